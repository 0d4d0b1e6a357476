"""An alignment as one network, in which partners are one node."""

import io
import json
import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import Layer
from idp_torch._graph.merging import SIDES, entities
from idp_torch._tables.reading import FileError
from idp_torch.io._output.tables import NOT_IN_XML, finite, plain_rows


def merged_network(alignment: Alignment) -> nx.Graph:
    """Nodes have the columns of `merged`, and edges `found_in` and both layers' columns."""
    table, graph = alignment.merged(), nx.Graph()
    own = ["source_id", "target_id"]
    keys = own + [name + "_" * (name in own) for name in table.columns[2:]]
    rows = plain_rows(table)
    names = _distinct(
        ["=".join(dict.fromkeys(x for x in row[:2] if x is not None)) for row in rows]
    )
    for name, row in zip(names, rows, strict=True):
        graph.add_node(
            name, **{key: finite(x) for key, x in zip(keys, row, strict=True) if x is not None}
        )
    nodes = entities(alignment)[0].numpy()
    for side, layer in enumerate([alignment.multiplex.source, alignment.multiplex.target]):
        entity = np.empty(layer.num_nodes + 1, np.int64)
        entity[nodes[side]] = np.arange(nodes.shape[1])
        arcs = np.array(names, object)[entity[layer.edge_index.cpu().numpy()]].T.tolist()
        for a, b in arcs:
            found = graph.get_edge_data(a, b, {}).get("found_in", SIDES[side])
            graph.add_edge(a, b, found_in=found if found == SIDES[side] else "both")
        for name, values in _edge_columns(layer, arcs):
            nx.set_edge_attributes(graph, values, f"{SIDES[side]}_{name}")
    return graph


def _edge_columns(layer: Layer, arcs: list[list[str]]) -> Iterator[tuple[str, dict[Any, Any]]]:
    """The values of parallel arcs are joined. `from` keeps the direction of those that have one."""
    columns = {x: layer.edges[x].tolist() for x in layer.edges if layer.edges[x].ndim == 1}
    if columns and "from" not in columns:
        known = set(map(tuple, arcs))
        columns["from"] = [None if (b, a) in known else a for a, b in arcs]
    for name, column in columns.items():
        values: dict[tuple[str, ...], dict[Any, None]] = {}
        for arc, value in zip(arcs, column, strict=True):
            if value is not None and value == value:
                values.setdefault(tuple(sorted(arc)), {})[finite(value)] = None
        if all(len(x) == 1 for x in values.values()):
            yield name, {edge: next(iter(x)) for edge, x in values.items()}
        else:
            yield name, {edge: "; ".join(map(str, x)) for edge, x in values.items()}


def _distinct(names: list[str]) -> list[str]:
    """Both layers may have a node 7 that has no partner."""
    taken, found = set(names), dict[str, None]()
    for name in names:
        spare, number = name, 1
        while spare in found or (number > 1 and spare in taken):
            spare = f"{name} ({(number := number + 1)})"
        found[spare] = None
    return list(found)


def _xml(write: Callable[..., None]) -> Callable[[nx.Graph, Path], bytes]:
    def content(graph: nx.Graph, path: Path) -> bytes:
        items = chain(graph.nodes(data=True), graph.edges(data=True))
        texts = (x for *_, data in items for pair in data.items() for x in pair)
        if odd := next((x for x in texts if isinstance(x, str) and NOT_IN_XML.search(x)), None):
            raise FileError(
                f"{path}: XML cannot hold the control character in {odd[:40]!r}; use .cyjs"
            )
        write(graph, stream := io.BytesIO())
        return stream.getvalue().replace(b"\r", b"&#13;")  # a bare one is read as a line feed

    return content


def _sif(graph: nx.Graph, path: Path) -> bytes:
    if odd := next((x for x in graph if re.search(r"[\t\r\n]", x)), None):
        raise FileError(f"{path}: SIF cannot hold the tab or line break in {odd[:40]!r}; use .cyjs")
    lines = [f"{a}\t{layers}\t{b}\n" for a, b, layers in graph.edges(data="found_in")]
    return "".join(lines + [f"{node}\n" for node in nx.isolates(graph)]).encode()


def _cytoscape(graph: nx.Graph, path: Path) -> bytes:
    data: Any = nx.cytoscape_data(graph)
    return json.dumps(data | {"data": {"name": path.stem}}, ensure_ascii=False).encode()


WRITERS = {
    ".graphml": _xml(nx.write_graphml_xml),
    ".gexf": _xml(nx.write_gexf),
    ".sif": _sif,
    ".cyjs": _cytoscape,
}
