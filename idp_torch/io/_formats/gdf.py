"""GDF, from GUESS and Gephi.

nodedef>name VARCHAR,label VARCHAR
a,'Lee, Ann'
edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE
a,b,2
"""

import re

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted, content_lines, starts_like

_CELL = re.compile(r"""\s*(?:'(.*?)'|"(.*?)"|([^,]*?))\s*,""")


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    built, section, names = Builder(), "", []
    for _, line in content_lines(text, "#"):
        if line.lower().startswith(("nodedef>", "edgedef>")):
            section, names = line[:4].lower(), [x.split()[0] for x in line[8:].split(",")]
            continue
        cells = ["".join(found) for found in _CELL.findall(line + ",")]
        if section == "node":
            built.node(cells[0], dict(zip(names[1:], cells[1:], strict=False)))
        else:
            record = dict(zip(names[2:], cells[2:], strict=False))
            built.edge(cells[0], cells[1], record, both=record.pop("directed", "") != "true")
    are_positions = all(node.lstrip("nv").isdigit() for node in built.nodes)
    return built.network(reading, usual="label" if are_positions else "id")


FORM = Form("GDF", ("gdf",), starts_like(rb"(?i)\A\s*(node|edge)def>"), read)
