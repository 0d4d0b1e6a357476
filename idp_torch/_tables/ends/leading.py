"""Rules for the columns before the ends: an index, a date or a layer.

Each says whether the first of `columns` holds no nodes, or gives None if it cannot tell.
"""

from idp_torch._tables import words
from idp_torch._tables.header import counts_rows
from idp_torch._tables.survey import Survey

_MORE_ROWS = 1.2  # than there are nodes, so that a column which counts the rows cannot name nodes


def without_leading(survey: Survey, columns: list[int]) -> list[int]:
    while len(columns) > 2 and survey.reading.shape != "multiplex":
        verdicts = (rule(survey, columns) for rule in (_says_so, _is_a_measure, _counts_the_rows))
        if not next((x for x in verdicts if x is not None), False):
            break
        columns = columns[1:]
    return columns


def _says_so(survey: Survey, columns: list[int]) -> bool | None:
    """`date,ann,bob`, or pandas' `,ann,bob`."""
    if columns[0] >= len(survey.table.names) or not survey.table.first_is_new:
        return None
    heading = survey.heading(columns[0])
    return True if words.INDEX.fullmatch(heading) or words.is_no_node(heading) else None


def _is_a_measure(survey: Survey, columns: list[int]) -> bool | None:
    """`2024-01-31 ann bob`, where two other columns could hold ids."""
    plain = survey.link(*columns[:2])
    if not plain.one.is_measure or plain.is_joined:
        return None
    return sum(not survey.profile(column).is_measure for column in columns[1:]) > 1


def _counts_the_rows(survey: Survey, columns: list[int]) -> bool | None:
    """`1 ann bob`, `2 bob cy`; but not `1 7 0.5`, `2 7 0.1`, which is one edge for each node."""
    table, (first, *rest) = survey.table, columns
    rows = [row for line, row in table.grid.sample.items() if line > table.line]
    is_count = len(rows) > 1 and (counts_rows(rows) or counts_rows([table.first, *rows]))
    if first or survey.reading.shape == "edge-list" or not is_count:
        return None
    plain, others = survey.link(first, rest[0]), [survey.link(rest[0], x) for x in rest[1:3]]
    if joined := next((link for link in others if link.is_joined), None):
        if not plain.is_joined or plain.one.distinct > _MORE_ROWS * len(joined.ids):
            return True
        if plain.loops or not joined.loops:
            raise survey.question((0, 1), (1, 2 + others.index(joined)))
    if plain.is_joined or others[0].other.is_measure:
        return False
    return survey.heading(first) == "id" or not (
        others[0].one.is_number or others[0].other.is_number
    )
