"""JSON, in the layouts that graph libraries write, and JSON Lines.

[{"source": "a", "target": "b"}]                                 a table, also by column
{"nodes": [{"name": "Ann"}, ...], "links": [{"source": 0, ...}]}  node-link, or Cytoscape's
{"a": ["b", "c"]}                                                 each node's neighbours
"""

import json
from typing import Any

from idp_torch._tables.content.grid import Grid, grid_of_rows
from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.content.values import as_text
from idp_torch._tables.reading import Reading
from idp_torch.io._formats import obo
from idp_torch.io._formats.form import Content, Form, Wanted, starts_like

_ENDS = [("source", "target"), ("from", "to"), ("src", "dst"), ("head", "tail")]
_LISTS = {"edges": ("edges", "links", "edge_index"), "nodes": ("nodes", "vertices")}
_START = rb'\A\s*\[\s*(\[|\]\s*\Z)|(\A\s*|\n)(\[\s*)?\{\s*"[^"\n]*"\s*:'


def read(text: bytes, reading: Reading, wanted: Wanted) -> Content:
    data = _load(text, reading)
    if isinstance(data, dict):
        if "@context" in data or "@graph" in data:
            raise reading.error("JSON-LD cannot be read; save it as Turtle or N-Triples")
        graphs = data.get("graphs")
        if isinstance(graphs, list) and graphs and isinstance(graphs[0].get("nodes"), list):
            return obo.network_of_graphs(graphs, reading)
        for wrapper in "elements", "graph":
            if isinstance(inner := data.get(wrapper), dict) and "edges" in inner:
                data = inner
        nodes, edges = (_listed(data, keys) for keys in (_LISTS["nodes"], _LISTS["edges"]))
        if nodes and isinstance(data.get("adjacency"), list):  # networkx's adjacency_data
            lists = zip(nodes, data["adjacency"], strict=True)
            edges = [{"source": a["id"], "target": b.pop("id")} | b for a, bs in lists for b in bs]
        if (
            wanted == "edges"
            and nodes
            and edges
            and not reading.columns
            and (network := _node_link(nodes, edges, data.get("directed", True), reading))
        ):
            return network
        listed = nodes if wanted == "nodes" else edges
        if listed is None:
            return _from_mapping(data, reading, wanted)
        data = listed
    return _table(data, reading)


def _load(text: bytes, reading: Reading) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and error.colno == 1:
            return [json.loads(line) for line in text.splitlines() if line.strip()]
        raise reading.error(f"not valid JSON, perhaps cut off: {error.msg}", error.lineno) from None


def _listed(data: dict[str, Any], keys: tuple[str, ...]) -> list[Any] | None:
    items = next((data[key] for key in keys if isinstance(data.get(key), list)), None)
    return items and list(map(_flat, items))


def _flat(item: Any) -> Any:
    """Cytoscape keeps the attributes under `data`, and graphology under `attributes`."""
    for key in "data", "attributes":
        if isinstance(item, dict) and isinstance(item.get(key), dict):
            item = {k: x for k, x in item.items() if k not in (key, "position")} | item[key]
    return item


def _table(rows: Any, reading: Reading) -> Grid:
    if isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        return grid_of_rows([list(map(as_text, row)) for row in rows], has_header=False)
    if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise reading.error('JSON must be a list like [{"source": "a", "target": "b"}]')
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[as_text(_id_of(row.get(name))) for name in names] for row in rows]
    return grid_of_rows([names, *cells], has_header=True)


def _id_of(value: Any) -> Any:
    return value.get("id", value) if isinstance(value, dict) else value


def _node_link(
    nodes: list[Any], edges: list[Any], directed: bool, reading: Reading
) -> Network | None:
    keys = next(
        (x for x in _ENDS if all(isinstance(e, dict) and e.keys() >= set(x) for e in edges)), None
    )
    if keys is None:
        return None
    records = [dict(node) if isinstance(node, dict) else {"name": node} for node in nodes]
    ends = [[as_text(_id_of(edge[key])) for key in keys] for edge in edges]
    used, positions = {end for pair in ends for end in pair}, list(map(str, range(len(nodes))))
    by_position, usual = used.issubset(positions), None
    for key in dict.fromkeys(["id", "key", "name", *records[0]]):
        ids = [as_text(record.get(key)) for record in records]
        # Positions fit any numbers that the nodes have, so only ids of the links' type go first.
        is_alike = type(records[0].get(key)) is type(_id_of(edges[0][keys[0]]))
        if used.issubset(ids) and ((key in ("id", "key") and is_alike) or not by_position):
            for record in records:
                record.pop(key, None)
            break
    else:
        ids = positions if by_position else []
        if by_position and all("id" in record for record in records):
            usual = "id"
            records = [x | {"position": place} for place, x in enumerate(records)]
    built = Builder()
    for node, record in zip(ids, records, strict=False):
        built.node(node, record)
    for (tail, head), edge in zip(ends, edges, strict=True):
        record = {key: value for key, value in edge.items() if key not in keys}
        built.edge(tail, head, record, both=not directed)
    return built.network(reading, usual)


def _is_by_id(data: dict[str, Any]) -> bool:
    """`{"ann": [3, 12]}` or `{"ann": {"age": 31}}`; but not `{"id": [...], "age": [...]}`."""
    lengths = set(map(len, data.values()))
    if len(lengths) > 1 or len(data) > min(lengths):
        return True
    are_vectors = all(isinstance(x, float) for x in next(iter(data.values())))
    return are_vectors and not any(key.casefold().endswith("id") for key in data)


def _record(value: Any, is_even: bool) -> dict[str, Any]:
    """Lists of one length are vectors. Others name a node's features, or its several values."""
    if isinstance(value, dict):
        return value
    if any(isinstance(x, str) for x in value):
        return {"features": "; ".join(map(str, value))}
    return {"features": value if is_even else " ".join(f"f{x}" for x in value)}


def _from_mapping(data: dict[str, Any], reading: Reading, wanted: Wanted) -> Content:
    values = list(data.values())
    if not any(isinstance(value, list | dict) for value in values) and wanted != "edges":
        return grid_of_rows([[key, as_text(value)] for key, value in data.items()], False)
    if not all(isinstance(value, list | dict) for value in values):
        raise reading.error('JSON must be a list like [{"source": "a", "target": "b"}]')
    if wanted == "nodes" and _is_by_id(data):
        is_even = len(set(map(len, values))) == 1
        return _table([{"id": key} | _record(x, is_even) for key, x in data.items()], reading)
    reached = {as_text(_id_of(x)) for value in values for x in value}
    names_ends = any(data.keys() >= set(ends) for ends in _ENDS)
    if len(set(map(len, values))) == 1 and (names_ends or reached.isdisjoint(data)):
        columns = [x.values() if isinstance(x, dict) else x for x in values]
        return _table(
            [dict(zip(data, row, strict=True)) for row in zip(*columns, strict=True)], reading
        )
    built = Builder()
    for node, others in data.items():
        built.node(node)
        for other in others:
            record = others[other] if isinstance(others, dict) else {}
            if isinstance(head := _id_of(other), list | dict):
                raise reading.error('JSON must be a list like [{"source": "a", "target": "b"}]')
            built.edge(
                node, as_text(head), record if isinstance(record, dict) else {"weight": record}
            )
    return built.network(reading)


FORM = Form("JSON", ("json",), starts_like(_START), read)
