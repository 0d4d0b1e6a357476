"""An alignment as one network, in which partners are one node."""

import io
import json
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import undirected_edges
from idp_torch._graph.merging import entities
from idp_torch.io._output.tables import NOT_IN_XML, plain_rows
from idp_torch.io._source.reading import FileError

_FOUND_IN = {1: "source", 2: "target", 3: "both"}


def merged_network(alignment: Alignment) -> nx.Graph:
    """Nodes have the columns of `merged`, and edges `found_in`: source, target or both."""
    table, graph = alignment.merged(), nx.Graph()
    own = ["source_id", "target_id"]
    keys = own + [name + "_" * (name in own) for name in table.columns[2:]]
    rows = plain_rows(table)
    names = _distinct(
        ["=".join(dict.fromkeys(x for x in row[:2] if x is not None)) for row in rows]
    )
    for name, row in zip(names, rows, strict=True):
        graph.add_node(name, **{key: x for key, x in zip(keys, row, strict=True) if x is not None})
    nodes, found = entities(alignment)[0].numpy(), Counter[tuple[int, ...]]()
    for side, layer in enumerate([alignment.multiplex.source, alignment.multiplex.target]):
        entity = np.empty(layer.num_nodes + 1, np.int64)
        entity[nodes[side]] = np.arange(nodes.shape[1])
        ends = np.sort(entity[undirected_edges(layer).cpu().numpy()], axis=0)
        found.update(dict.fromkeys(map(tuple, ends.T.tolist()), 1 << side))
    graph.add_edges_from(
        (names[a], names[b], {"found_in": _FOUND_IN[x]}) for (a, b), x in found.items()
    )
    return graph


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
        texts = (x for _, data in graph.nodes(data=True) for pair in data.items() for x in pair)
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
