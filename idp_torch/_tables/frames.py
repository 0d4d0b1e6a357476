"""A DataFrame as a grid, so that the stages that read files say what its columns mean."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from idp_torch._tables.answers import Rows, answers_of_pairs
from idp_torch._tables.content.cells import TextCells, number_strings
from idp_torch._tables.content.grid import SAMPLE_ROWS, SCATTERED_ROWS, Grid, Row
from idp_torch._tables.content.network import Network
from idp_torch._tables.content.values import as_text
from idp_torch._tables.ends import find_ends
from idp_torch._tables.header import Table
from idp_torch._tables.ids import IdTable
from idp_torch._tables.other_tables import refuse_other_tables
from idp_torch._tables.pairs import Knows, find_pair_columns
from idp_torch._tables.reading import FileError, Reading
from idp_torch._tables.survey import Ends, Survey
from idp_torch._tables.two_kinds import with_kinds_apart

_FOR_EDGES = (
    "pass Layer.from_frames(edges, ends=[one, other]) to name the columns of its edges, or "
    "Layer.from_frames(nodes=table) for a table of nodes"
)
_FOR_PAIRS = "pass only the rows that are meant, and the two columns of their ids"


def ends_of_edges(frame: Any) -> Ends:
    with _reading("edges", _FOR_EDGES) as reading:
        survey = Survey(_table(frame), reading)
        refuse_other_tables(survey, ends := find_ends(survey))
        return ends


def kinds_apart(frame: Any, ends: Ends, network: Network) -> Network:
    return with_kinds_apart(network, Survey(_table(frame), Reading(Path("edges"))), ends)


def ends_and_answers(
    frame: Any, name: str, knows: tuple[Knows, Knows] | None
) -> tuple[Ends, list[str] | None]:
    """The columns of the pairs, and each row's answer, or None if the frame gives none."""
    with _reading(name, _FOR_PAIRS) as reading:
        ends = find_pair_columns(table := _table(frame), reading, knows)
        ids = IdTable(*table.grid.read(2, list(ends)), np.arange(2, len(frame) + 2))
        return ends, answers_of_pairs(Rows(table, ids, ends, reading))


@contextmanager
def _reading(name: str, advice: str) -> Iterator[Reading]:
    """An error's advice names flags, which a DataFrame has no use for."""
    try:
        yield Reading(Path(name))
    except FileError as error:
        cause = re.sub(r" \(--[^)]*\)", "", str(error).split(";")[0])
        raise ValueError(f"{cause}; {advice}") from None


def _table(frame: Any) -> Table:
    """Its headings are line 1. Text is made only of the cells that are looked at."""
    headings = [x if isinstance(x, str) else "" for x in frame.columns]
    has_header = any(headings)

    def texts(column: Any) -> Row:
        values = column.astype(object).where(column.notna(), None)
        return [as_text(x.tolist() if isinstance(x, np.ndarray) else x) for x in values]

    def rows(places: Any) -> list[tuple[int, Row]]:
        lines, part = np.arange(len(frame))[places] + 2, frame.iloc[places]
        columns = (texts(part.iloc[:, x]) for x in range(part.shape[1]))
        return list(zip(lines.tolist(), map(list, zip(*columns, strict=True)), strict=True))

    def read(line: int, columns: list[int]) -> TextCells:
        return number_strings([texts(frame.iloc[line - 2 :, x]) for x in columns])

    def scattered() -> list[tuple[int, Row]] | None:
        if (step := len(frame) // (SCATTERED_ROWS // 4)) < 12:
            return None
        return rows(np.flatnonzero(np.arange(len(frame)) % step < 4))

    top = [(1, headings)] * has_header + rows(slice(SAMPLE_ROWS))
    sample = dict(islice(top, SAMPLE_ROWS))
    grid = Grid(sample, read, lambda: iter(rows(slice(None))), has_header, scattered=scattered)
    return Table(grid, top[0][0], 2, top[0][1], len(headings), has_header)
