"""LGL: a node after `#`, and then a neighbour on each line, perhaps with a weight.

# ann
bob 2
cy
"""

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import HEAD, Form, Wanted, content_lines


def is_mine(text: bytes) -> bool:
    """Without the extension, it differs from a commented edge list by its lines of one word."""
    rows = [line.split() for line in text[:HEAD].split(b"\n")[:-1] if line.strip()]
    heads = [row for row in rows if row[0] == b"#"]
    if len(heads) < 2 or rows[0] != heads[0] or any(len(row) != 2 for row in heads):
        return False
    lone = sum(len(row) == 1 for row in rows)
    return max(map(len, rows)) == 2 and rows[: len(heads)] != heads and 4 * lone > len(rows)


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    built, node = Builder(), None
    for number, line in content_lines(text, ()):
        first, *rest = line.split()
        if first == "#" and len(rest) == 1:
            built.node(node := rest[0])
        elif node is None or len(rest) > 1:
            raise reading.error("this is no line of LGL; pass --format edge-list for edges", number)
        else:
            built.edge(node, first, {"weight": rest[0]} if rest else {}, both=True)
    return built.network(reading)


FORM = Form("LGL", ("lgl",), is_mine, read, suffixes=(".lgl",))
