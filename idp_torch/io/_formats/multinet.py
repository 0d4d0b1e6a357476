"""The multiplex files of the multinet library. Only their edges are read.

#ACTORS
ann,PhD
#EDGES
ann,bob,lunch
"""

import re

from idp_torch._tables.content.network import Builder, Network
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import HEAD, Form, Wanted, content_lines

_SECTION = re.compile(rb"(?m)^#(ACTORS|LAYERS|TYPE|ACTOR ATTRIBUTES)\b[ \w]*$")


def read(text: bytes, reading: Reading, wanted: Wanted) -> Network:
    built, section = Builder(), ""
    has_two_layers = re.search(rb"(?i)#TYPE\s+multilayer", text)
    for _, line in content_lines(text, "--"):
        cells = [cell.strip() for cell in line.split(",")]
        if line[0] == "#":
            section = line[1:].strip().upper()
        elif section == "EDGES" and not has_two_layers:
            built.edge(cells[0], cells[1], {"layer": cells[2]})
        elif section == "EDGES" and cells[1] == cells[3]:
            built.edge(cells[0], cells[2], {"layer": cells[1]})
    network = built.network(reading)
    network.layer_column = "layer"
    return network


FORM = Form("multinet", ("mpx",), lambda x: _SECTION.search(x[:HEAD]) and b"#EDGES" in x, read)
