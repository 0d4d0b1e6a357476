"""Whether the cells after the second are more neighbours, or the attributes of one edge."""

import re

from idp_torch._tables.content.grid import Row
from idp_torch._tables.content.values import NUMBER, as_whole
from idp_torch._tables.header import counts_rows
from idp_torch._tables.neighbours.lists import PADDING
from idp_torch._tables.survey import Survey

_WEIGHTED = re.compile(r"(.+)[:=(]\s*[\d.]+\)?")
_FEW, _MOST, _NEARLY_ALL = 0.3, 0.6, 0.9  # of the further cells are ids from the first two columns
_WIDEST_EDGE = 4  # cells: two ends, a weight and a time
_FEWEST_CELLS = 4  # in a column, to tell whether it holds ids


def is_adjacency(survey: Survey, rows: list[Row]) -> bool:
    cells = _Further(survey, rows)
    if not cells.extra or _fits_its_header(cells) or _is_one_edge(cells):
        return False
    _refuse_weights(cells)
    if cells.first.is_unique and len(rows) > 2:
        if cells.first.whole and cells.are_whole and not cells.is_ragged:
            return _are_even_lists_of_numbers(cells)
        if _are_ids(cells) or _are_ragged_lists(cells):
            return True
    _ask_if_ragged(cells)
    return False


def is_mutual(rows: list[Row]) -> bool:
    arcs = {(row[0], other) for row in rows for other in row[1:]}
    return all(arc[::-1] in arcs for arc in arcs)


class _Further:
    """The cells after the second. `known` is the share of them that are ids."""

    def __init__(self, survey: Survey, rows: list[Row]) -> None:
        self.survey, self.rows = survey, rows
        self.first, self.link = survey.profile(0), survey.link(0, 1)
        self.widths = {len(row) for row in rows if len(row) > 1}
        self.is_ragged, gaps = len(self.widths) > 2, PADDING - self.link.ids
        self.extra = [as_whole(x) for row in rows for x in row[2:] if x and x not in gaps]
        self.are_whole = all(map(str.isdecimal, self.extra))
        self.has_numbers = any(map(NUMBER.fullmatch, self.extra))
        if self.first.whole and self.are_whole and not survey.table.is_complete:
            known = sum(int(cell) <= 2 * self.first.whole[-1] for cell in self.extra)
        else:
            known = sum(cell in self.link.ids for cell in self.extra)
        self.known = known / max(1, len(self.extra))


def _fits_its_header(cells: _Further) -> bool:
    """`from,to,weight`; but not `node,neighbours` above longer rows."""
    table, widest = cells.survey.table, max(cells.widths)
    has_room = widest <= len(table.first) and (len(table.first) > 2 or widest == 2)
    return bool(table.has_header) and has_room


def _is_one_edge(cells: _Further) -> bool:
    """`1 ann bob` after an index, or `ann knows bob`."""
    if cells.link.other.is_number or cells.link.overlap:
        return False
    return counts_rows(cells.rows) or cells.survey.link(0, 2).overlap > 0


def _refuse_weights(cells: _Further) -> None:
    """`ann bob:2 cy:1`."""
    if any(x and x[1] in cells.first.counts for x in map(_WEIGHTED.fullmatch, cells.extra[:20])):
        raise cells.survey.reading.error(
            "an adjacency list with weights; write one edge a row instead"
        )


def _are_even_lists_of_numbers(cells: _Further) -> bool:
    """`1 2 5 9`, `2 1 3 7`, as of nearest neighbours; but not `1 2 5`, an edge and its weight."""
    survey, widest = cells.survey, max(cells.widths)
    if cells.known <= _NEARLY_ALL or any(len(set(row)) < len(row) for row in cells.rows):
        return False
    if any(len(row) == 1 for row in cells.rows):
        return True
    are_joined = all(
        survey.link(0, column).is_joined or survey.profile(column).size < _FEWEST_CELLS
        for column in range(1, widest)
    )
    return are_joined and (len(cells.widths) > 1 or widest > 3 or is_mutual(cells.rows))


def _are_ids(cells: _Further) -> bool:
    """`ann bob cy`, where bob and cy have rows too."""
    return cells.known >= _MOST and (cells.are_whole or not cells.has_numbers)


def _are_ragged_lists(cells: _Further) -> bool:
    """`ann,soap,tea,rice`. Between spaces, such words could be the rest of a name."""
    are_words = not cells.has_numbers and cells.survey.reading.found.separator != "space"
    return cells.is_ragged and (are_words or (bool(cells.first.whole) and cells.are_whole))


def _ask_if_ragged(cells: _Further) -> None:
    are_remarks = cells.link.is_joined and cells.known < _FEW and not cells.first.is_unique
    is_wide = cells.is_ragged and not are_remarks and max(cells.widths) > _WIDEST_EDGE
    has_ids = cells.known >= _MOST and not cells.are_whole and len(cells.extra) > 1
    if is_wide or (has_ids and len(cells.widths) > 1):
        raise cells.survey.reading.error(
            "its rows have several lengths; pass --format adjacency-list if each is a node and its "
            "neighbours, or else name two --columns, and quote ids that hold the separator"
        )
