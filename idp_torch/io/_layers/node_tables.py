"""A layer and a table of its nodes, joined by id."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from idp_torch._graph.layer import Layer
from idp_torch._tables.content.network import Network
from idp_torch._tables.nodes import nodes_of_grid
from idp_torch._tables.reading import Reading
from idp_torch.io._layers.load import as_layer, network_of, open_file
from idp_torch.io._layers.spelling import Speller

_OWN_ROWS = 0.75  # a matrix with a smaller share for a layer's nodes holds both layers' rows


def with_node_tables(layer: Layer, readings: Sequence[Reading]) -> Layer:
    """Each table may be for a part of the nodes. A later value replaces an earlier one."""
    stands_alone = not layer.num_nodes
    for reading in readings:
        layer = _with_table(layer, reading, stands_alone, len(readings) > 1)
    return layer


def _with_table(layer: Layer, reading: Reading, stands_alone: bool, is_part: bool) -> Layer:
    """The table may list nodes that have no edges, and may lack some that do."""
    labels, find = list(map(str, layer.labels or ())), Speller(layer)
    reading.found.num_nodes = len(labels)
    with reading.guarded():
        content = open_file(reading, "nodes")
        if isinstance(content, Network):
            content = _fitted(content, labels, reading)
            ids, columns = [find.exact(x) or x for x in content.labels], content.nodes
        else:
            ids, columns = nodes_of_grid(content, reading, find, [] if stands_alone else labels)
    if not ids and not labels:
        raise reading.no_data()
    row_of = {label: row for row, label in enumerate(ids)}
    added = [label for label in ids if find.exact(label) is None]
    rows = np.array([row_of.get(label, -1) for label in labels + added])
    reading.facts["rows"] = f"{len(ids):,}, of which {len(added):,} add a node without edges"
    if (lacking := int((rows < 0).sum())) and not is_part:
        example = labels[int(rows.argmin())]
        tell = (
            reading.doubt
            if lacking > len(labels) / 2 and len(added) > len(ids) / 2
            else reading.note
        )
        tell(f"it has no row for {lacking:,} of the {len(labels):,} nodes, such as {example!r}")
    nodes = layer.nodes.padded(len(labels), len(rows)).overlaid(columns.take(lambda: rows))
    if not added:
        return layer._with(nodes=nodes)
    return as_layer(replace(network_of(layer, labels + added), nodes=nodes))


def _fitted(table: Network, labels: list[str], reading: Reading) -> Network:
    """A matrix has no ids to check, so one that is off by one would go unnoticed."""
    known = set(table.labels)
    if not table.nodes:
        raise reading.error("it says nothing of the nodes, so it is no node table")
    if not (reading.found.form.startswith(("NumPy", "MATLAB")) and labels):
        return table
    if odd := next((label for label in labels if label not in known), None):
        raise reading.error(
            f"row i of a matrix is for the id i, from {table.labels[0]} to {table.labels[-1]}, and "
            f"the layer has the id {odd!r}; use a table with a column of ids"
        )
    if len(labels) > _OWN_ROWS * len(known) or reading.shape == "lines":
        return table
    reading.doubt(
        f"only {len(labels):,} of its {len(known):,} rows are for this layer's nodes, so the rest "
        "were taken for the other layer's; --node-format lines keeps them, as nodes without edges"
    )
    rows = np.array(list(map(int, labels))) - int(table.labels[0])
    return replace(table, labels=labels, nodes=table.nodes.take(lambda: rows))
