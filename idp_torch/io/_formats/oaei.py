"""The Alignment format of the Ontology Alignment Evaluation Initiative.

<Cell><entity1 rdf:resource="..."/><entity2 rdf:resource="..."/><relation>=</relation></Cell>
"""

import re

from idp_torch._tables.content.grid import Grid, grid_of_rows
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import HEAD, Form, Wanted
from idp_torch.io._formats.xml_tree import Element, parse_xml

_SIGN = re.compile(rb"(?s)\A\s*<.*heterogeneity/alignment.*<(\w+:)?Alignment[\s>]")


def read(text: bytes, reading: Reading, wanted: Wanted) -> Grid:
    if wanted != "pairs":
        raise reading.error("an alignment holds pairs; pass it as --seeds or --truth")
    rows = [["source", "target", "predicate_id"]]
    for cell in parse_xml(text, reading).iter("Cell"):
        ends = [_iri(cell.find(name)) for name in ("entity1", "entity2")]
        rows.append([*ends, (cell.findtext("relation") or "=").strip()])
    return grid_of_rows(rows, has_header=True)


def _iri(entity: Element | None) -> str:
    """Empty for an expression, which is no node. EDOAL wraps a class in an element of its own."""
    for element in [] if entity is None else [entity, *entity[:1]]:
        for name, value in element.attrib.items():
            if name.rpartition("}")[2] in ("resource", "about"):
                return f"<{value}>"
    return ""


FORM = Form("the Alignment format", ("alignment", "oaei"), lambda x: _SIGN.match(x[:HEAD]), read)
