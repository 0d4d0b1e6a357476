"""GML. Nodes go by their labels, if those are distinct.

graph [ directed 1  node [ id 1 label "Ann" ]  node [ id 2 ]  edge [ source 1 target 2 ] ]
"""

import html
import re
from typing import Any

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, starts_like

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]]+')
_ENTITY = re.compile(r"&#(\d{1,6});|&#?\w+;")
_Block = list[tuple[str, Any]]


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    graphs = [value for key, value in _parse(text.decode()) if key == "graph"]
    if len(graphs) != 1:
        raise reading.error(f"it holds {len(graphs)} graphs; save each in a file of its own")
    built, is_directed = Builder(), ("directed", "1") in graphs[0]
    for record in (_record(block) for key, block in graphs[0] if key == "node"):
        if (node := record.pop("id")) in built.nodes:
            raise reading.error(f"two nodes have the id {node}; give each its own")
        built.node(node, record)
    for record in (_record(block) for key, block in graphs[0] if key == "edge"):
        ends = record.pop("source"), record.pop("target")
        if unknown := [end for end in ends if end not in built.nodes]:
            raise reading.error(f"an edge names the node {unknown[0]}, which the file lacks")
        built.edge(*ends, record, both=not is_directed)
    return built.network(reading, usual="label")


def _parse(text: str) -> _Block:
    blocks: list[_Block] = [[]]
    key = None
    for token in _TOKEN.findall(text):
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(blocks) > 1:
            blocks.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is None or token == "]":
            raise ValueError(f"{token[:20]} is out of place")
        else:
            value = [] if token == "[" else _ENTITY.sub(_unescaped, token.strip('"'))
            blocks[-1].append((key, value))
            blocks += [value] * isinstance(value, list)  # type: ignore[list-item]
            key = None
    if len(blocks) > 1 or key:
        raise ValueError("it ends inside a block")
    return blocks[0]


def _unescaped(entity: re.Match[str]) -> str:
    return chr(int(entity[1])) if entity[1] else html.unescape(entity[0])


def _record(block: _Block) -> dict[str, Any]:
    """A key given several times is a list. Inner blocks say only how to draw."""
    lists: dict[str, list[Any]] = {}
    for key, value in block:
        if isinstance(value, str) and value != "_networkx_list_start":
            lists.setdefault(key, []).append(value)
    return {
        key: x[0] if len(x) == 1 else list(map(float, x)) if all(map(NUMBER.fullmatch, x)) else x
        for key, x in lists.items()
    }


FORM = Form(
    "GML",
    ("gml",),
    starts_like(rb"(?m)(^[ \t]*|\A(Creator|Version) .*)graph\s*\[\s*\w+[\s\[]"),
    read,
)
