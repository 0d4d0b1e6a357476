"""Pajek. Nodes go by their names, if those are distinct.

*Vertices 2
1 "Ann"
2 "Bob"
*Arcs
1 2 0.5
"""

import re

from idp_torch._graph.layer import MAX_UNUSED_INDICES
from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, content_lines, starts_like

_CELL = re.compile(r'"((?:\\"(?=.*")|[^"])*)"|(\S+)')
_OF_EDGES = "arcs", "edges", "arcslist", "edgeslist", "matrix"
_OF_VALUES = "partition", "vector", "permutation", "cluster", "hierarchy"


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    built, section, relation, row, first_mode = Builder(), "", {}, 0, 0
    for number, line in content_lines(text, ("%", "#", "//")):
        cells = [(quoted or bare).replace('\\"', '"') for quoted, bare in _CELL.findall(line)]
        if line[0] == "*":
            word, row = cells[0][1:].lower(), 0
            if word == "vertices" and section in _OF_VALUES:
                continue
            section = word
            if word == "vertices":
                _declare(built, int(cells[1]), reading, number)
                first_mode = int(cells[2]) if len(cells) > 2 and cells[2].isdigit() else 0
            elif word in _OF_EDGES:
                relation = {"relation": cells[-1].lstrip(":")} if ":" in line else {}
            elif word != "network" and word not in _OF_VALUES:
                raise reading.error(f"Pajek's section {cells[0]} cannot be read", number)
            continue
        if section == "vertices":
            ends = cells[:1]
            built.nodes.get(cells[0], {}).update(label=(cells[1:] or cells)[0])
        elif section == "matrix":
            row += 1
            weights = {str(first_mode + c): x for c, x in enumerate(cells, 1) if float(x)}
            ends = [str(row), *weights]
            records = [{"weight": x} for x in weights.values()]
        elif section.endswith("list"):
            ends = [cell.lstrip("-") for cell in cells]
            records = [{}] * (len(ends) - 1)
        elif section in _OF_EDGES:
            own = {"relation": cells.pop(0)[:-1]} if cells[0].endswith(":") else {}
            weight = {"weight": cells[2]} if cells[2:] and NUMBER.fullmatch(cells[2]) else {}
            ends, records = [cells[0], cells[1]], [own | weight]
        else:
            continue
        if unknown := [end for end in ends if end not in built.nodes]:
            raise reading.error(f"there is no vertex {unknown[0]} under *Vertices", number)
        for head, record in zip(ends[1:], records if ends[1:] else (), strict=True):
            built.edge(ends[0], head, relation | record, both=section.startswith("edges"))
    return built.network(reading, usual="label")


def _declare(built: Builder, count: int, reading: Reading, line: int) -> None:
    if built.nodes:
        raise reading.error("a second network starts; save each in a file of its own", line)
    if count > MAX_UNUSED_INDICES:
        raise reading.error(f"it declares {count:,} vertices; export an edge list instead", line)
    for node in range(1, count + 1):
        built.node(str(node), {"label": str(node)})


FORM = Form("Pajek", ("pajek", "net"), starts_like(rb"(?i)\A\s*\*(vertices\s|network\b)"), read)
