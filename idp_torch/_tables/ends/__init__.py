"""Which two columns of a table hold the ends of its edges.

A column of nodes shares its values with the other end and with the seeds. A column of layers,
times, relations or weights does not, unless it holds small numbers, as ids often do too.

Each rule is a function whose docstring shows the rows that it exists for. It gives the two columns,
or None to pass on to the next, or asks where two readings are close. To add one, list it here.
"""

from idp_torch._tables import words
from idp_torch._tables.ends import by_heading, by_values
from idp_torch._tables.ends.leading import without_leading
from idp_torch._tables.header import given_columns
from idp_torch._tables.survey import Ends, Survey

_MAX_COLUMNS = 8
_STATED = {
    "edge-list": (0, 1),
    "bipartite": (0, 1),
    "triples": (0, 2),
    "sif": (0, 2),
    "multiplex": (1, 2),
}

HEADING_RULES = [by_heading.source_and_target, by_heading.twins, by_heading.id_and_parent]
VALUE_RULES = [by_values.node_layer_node_layer, by_values.shared_ids]


def find_ends(survey: Survey) -> Ends:
    table, reading = survey.table, survey.reading
    if reading.columns is not None:
        return given_columns(table, reading)
    if table.width < 3 and reading.shape in (None, "edge-list", "bipartite"):
        return next(iter(words.by_role(table.first) * (table.has_header is not False)), (0, 1))
    if ends := next(filter(None, (rule(survey) for rule in HEADING_RULES)), None):
        return ends
    columns = without_leading(survey, list(range(min(table.width, _MAX_COLUMNS))))
    if reading.shape in _STATED:
        return _as_stated(survey, columns, reading.shape)
    if len(columns) == 2:
        return columns[0], columns[1]
    if ends := next(filter(None, (rule(survey, columns) for rule in VALUE_RULES)), None):
        return ends
    ends = by_values.two_kinds_of_node(survey, columns)
    return by_values.far_to_the_right(survey, columns, ends) or ends


def _as_stated(survey: Survey, columns: list[int], shape: str) -> Ends:
    one, other = _STATED[shape]
    if len(columns) <= other:
        raise survey.reading.error(f"it has too few columns for the format {shape}")
    if (
        shape == "multiplex"
        and len(columns) > 3
        and survey.link(*columns[1:4:2]).is_one_column_twice
    ):
        return columns[0], columns[2]
    return columns[one], columns[other]
