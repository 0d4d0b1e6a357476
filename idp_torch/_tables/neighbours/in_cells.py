"""Several neighbours in one cell."""

import re
from collections.abc import Callable
from functools import partial

from idp_torch._tables.content.lists import split_list
from idp_torch._tables.content.network import Network
from idp_torch._tables.neighbours.lists import network_of_rows
from idp_torch._tables.survey import Ends, Survey

Split = Callable[[str], list[str]]
_MARKS = ";|\n\t", ";|\n\t,", ";|\n\t, "  # from those that no id holds to those that many do
_WHOLE_IDS = 0.1  # of the cells that could be split are ids themselves; more, and none is a list
_FEWEST_ITEMS = 3  # fewer are an odd id or two


def lists_in_cells(survey: Survey, ends: Ends) -> Network | None:
    """`ann,"bob; cy"`, where either end's cell may be the list."""
    table = survey.table
    rows = [row for line, row in table.grid.sample.items() if line > table.line]
    for own, other in ends, ends[::-1]:
        if not any(re.search(r"[;|,\s]|^[\[{]", row[other]) for row in rows if len(row) > other):
            continue
        owners = survey.profile(own)
        cells = [row[other] for row in table.body if len(row) > other and row[other]]
        if split := splitter(cells, set(owners.counts), owners.is_unique):
            data = [row + [""] * (max(ends) + 1 - len(row)) for _, row in table.data_rows()]
            lists = [(row[own], split(row[other])) for row in data]
            network = network_of_rows(lists, survey.reading)
            network.arcs = network.arcs if own == ends[0] else network.arcs[::-1]
            return network
    return None


def splitter(cells: list[str], owners: set[str], one_row_each: bool) -> Split | None:
    """How to split the cells, if their pieces are ids more often than they are themselves."""
    for marks in _MARKS:
        cut = _Cut(cells, owners, marks)
        is_list = cut.is_possible() and (cut.gives_ids(one_row_each) or cut.is_plainly_a_list())
        if is_list and not cut.leaves_commas():
            return partial(split_list, marks=marks)
    return None


class _Cut:
    """The cells, split at some marks."""

    def __init__(self, cells: list[str], owners: set[str], marks: str) -> None:
        self.cells, self.owners, self.marks = cells, owners, marks
        pieces = {cell: split_list(cell, marks=marks) for cell in cells}
        self.several = [cell for cell in cells if pieces[cell] not in ([cell], [cell.strip()])]
        self.known = owners | {cell for cell in cells if pieces[cell] == [cell]}
        self.items = [item for cell in self.several for item in pieces[cell]]
        self.num_lengths = len({len(pieces[cell]) for cell in cells})

    def is_possible(self) -> bool:
        """Not `Lee, Bob`, which has a row of its own."""
        whole = sum(cell in self.owners for cell in self.several)
        return whole <= _WHOLE_IDS * len(self.several) and len(set(self.items)) >= _FEWEST_ITEMS

    def gives_ids(self, one_row_each: bool) -> bool:
        """`bob; cy`. The words of a name seldom have rows of their own."""
        known = self.owners if " " in self.marks else self.known
        is_ragged = self.num_lengths > 1 and len(self.several) > 1
        are_ids = 2 * sum(item in known for item in self.items) >= len(self.items)
        return are_ids and (one_row_each or is_ragged)

    def is_plainly_a_list(self) -> bool:
        """`a; b; c` with items that recur, `[a, b]`, or `3 17 20`, in several lengths."""
        recur = self.marks == _MARKS[0] and len(set(self.items)) < len(self.items)
        if self.num_lengths > 2 and (recur or all(map(str.isdecimal, self.items))):
            return True
        in_brackets = all(re.fullmatch(r"[\[{].*[\]}]", x) for x in self.cells)
        return in_brackets and " " not in self.marks and self.num_lengths > 1

    def leaves_commas(self) -> bool:
        """`bob, cy; di`, which the next marks split better."""
        return "," not in self.marks and any(
            "," in item and item not in self.known and set(split_list(item)) <= self.known
            for item in self.items
        )
