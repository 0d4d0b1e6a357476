"""LEDA's graph files. Nodes go by their names, if those are distinct.

LEDA.GRAPH, the two types of labels, -1 if directed or -2, then the nodes and the edges:
2
|{Ann}|
|{Bob}|
1
1 2 0 |{}|
"""

import re

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, content_lines, starts_like

_EDGE = re.compile(r"(\d+)\s+(\d+)(?:\s+\d+)?\s*(?:\|\{(.*)\}\|)?")


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    lines, built = content_lines(text, "#")[3:], Builder()
    direction = lines.pop(0)[1] if lines[0][1] in ("-1", "-2") else "-1"
    count = int(lines[0][1])
    nodes, (_, declared), edges = lines[1 : count + 1], lines[count + 1], lines[count + 2 :]
    if int(declared) != len(edges):
        raise reading.error(f"it declares {declared} edges and has {len(edges)}; is it cut off?")
    for position, (_, line) in enumerate(nodes, 1):
        built.node(str(position), {"label": line.removeprefix("|{").removesuffix("}|")})
    for number, line in edges:
        edge = _EDGE.fullmatch(line)
        if not edge or edge[1] not in built.nodes or edge[2] not in built.nodes:
            raise reading.error(f"{line[:40]!r} is no edge between the {count} nodes", number)
        name = "weight" if NUMBER.fullmatch(edge[3] or "") else "relation"
        built.edge(edge[1], edge[2], {name: edge[3]} if edge[3] else {}, both=direction == "-2")
    return built.network(reading, usual="label")


FORM = Form("LEDA", ("leda", "gw"), starts_like(rb"\A\s*LEDA\.GRAPH"), read)
