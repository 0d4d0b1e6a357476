"""UCINET's DL, as an edge list, a node list or a full matrix.

dl n=3 format=edgelist1
labels: Ann, Bob, Cy
data:
1 2 0.5
"""

import re

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, starts_like

_CELL = re.compile(r'"([^"]*)"|([^\s,]+)')
_SETTINGS = re.compile(
    r"(?i)\bdl\b|\bn[\s=]+(?P<size>\d+)|\bformat[\s=]+(?P<format>\w+)|\bnm[\s=]+1\b"
    r"|(?P<embedded>\blabels[\s=]+embedded:?)|\bdiagonal[\s=]+present"
)


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    head, data = re.split(r"(?i)\bdata\s*:", text.decode(), maxsplit=1)
    settings = {
        k: x for found in _SETTINGS.finditer(head) for k, x in found.groupdict().items() if x
    }
    unknown, *listed = re.split(r"(?i)\blabels\s*:", _SETTINGS.sub("", head))
    layout = settings.get("format", "fullmatrix").lower()
    if _cells(unknown) or len(listed) > 1 or layout not in ("edgelist1", "nodelist1", "fullmatrix"):
        raise reading.error(
            "a UCINET DL file of a kind that cannot be read; export one network as edgelist1"
        )
    built, size, is_embedded = Builder(), int(settings["size"]), "embedded" in settings
    names = _cells(listed[0]) if listed else []
    rows = [cells for cells in map(_cells, data.split("\n")) if cells]
    if layout == "fullmatrix":
        cells = [cell for row in rows for cell in row]
        if len(cells) != size * (size + 2 * is_embedded):
            raise ValueError(f"the matrix is not {size} by {size}")
        if is_embedded:
            names, cells = cells[:size], cells[size:]
            if cells[:: size + 1] != names:
                raise ValueError("its rows and columns have different labels")
            del cells[:: size + 1]
        rows = [
            [str(at // size + 1), str(at % size + 1), x] for at, x in enumerate(cells) if float(x)
        ]
        names, is_embedded = names or [str(at + 1) for at in range(size)], False
    for position, name in enumerate(names, 1):
        built.node(name) if is_embedded else built.node(str(position), {"label": name})
    for tail, *rest in rows:
        built.node(tail)
        for end in rest if layout == "nodelist1" else rest[:1]:
            has_weight = layout != "nodelist1" and len(rest) > 1
            built.edge(tail, end, {"weight": rest[1]} if has_weight else {})
    if len(built.nodes) > size:
        raise ValueError(f"it declares {size} nodes and has {len(built.nodes)}")
    return built.network(reading, usual="label")


def _cells(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _CELL.findall(line)]


FORM = Form("UCINET DL", ("dl", "ucinet"), starts_like(rb"(?is)\A\s*dl\b.*?\bdata\s*:"), read)
