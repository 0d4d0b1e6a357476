"""The lines of gSpan and of subgraph matching: a graph, its labelled nodes, and its edges.

t # 0
v 0 6
v 1 8
e 0 1 2
"""

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, content_lines, starts_like


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    built, has_ended = Builder(), False
    for number, line in content_lines(text, ("#", "%")):
        kind, *cells = line.split()
        if kind == "t":
            has_ended = bool(built.nodes)
        elif has_ended:
            raise reading.error("a second graph starts here; give each a file of its own", number)
        elif kind == "v" and cells:
            built.node(cells[0], dict(zip(["class"], cells[1:], strict=False)))
        elif kind == "e" and cells[1:]:
            built.edge(cells[0], cells[1], {"relation": cells[2]} if cells[2:] else {}, both=True)
        else:
            raise reading.error(f"{line[:40]!r} is no line of t, v or e", number)
    return built.network(reading)


FORM = Form("gSpan", ("gspan",), starts_like(rb"\At[ \t]+[#\d].*\n\s*v[ \t]+\d+\s"), read)
