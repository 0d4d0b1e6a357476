"""The Trivial Graph Format: nodes, a line with a lone #, and edges.

1 Ann
2 Bob
#
1 2 knows
"""

import re

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted

_DIVIDER = re.compile(rb"\n#[ \t]*(?:\n|\Z)")


def _sections(text: bytes) -> list[list[list[str]]]:
    nodes, edges = _DIVIDER.split(text, 1)
    return [
        [line.split(None, width) for line in map(str.strip, part.decode().split("\n")) if line]
        for part, width in [(nodes, 1), (edges, 2)]
    ]


def is_mine(text: bytes) -> bool:
    if text.lstrip()[:1] in b"#%" or b"#" not in text or not _DIVIDER.search(text):
        return False
    nodes, edges = _sections(text)
    ids = {row[0] for row in nodes}
    known = sum(len(row) > 1 and ids.issuperset(row[:2]) for row in edges)
    return len(ids) == len(nodes) and known > 0.9 * len(edges)


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    (nodes, edges), built = _sections(text), Builder()
    for node, *name in nodes:
        built.node(node, {"label": name[0].strip('"')} if name else {})
    for tail, head, *name in edges:
        built.edge(tail, head, {"relation": name[0]} if name else {})
    return built.network(reading, usual="label")


FORM = Form("TGF", ("tgf",), is_mine, read)
