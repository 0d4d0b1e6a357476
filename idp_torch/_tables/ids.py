"""From a table to its two columns of ids."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from idp_torch._tables import words
from idp_torch._tables.content.cells import TextCells
from idp_torch._tables.content.values import FLOATED, NUMBER, as_whole
from idp_torch._tables.header import Table
from idp_torch._tables.reading import Reading

IsNode = Callable[..., bool]
_ROUNDED = re.compile(r"[0-9][.,][0-9]{1,5}E\+1[1-9]")
_ENOUGH_ROWS = 12  # to be sure that a first row unlike all of them is a header


class IdTable(NamedTuple):
    """Rows of two ids, each a position in `labels`, or -1 for an empty cell."""

    labels: list[str]
    codes: np.ndarray  # [2, rows]
    lines: np.ndarray  # [rows]

    def keep(self, kept: np.ndarray) -> "IdTable":
        if kept.all():
            return self
        cells = TextCells(self.labels, self.codes.compress(kept, axis=1)).without_unused()
        return IdTable(*cells, self.lines[kept])

    def renamed(self, labels: list[str]) -> "IdTable":
        return IdTable(*TextCells(self.labels, self.codes).renamed(labels), self.lines)

    def row(self, index: int) -> list[str]:
        return [self.labels[code] if code >= 0 else "" for code in self.codes[:, index]]


def read_ids(
    table: Table,
    ends: tuple[int, int],
    reading: Reading,
    edges: bool,
    is_node: IsNode | None = None,
) -> IdTable:
    """Settles `table.has_header` too. `is_node` tells whether any of some cells names a node."""
    watch = reading.columns is None and table.width <= 2
    cells = table.grid.read(table.start, [*ends] + [2] * watch)
    if watch:
        cells = _without_third_column(cells, table.start, reading)
    lines = np.arange(table.start, table.start + cells.codes.shape[1], dtype=np.uint32)
    ids = IdTable(*cells, lines).keep(cells.codes.max(0, initial=-1) >= 0)
    if table.has_header is None:
        table.has_header = _first_row_is_header(ids, table, reading, edges, is_node)
    if table.has_header:
        ids = _without_header_rows(ids, table, ends)
        reading.facts.setdefault("header", ", ".join(table.first))
    used = reading.facts["columns"] = " and ".join(map(table.describe, ends))
    if table.has_header or table.width > 2:
        header = f"line {table.line} is a header; " * table.has_header
        reading.note(f"{header}the ids are columns {used}")
    return ids


def _without_third_column(cells: TextCells, line: int, reading: Reading) -> TextCells:
    """A third cell in a table of two is an id cut in half, unless it is a weight or a remark."""
    filled = np.flatnonzero(cells.codes[2] >= 0).tolist()
    for row in filled:
        cell = cells.labels[cells.codes[2, row]]
        if not (NUMBER.fullmatch(cell) or cell.startswith(("{", "#", "%"))):
            raise reading.error(
                f"a third cell, {cell!r}, where rows have two; quote an id that holds the "
                "separator, or pass --columns 1,2 to ignore such cells, or --format adjacency-list "
                "if they are more neighbours",
                line + row,
            )
    ids = TextCells(cells.labels, cells.codes[:2])
    if not filled:
        return ids
    if filled != [0]:  # a line of counts may have three
        where = f"{len(filled):,} rows, first on line {line + filled[0]}"
        reading.doubt(f"ignored a third cell in {where}")
    return ids.without_unused()


def _first_row_is_header(
    ids: IdTable, table: Table, reading: Reading, edges: bool, is_node: IsNode | None
) -> bool:
    if ids.codes.shape[1] < 2 or (ids.codes[:, 0] < 0).any():
        return False
    cells = ids.row(0)
    if cells == ["0", "1"] and table.first == cells and is_node and not is_node(*cells):
        return True  # pandas numbers the columns that have no names
    if any(map(NUMBER.fullmatch, cells)) or (
        edges and np.isin(ids.codes[:, 1:], ids.codes[:, 0]).any()
    ):
        return False
    others = [ids.labels[code] for code in ids.codes[:, 1:200].ravel() if code >= 0]
    if all(map(NUMBER.fullmatch, others)) and not (is_node and is_node(*cells)):
        return True
    shapes = {re.sub(r"\d+", "0", other) for other in others}
    are_twins = len(cells[0]) > 2 and bool(words.twin_columns(cells))
    if is_node is not None:
        is_header = not is_node(*cells)
    elif all(re.search(r"\d", cell) and re.sub(r"\d+", "0", cell) in shapes for cell in cells):
        is_header = False  # `user7` among `user8` and `user9`
    elif not edges and not _is_column_pair(cells):
        return False  # no id recurs in a list of pairs, so that is no sign of a header
    else:
        is_header = True
    flag = ("--no-{}header" if is_header else "--{}header").format("" if edges else "pair-")
    kind = "a header, as neither cell is an id elsewhere" if is_header else "data"
    is_safe = not is_header or are_twins or _stands_out(ids, is_node)
    if is_header or edges:
        tell = reading.note if is_safe else reading.doubt
        tell(f"line {table.line}, {cells}, was read as {kind}; {flag} decides otherwise")
    return is_header


def _stands_out(ids: IdTable, is_node: IsNode | None) -> bool:
    """Whether every other row has an id that is known from elsewhere."""
    if is_node:
        rows = range(1, min(ids.codes.shape[1], 200))
        return 2 * len(rows) >= _ENOUGH_ROWS and all(is_node(*ids.row(row)) for row in rows)
    uses = np.bincount(ids.codes.ravel() + 1)[ids.codes[:, 1:] + 1]
    return uses.shape[1] >= _ENOUGH_ROWS and bool((uses.max(0) > 1).all())


def _is_column_pair(cells: list[str]) -> bool:
    """`id1` and `id2`, or `node_a` and `node_b`."""
    one, other = (cell.casefold() for cell in cells)
    return len(one) > 2 and one[:-1] == other[:-1] and one[-1] + other[-1] in ("12", "ab", "lr")


def _without_header_rows(ids: IdTable, table: Table, ends: tuple[int, int]) -> IdTable:
    """Drop the header, and its repeats where files were joined end to end."""
    names = list(map(table.heading, ends))
    is_header = ids.lines == table.line
    if all(name in ids.labels and not NUMBER.fullmatch(name) for name in names):
        codes = np.array([[ids.labels.index(name)] for name in names])
        repeats = (ids.codes == codes).all(0)
        if not np.isin(ids.codes[:, ~repeats], codes).any():
            is_header |= repeats
    return ids.keep(~is_header)


def mend_floats(ids: IdTable, reading: Reading) -> IdTable:
    """A column of `7.0` or `7.000e+00` was whole numbers before a tool saved it."""
    suspects = [x for x in ids.labels if "." in x or "+" in x]
    if rounded := next(filter(_ROUNDED.fullmatch, suspects), None):
        raise reading.error(
            f"a spreadsheet has rounded the id {rounded}; export it again with the ids as text"
        )
    whole = {x: as_whole(x) for x in filter(FLOATED.fullmatch, suspects)}
    if not whole:
        return ids
    labels = [whole.get(label, label) for label in ids.labels]
    floated = np.array([a != b for a, b in zip(labels, ids.labels, strict=True)])
    is_from_r = all("e" in x for x in whole) and all(x.lstrip("-").isdigit() for x in labels)
    columns = [column[column >= 0] for column in ids.codes]
    if is_from_r or any(column.size and floated[column].all() for column in columns):
        example = next(iter(whole))
        reading.note(f"ids like {example} were read as whole numbers, like {whole[example]}")
        return ids.renamed(labels)
    known = set(ids.labels)
    if twice := next((x for x in whole if x != whole[x] and whole[x] in known), None):
        reading.doubt(
            f"{twice} and {whole[twice]} were read as two ids; write them alike if they are one"
        )
    return ids
