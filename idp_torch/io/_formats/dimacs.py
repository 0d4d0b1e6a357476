"""DIMACS, with `e` for an edge and `a` for an arc.

c a comment
p edge 3 2
e 1 2
e 2 3
"""

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, content_lines, starts_like


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    built = Builder()
    for number, line in content_lines(text, ("c", "p", "n", "#", "%")):
        cells = line.split()
        kind = "e" if cells[0].isdigit() else cells.pop(0)
        if kind not in ("e", "a") or len(cells) < 2:
            raise reading.error(f"{line[:40]!r} is no DIMACS edge", number)
        built.edge(cells[0], cells[1], {"weight": cells[2]} if cells[2:] else {}, both=kind == "e")
    return built.network(reading)


FORM = Form("DIMACS", ("dimacs",), starts_like(rb"\A(c( .*)?\n|\n)*p [a-z]+ +\d+ +\d+\s"), read)
