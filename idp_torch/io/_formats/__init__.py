"""One module for each form of file. To add a form, write its module and list it here."""

import re

from idp_torch._tables.content.formulas import WIDE_RULE_SIGN
from idp_torch._tables.reading import SHAPES, Reading
from idp_torch.io._formats import (
    dimacs,
    dot,
    gdf,
    gexf,
    gml,
    graphml,
    gspan,
    json_data,
    leda,
    lgl,
    matlab,
    matrix_market,
    metis,
    multinet,
    neighbour_lists,
    ntriples,
    numpy_arrays,
    oaei,
    obo,
    pajek,
    parquet,
    refused,
    tgf,
    turtle,
    ucinet,
    xlsx,
)
from idp_torch.io._formats.delimited import text
from idp_torch.io._formats.form import Content, Form, Wanted
from idp_torch.io._source.decode import to_utf8
from idp_torch.io._source.unpack import unpack

# The first that claims a file reads it. Delimited text claims all that is left.
FORMS = [
    *(x.FORM for x in (xlsx, parquet, matlab, numpy_arrays)),
    *(x.FORM for x in (matrix_market, graphml, gexf, oaei, ntriples, turtle, obo)),
    *refused.FORMS,
    *(x.FORM for x in (gml, pajek, leda, gdf, dot, ucinet, dimacs, multinet, json_data, tgf)),
    *(x.FORM for x in (gspan, lgl, metis, neighbour_lists)),
    text.FORM,
]


def parse(reading: Reading, wanted: Wanted) -> Content:
    """From a path to what the file holds."""
    stated = _stated_form(reading)
    reading.facts["format"] = ""  # so that it stands first
    data, wrappers = unpack(reading)
    form = next((x for x in FORMS if x.is_binary and x.is_mine(data)), None)
    if form is None:
        data = _without_fence(to_utf8(data, reading))
        reading.found.marks_widely = bool(WIDE_RULE_SIGN.match(data))
        forms = [x for x in FORMS if not x.is_binary and _allows(reading, x, wanted)]
        named = (x for x in forms if set(x.suffixes) & set(reading.path.suffixes))
        form = stated or next(named, None) or next(x for x in forms if x.is_mine(data))
    elif stated not in (None, form):
        raise reading.error(f"this is {form.name}, not {reading.format}; leave --format out")
    reading.found.form = reading.facts["format"] = " in ".join([form.name, *reversed(wrappers)])
    return form.read(data, reading, wanted)


def _without_fence(text: bytes) -> bytes:
    """Text copied from Markdown keeps its fences. Their lines stay, empty, to be counted."""
    fenced = text.startswith(b"```") and re.fullmatch(rb"(?s)```[\w-]*(\s*\n.*\n)```\s*", text)
    return fenced[1] if fenced else text


def _stated_form(reading: Reading) -> Form | None:
    if (name := reading.format_name) is None:
        return None
    form = next((x for x in FORMS if name in x.flags), None)
    if form is None and name not in SHAPES:
        choices = [*SHAPES, *(x.flags[0] for x in FORMS if x.flags)]
        raise reading.error(f"there is no format {name!r}; choose from {', '.join(choices)}")
    return form


def _allows(reading: Reading, form: Form, wanted: Wanted) -> bool:
    """A form that is told by its looks alone gives way to what the user says of the cells."""
    by_looks = form in (tgf.FORM, neighbour_lists.FORM, dimacs.FORM, lgl.FORM, refused.GRAPH6)
    if form is neighbour_lists.FORM and reading.shape == "adjacency-list":
        return True
    if form is metis.FORM:  # where it fits, it is the adjacency list that is meant
        return (
            wanted == "edges"
            and reading.format_name in (None, "adjacency-list")
            and not reading.columns
        )
    if by_looks and (wanted != "edges" or reading.separator or reading.format or reading.columns):
        return False
    return not (
        form is ntriples.FORM
        and reading.columns
        and sorted(map(str, reading.columns)) != ["0", "2"]
    )
