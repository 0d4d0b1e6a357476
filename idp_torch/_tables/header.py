"""Where a grid's data starts, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from idp_torch._tables import words
from idp_torch._tables.content.grid import Grid, Row
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.reading import Reading

_MAX_TITLE_ROWS = 10


@dataclass
class Table:
    """A grid, less its titles.

    Attributes:
        line: where `first` stands. `start` is the first line that may be data.
        has_header: None if that depends on whether the cells of `first` recur as ids.
        width: that of the header, or else the commonest.
    """

    grid: Grid
    line: int
    start: int
    first: Row
    width: int
    has_header: bool | None

    @cached_property
    def _scattered(self) -> tuple[list[tuple[int, Row]], bool]:
        return self.grid.scatter()

    @property
    def is_complete(self) -> bool:
        """Whether `body` has every row, and not a sample from all over the file."""
        return self._scattered[1]

    @cached_property
    def body(self) -> list[Row]:
        """Rows that are surely data."""
        is_data = self.has_header is False or any(map(NUMBER.fullmatch, self.first[:2]))
        start = self.start if is_data or self.has_header else self.line + 1
        return [row for line, row in self._scattered[0] if line >= start]

    @cached_property
    def first_is_new(self) -> bool:
        """Whether the first row could be a header: words, none of which is an id further down."""
        if self.has_header is not None:
            return self.has_header
        cells = set(self.first) - {""}
        return not any(map(NUMBER.fullmatch, cells)) and cells.isdisjoint(chain(*self.body))

    @property
    def names(self) -> Row:
        """The header, or what may be one."""
        return self.first if self.first_is_new else self.grid.remark

    def heading(self, column: int) -> str:
        return self.first[column] if self.has_header and column < len(self.first) else ""

    def describe(self, column: int) -> str:
        number, heading = column + self.grid.offset + 1, self.heading(column)
        return f"{number} ({heading})" if heading else str(number)

    def data_rows(self) -> list[tuple[int, Row]]:
        return self.grid.rows_from(max(self.start, self.line + self.first_is_new))


def find_table(grid: Grid, reading: Reading) -> Table:
    lines, rows = list(grid.sample), list(grid.sample.values())
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda count: (count > 1, widths[count], -count))
    has_header = reading.header if grid.has_header is None else grid.has_header
    top = 0 if grid.has_header is not None else _count_title_rows(rows, width, reading)
    if top:
        reading.note(f"skipped a title above line {lines[top]}: {' '.join(rows[0])[:60]!r}")
    first, body = rows[top], rows[top + 1 :]
    named = any(isinstance(column, str) for column in reading.columns or ())
    if has_header is None and (named or words.is_usual_header(first) or _heads(first, body)):
        has_header = True
    start = lines[top] + bool(has_header)
    if (
        has_header is not False
        and grid.has_header is None
        and not named
        and _is_second_header(first, body, has_header)
    ):
        reading.note(f"lines {lines[top]} and {lines[top + 1]} are both a header")
        has_header, start = True, lines[top + 1] + 1
        if _names_more(body[0], first):
            first = body[0]
        body = body[1:]
    if has_header:
        if body and all(len(row) == len(first) + 1 for row in body) and counts_rows(body):
            first = ["", *first]  # R leaves its row names without a heading
        if named or not body:
            width = max(width, len(first))
        elif len(first) > 1:
            width = len(first)
        reading.facts["header"] = ", ".join(first[:12]) + ", ..." * (len(first) > 12)
    return Table(grid, lines[top], start, first, width, has_header)


def counts_rows(rows: list[Row]) -> bool:
    firsts = [row[0] for row in rows]
    return any(firsts == [str(start + i) for i in range(len(rows))] for start in (0, 1))


def given_columns(table: Table, reading: Reading) -> tuple[int, int]:
    given = reading.columns
    if not isinstance(given, Sized) or isinstance(given, str) or not _are_two(given):
        raise reading.error(f"columns must be two different names or positions, not {given!r}")
    return given_column(given[0], table, reading), given_column(given[1], table, reading)


def _are_two(columns: Sequence[int | str]) -> bool:
    return len(columns) == 2 and columns[0] != columns[1]


def given_column(column: int | str, table: Table, reading: Reading) -> int:
    header, folded = table.first, [cell.casefold() for cell in table.first]
    if isinstance(column, str):
        if column.casefold() not in folded:
            raise reading.error(f"there is no column {column!r}; the first row holds {header}")
        return header.index(column) if column in header else folded.index(column.casefold())
    width = max(map(len, [header, *(x for n, x in table.grid.sample.items() if n >= table.line)]))
    if not 0 <= column < width:
        raise reading.error(f"it has {width} columns, so there is no column number {column + 1}")
    return column


def without_margin(grid: Grid, reading: Reading) -> Grid:
    """Without the empty columns left of a table, though a title may stand in them."""
    if not grid.sample:
        raise reading.no_data()
    rows = [row for row in grid.sample.values() if sum(map(bool, row)) > 1]
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in rows), default=0)
    return grid.shifted(margin) if margin and reading.columns is None else grid


def _is_new(row: Row, body: list[Row]) -> bool:
    cells = set(row) - {""}
    return not any(map(NUMBER.fullmatch, cells)) and cells.isdisjoint(chain(*body))


def _tops_numbers(row: Row, body: list[Row]) -> bool:
    for column, cell in enumerate(row[:50]):
        below = [other[column] for other in body if len(other) > column and other[column]]
        is_word = cell and cell[0] not in "{#" and cell not in ("NA", "nan", "NaN", "None", "-")
        if is_word and len(below) > 2 and all(map(NUMBER.fullmatch, below)):
            return True
    return False


def _heads(first: Row, body: list[Row]) -> bool:
    if len(first) > 2 and first[0] == "" and body and counts_rows(body):
        return True  # as pandas writes its index
    if len(first) < 2 or not _is_new(first, body[1:]):
        return False
    if all(map(words.is_column_word, first[:2])) and set(first).isdisjoint(body[0] if body else ()):
        return True
    return len(first) > 2 and _is_new(first, body) and _tops_numbers(first, body[1:])


def _is_second_header(first: Row, body: list[Row], has_header: bool | None) -> bool:
    """Units, types or a second language under the names, or the names under merged cells."""
    if len(body) < 4 or not _is_new(body[0], body[1:]):
        return False
    if not (has_header or _is_new(first, body[1:])):
        return False
    second = body[0]
    return (
        (_tops_numbers(second, body[1:]) and not _is_numbered_alike(second, body[1:]))
        or words.is_usual_header(second)
        or (len(second) > 1 and all(map(words.is_column_word, second[:2])))
    )


def _is_numbered_alike(row: Row, body: list[Row]) -> bool:
    """Whether it starts with an id such as `p1`, above others such as `p2`."""
    form, *below = (re.sub(r"\d+", "0", x[0]) for x in [row, *body] if x)
    return "0" in form and form in below


def _names_more(second: Row, first: Row) -> bool:
    if words.is_usual_header(first):
        return False
    return words.is_usual_header(second) or sum(map(bool, second)) > len(set(first) - {""})


def _count_title_rows(rows: list[Row], width: int, reading: Reading) -> int:
    """The rows above a known header, or else the leading rows that read as prose."""
    if reading.header is False or width < 2:
        return 0
    top = rows[:_MAX_TITLE_ROWS]
    seen = Counter(cell for row in rows for cell in set(row))
    names = {column for column in reading.columns or () if isinstance(column, str)}

    def has_ids(row: Row) -> bool:
        return any(cell and seen[cell] > 1 for cell in row[:2])

    for count, row in enumerate(top):
        is_header = names <= set(row) if names else words.is_usual_header(row) and not has_ids(row)
        if is_header and not any(
            len(above) == len(row) and has_ids(above) for above in top[:count]
        ):
            return count
    for count, row in enumerate(top[: len(rows) - 1]):
        if has_ids(row) or "" in row or NUMBER.fullmatch(row[0]):
            return count
        if len(row) == 1:
            is_title = " " in row[0] or _is_all_numbers(rows[count + 2 :], 2)
            is_title |= _heads(rows[count + 1], rows[count + 2 :])
        elif words.numbered_columns(row) or words.is_column_word(row[0]):
            is_title = False
        else:  # more words than there are columns, and not for a weight or a remark
            is_title = len(row) > width and row[2][0] not in "{#" and not NUMBER.fullmatch(row[2])
        if not is_title:
            return count
    return min(len(top), len(rows) - 1)


def _is_all_numbers(rows: list[Row], width: int) -> bool:
    return bool(rows) and all(
        NUMBER.fullmatch(cell) for row in rows for cell in row[:width] if cell
    )
