"""From a file to a `Layer` with its nodes in order."""

from dataclasses import replace
from decimal import Decimal
from itertools import filterfalse, islice
from unicodedata import is_normalized, normalize

import numpy as np
import torch

from idp_torch._graph.layer import Layer
from idp_torch._tables import words
from idp_torch._tables.content.columns import texts_of
from idp_torch._tables.content.grid import Grid, Sheets
from idp_torch._tables.content.network import Network
from idp_torch._tables.content.values import NUMBER, as_whole
from idp_torch._tables.reading import NoData, Reading
from idp_torch._tables.shape import network_of_grid
from idp_torch.io._formats import parse
from idp_torch.io._formats.form import Wanted
from idp_torch.io._layers.sheets import choose_sheet


def open_file(reading: Reading, wanted: Wanted) -> Grid | Network:
    content = parse(reading, wanted)
    return choose_sheet(content, reading, wanted) if isinstance(content, Sheets) else content


def load_network(reading: Reading) -> Network:
    with reading.guarded():
        content = open_file(reading, "edges")
        network = content if isinstance(content, Network) else network_of_grid(content, reading)
        if not network.labels:
            raise reading.no_data()
        _check_odd_labels(network.labels, reading)
        return network


def load_layer(reading: Reading) -> Layer:
    network = load_network(reading)
    with reading.guarded():
        if reading.layer is not None:
            network = one_layer(network, reading.layer, reading)
        elif len(names := layer_names(network)) > 1:
            reading.doubt(
                f"a multiplex file, whose {len(names)} layers ({_listed(names)}) were read as "
                "one; --layer picks a single layer"
            )
        return as_layer(network)


def load_edges(reading: Reading | None, has_node_table: bool) -> Layer:
    """Beside a table of nodes, the file of edges may be absent, or hold nothing but a header."""
    try:
        layer = reading and load_layer(reading)
    except NoData:
        if not has_node_table:
            raise
        layer = None
    is_header = layer and has_node_table and _is_one_line_of_words(layer)
    return layer if layer and not is_header else Layer(torch.zeros(2, 0).long(), labels=[])


def _is_one_line_of_words(layer: Layer) -> bool:
    """`payer,payee`."""
    labels = [str(x) for x in layer.labels or ()] if layer.num_nodes == 2 else []
    is_lone = layer.edge_index.shape[1] == 1 and bool(labels)
    return is_lone and (bool(words.twin_columns(labels)) or all(map(_is_a_word, labels)))


def _is_a_word(label: str) -> bool:
    return label.replace("_", "").replace(" ", "").isalpha()


def load_layers(reading: Reading, names: list[str] | None) -> dict[str, Layer]:
    """The layers of a multiplex file that have these names, or else all of them."""
    network = load_network(reading)
    with reading.guarded():
        if len(names := list(dict.fromkeys(names or layer_names(network)))) < 2:
            raise reading.error(
                "it takes two or more layers; give more files, or a multiplex file with "
                "--format multiplex, or --layer for each of its layers"
            )
        return {name: as_layer(one_layer(network, name, reading)) for name in names}


def layer_names(network: Network) -> list[str]:
    if network.layer_column is None:
        return []
    found = set(network.edges[network.layer_column].tolist()) - {None}
    return sorted_labels(list({as_whole(str(name)) for name in found}))


def one_layer(network: Network, name: str, reading: Reading) -> Network:
    """The edges of one layer, and the nodes that they touch."""
    kinds = words.LAYER, words.RELATION, words.TIME
    others = (x for kind in kinds for x in network.edges if kind.fullmatch(words.word(x)))
    if not (column := network.layer_column or next(others, None)):
        raise reading.error(
            "it has no column of layers; leave --layer out, or pass --format multiplex"
        )
    twins = [
        x
        for x in network.edges
        if x != column and "layer" in x.lower() and "layer" in column.lower()
    ]
    values = [
        np.array([as_whole(x or "") for x in texts_of(network.edges[c])])
        for c in (column, *twins[:1])
    ]
    rows = np.flatnonzero(np.all([found == name for found in values], axis=0))
    if not rows.size:
        names = sorted_labels(list(set(values[0].tolist()) - {""}))
        raise reading.error(f"it has no layer {name!r}, only {_listed(names)}")
    nodes, arcs = np.unique(network.arcs[:, rows], return_inverse=True)
    reading.facts["layer"] = f"{name}, of the column {column!r}"
    return replace(
        network,
        labels=[network.labels[node] for node in nodes],
        arcs=arcs.reshape(2, -1),
        nodes=network.nodes.take(lambda: nodes),
        edges=network.edges.take(lambda: rows).without(column, *twins),
        layer_column=None,
    )


def as_layer(network: Network) -> Layer:
    """Takes the network's arcs away, so that they are not held twice."""
    labels, arcs, nodes = network.labels, network.arcs, network.nodes
    network.arcs = arcs[:, :0].copy()
    if (ordered := sorted_labels(labels)) != labels:
        place = {label: position for position, label in enumerate(ordered)}
        moved = np.array([place[label] for label in labels])
        arcs, nodes = moved[arcs], nodes.take(moved.argsort)
    arcs = np.ascontiguousarray(arcs, dtype=np.int64)
    layer = Layer(torch.from_numpy(arcs), labels=ordered, nodes=nodes, edges=network.edges)
    layer._prefixes = network.prefixes
    return layer


def network_of(layer: Layer, labels: list[str]) -> Network:
    """A layer that was read, on its way to having these labels instead."""
    return Network(
        labels, layer.edge_index.numpy(), layer.nodes, layer.edges, None, dict(layer._prefixes)
    )


def sorted_labels(labels: list[str]) -> list[str]:
    """An order that the order of the rows cannot change."""
    ordered = sorted(labels)
    if all(map(NUMBER.fullmatch, labels)):
        ordered.sort(key=lambda x: int(x) if x.isdigit() and len(x) < 100 else Decimal(x))
    return ordered


def _listed(names: list[str]) -> str:
    return ", ".join(names[:15]) + ", ..." * (len(names) > 15)


def _check_odd_labels(labels: list[str], reading: Reading) -> None:
    words = list(islice(filterfalse(NUMBER.fullmatch, labels), 3))
    if 0 < len(words) < 3 and len(labels) > 5 * len(words):
        reading.doubt(
            f"all ids are numbers but {words}; is that a row of units, totals or remarks?"
        )
    unusual = filterfalse(str.isascii, labels)
    plain = {x: normalize("NFKC", x) for x in unusual if not is_normalized("NFKC", x)}
    known = set(labels) if plain else set()
    if alike := [(label, other) for label, other in plain.items() if other in known]:
        one, other = alike[0]
        reading.doubt(f"{one!a} and {other!a} look alike, but were read as two ids")
