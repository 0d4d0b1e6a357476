"""What every tabular form is turned into, before its header and columns are chosen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from idp_torch._tables.content.cells import TextCells, number_strings
from idp_torch._tables.content.values import as_text

SAMPLE_ROWS = 500
SCATTERED_ROWS = 4000
Row = list[str]


@dataclass(frozen=True)
class Grid:
    """Rows of text cells, by line number from 1. Rows lack their empty last cells.

    Attributes:
        sample: the first rows that are not blank.
        read: from a line number and column positions, to those columns from that line on, with
            one cell a line. This is the fast way.
        rows: every row that is not blank, after its line number.
        has_header: set where the form itself says so.
        remark: the cells of a comment just above the rows, which may name the columns.
        offset: how many empty columns were dropped on the left.
        scattered: a fast way to rows from all over a long grid, or None if it is short.
        set_aside: frees the memory that only a later `read` needs.
    """

    sample: dict[int, Row]
    read: Callable[[int, list[int]], TextCells]
    rows: Callable[[], Iterator[tuple[int, Row]]]
    has_header: bool | None = None
    remark: Row = field(default_factory=list)
    offset: int = 0
    scattered: Callable[[], list[tuple[int, Row]] | None] = lambda: None
    set_aside: Callable[[], None] = lambda: None
    is_cut_off: bool = False  # text whose last line has no end

    def rows_from(self, first: int) -> list[tuple[int, Row]]:
        return [(line, row) for line, row in self.rows() if line >= first]

    def scatter(self) -> tuple[list[tuple[int, Row]], bool]:
        """Some thousands of rows from all over the grid, and whether they are all that it has."""
        if (rows := self.scattered()) is not None:
            return [(line, row[self.offset :]) for line, row in rows if row[self.offset :]], False
        rows = list(self.rows())
        step = len(rows) // (SCATTERED_ROWS // 4)
        if step < 12:
            return rows, True
        return [
            row for start in range(0, len(rows), step) for row in rows[start : start + 4]
        ], False

    def shifted(self, count: int) -> "Grid":
        """Without the first `count` columns."""
        return replace(
            self,
            sample={line: row[count:] for line, row in self.sample.items() if row[count:]},
            read=lambda line, columns: self.read(line, [column + count for column in columns]),
            rows=lambda: ((line, row[count:]) for line, row in self.rows() if row[count:]),
            offset=self.offset + count,
        )


class Sheets(dict[str, Grid]):
    """Several grids in one file, by name."""


def without_empty_tail(cells: Row) -> Row:
    size = len(cells)
    while size and not cells[size - 1]:
        size -= 1
    return cells[:size]


def grid_of_rows(rows: Sequence[Row], has_header: bool | None = None) -> Grid:
    def filled() -> Iterator[tuple[int, Row]]:
        return ((line, without_empty_tail(row)) for line, row in enumerate(rows, 1) if any(row))

    def read(line: int, columns: list[int]) -> TextCells:
        rest = rows[line - 1 :]
        return number_strings([[row[c] if c < len(row) else "" for row in rest] for c in columns])

    return Grid(dict(islice(filled(), SAMPLE_ROWS)), read, filled, has_header)


def grid_of_array(array: np.ndarray) -> Grid:
    """The rows of a matrix, with text made only for its distinct values."""

    def rows() -> Iterator[tuple[int, Row]]:
        texts = (without_empty_tail(list(map(as_text, row.tolist()))) for row in array)
        return ((line, row) for line, row in enumerate(texts, 1) if row)

    def read(line: int, columns: list[int]) -> TextCells:
        present = [column < array.shape[1] for column in columns]
        part: Any = array[line - 1 :, np.array(columns)[present]].T
        numbers, values = pd.factorize(part.ravel())
        codes = np.full((len(columns), part.shape[1]), -1)
        codes[present] = numbers.reshape(part.shape)
        return TextCells([], codes).renamed(list(map(as_text, values.tolist())))

    def scattered() -> list[tuple[int, Row]] | None:
        step = len(array) // SCATTERED_ROWS
        return list(grid_of_array(array[::step]).rows()) if step > 2 else None

    return Grid(dict(islice(rows(), SAMPLE_ROWS)), read, rows, False, scattered=scattered)
