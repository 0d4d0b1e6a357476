"""Tables that are arrays: an adjacency matrix, or pairs that run along two rows."""

import re
from itertools import chain

import numpy as np

from idp_torch._tables import words
from idp_torch._tables.content.grid import Grid, Row, grid_of_rows
from idp_torch._tables.content.network import Network, network_of_matrix
from idp_torch._tables.content.values import NUMBER, as_whole
from idp_torch._tables.debris import TOTAL, is_error
from idp_torch._tables.reading import Reading

_MARKS = {"": 0, "-": 0, ".": 0, "na": 0, "nan": 0, "inf": 0, "false": 0, "no": 0}
_MARKS |= {"true": 1, "yes": 1, "x": 1, "✓": 1}
_MAX_TITLE_ROWS = 4
_LONG = 5  # two rows with so many cells are no two edges with their attributes


def _value(cell: str) -> float | None:
    if NUMBER.fullmatch(number := cell.replace(",", ".")):
        return float(number)
    return 0 if is_error(cell) else _MARKS.get(cell.casefold())


def turned(grid: Grid, reading: Reading) -> Grid | None:
    """`[2, k]` as k rows, with or without pandas' numbers above and names on the left."""
    rows, is_stated = list(grid.sample.values()), reading.shape == "two-rows"
    if len(rows) == 3 and [x for x in rows[0] if x] == list(
        map(str, range(sum(map(bool, rows[0]))))
    ):
        rows = [row[not rows[0][0] :] if row[0] in "01" else row for row in rows[1:]]
    if len(rows) != 2 or len(rows[0]) != len(rows[1]):
        if is_stated:
            raise reading.error("the format two-rows needs two rows of equal length")
        return None
    has_header = words.is_usual_header([rows[0][0], rows[1][0]])
    kinds = [
        {bool(NUMBER.fullmatch(x)) and "." not in as_whole(x) for x in row[has_header:]}
        for row in rows
    ]
    is_even = all(len(kind) == 1 for kind in kinds) and not words.is_usual_header(rows[0])
    is_long = len(rows[0]) >= _LONG - has_header and not words.twin_columns(
        rows[0] * (kinds[0] != kinds[1])
    )
    if not (is_stated or (is_even and is_long and not grid.has_header)):
        return None
    reading.facts["shape"] = f"two rows of {len(rows[0]) - has_header:,} ids"
    reading.note("its two rows were read as one pair a column")
    return grid_of_rows(list(map(list, zip(*rows, strict=True))), has_header)


def permutation(grid: Grid, reading: Reading) -> Grid | None:
    """A matrix of 0 and 1 as the pairs of its ones."""
    sample = list(grid.sample.values())
    if min(len(sample), *map(len, sample)) < 3 or any(_value(x) not in (0, 1) for x in sample[0]):
        return None
    pairs = []
    for number, (_, row) in enumerate(grid.rows()):
        filled = [(place, x) for place, x in enumerate(row) if x != "0" and _value(x) != 0]
        if len(filled) > 1 or any(_value(x) != 1 for _, x in filled):
            return None
        pairs += [[str(number), str(place)] for place, _ in filled]
    reading.note("read as a permutation matrix, whose rows and columns count from 0")
    return grid_of_rows(pairs, False)


def matrix(grid: Grid, reading: Reading) -> Network | None:
    sample = list(grid.sample.values())
    is_stated, width = reading.shape == "matrix", max(map(len, sample))
    top = next((i for i, row in enumerate(sample[:_MAX_TITLE_ROWS]) if _is_row(row, width)), 0)
    inner = {cell for row in sample[top + 1 : top + 30] for cell in row[1:]}
    if not is_stated and (
        width < 3 or len(sample) - top > width + 2 or any(_value(x) is None for x in inner)
    ):
        _refuse_oblong(sample[top:], reading)
        return None
    if (
        not is_stated
        and len(sample) - top < min(width - 1, len(sample) - top + 1)
        and len(sample) < 500
    ):
        _refuse_oblong(sample[top:], reading)
        return None
    rows = [row for _, row in grid.rows()][top:]
    if TOTAL.fullmatch(rows[0][-1]):
        rows = [row[: len(rows[0]) - 1] for row in rows]
    if TOTAL.fullmatch(rows[-1][0]):
        rows = rows[:-1]
    found = _with_names(rows, is_stated) or _without_names(rows, is_stated)
    if found is None:
        if is_stated:
            raise reading.error("a matrix must be square, or name its rows and its columns")
        _refuse_oblong(rows, reading)
        return None
    row_names, column_names, cells = found
    if len(set(row_names)) < len(row_names) or len(set(column_names)) < len(column_names):
        raise reading.error("a matrix in which two rows or columns have one name; rename one")
    labels = list(dict.fromkeys(row_names + column_names))
    place = {label: position for position, label in enumerate(labels)}
    values = {cell: _value(cell) for cell in set(chain.from_iterable(cells))}
    if odd := [cell for cell, value in values.items() if value is None]:
        raise reading.error(f"a matrix with the cell {odd[0]!r}, which is no number")
    entries = [
        (place[name], place[other], values[cell])
        for name, row in zip(row_names, cells, strict=True)
        for other, cell in zip(column_names, row, strict=False)
        if values[cell]
    ]
    reading.facts["shape"] = f"an adjacency matrix of {len(row_names):,} rows"
    reading.note("read as an adjacency matrix" + "; rows count from 0" * (cells is rows))
    row, col, value = np.array(entries, dtype=float).reshape(-1, 3).T
    return network_of_matrix(labels, row.astype(int), col.astype(int), value)


def _is_row(row: Row, width: int) -> bool:
    return sum(map(bool, row)) > min(2, width / 2)


def _with_names(rows: list[Row], is_stated: bool) -> tuple[Row, Row, list[Row]] | None:
    header, body = [as_whole(cell) for cell in rows[0]], rows[1:]
    firsts, size = [as_whole(row[0]) for row in body], len(body)
    width = max(map(len, body), default=0)
    inner = [row[1:] for row in body]
    for names in header[1:], header:  # R leaves out the corner
        if len(set(names)) == len(names) >= width - 1 and len(names) > 1:
            is_data = len(header) < _LONG and header[0].isdecimal() and names is not header
            common = len(set(names) & set(firsts))
            if len(set(firsts)) == size and common > 0.9 * max(len(names), size) and not is_data:
                return firsts, names, inner
            renamed = [words.word(x).removeprefix("x") for x in names]
            if len(names) == size == len(set(firsts)) and (
                (renamed == [words.word(x).removeprefix("x") for x in firsts] and not is_data)
                or (names == [f"V{i + 1}" for i in range(size)] and width > size)
            ):
                return firsts, firsts, inner  # R has made the column names into identifiers
    are_numbers = header in ([str(i + first) for i in range(size)] for first in (0, 1))
    if (
        len(header) == size >= width
        and (are_numbers or all(_value(x) is None for x in header))
        and (
            (size > 3 or is_stated)
            and all(_value(x) is not None for x in firsts)
            and _is_plain(body, is_stated)
        )
    ):
        return header, header, body
    names = [row[0] for row in rows]
    is_square = max(map(len, rows)) == len(rows) + 1 and len(rows) > 2
    if (
        is_square
        and len(set(names)) == len(names)
        and all(_value(x) is not None for x in rows[0][1:])
    ) and _is_plain([row[1:] for row in rows], is_stated):
        return names, names, [row[1:] for row in rows]
    if is_stated and any(_value(x) is None for x in header):
        return firsts, header[len(header) >= width :], inner
    return None


def _without_names(rows: list[Row], is_stated: bool) -> tuple[Row, Row, list[Row]] | None:
    names = list(map(str, range(len(rows))))
    is_square = max(map(len, rows)) == len(rows) and all(_value(x) is not None for x in rows[0])
    return (names, names, rows) if is_square and _is_plain(rows, is_stated) else None


def _is_plain(rows: list[Row], is_stated: bool) -> bool:
    """Whether a square of numbers is a matrix, and not by chance a few edges with attributes."""
    size = len(rows)
    values = [[_value(x) for x in row] + [0] * (size - len(row)) for row in rows[:300]]
    if is_stated or any(None in row for row in values):
        return is_stated
    corner = np.array([row[: len(values)] for row in values])
    is_binary = np.isin(corner, (0, 1)).all()
    if size < _LONG:
        return bool(is_binary or not corner.diagonal().any())
    has_fractions = (corner[:, :2] % 1 != 0).any()
    return bool(
        (corner == 0).mean() > 0.15
        or (corner == corner.T).all()
        or has_fractions
        or not corner.diagonal().any()
    )


def _refuse_oblong(rows: list[Row], reading: Reading) -> None:
    """Rows of zeros and ones are no edge list, whatever else they are."""
    body = [row[1:] for row in rows[1:50]]
    cells = [_value(cell) for row in body for cell in row]
    if max(map(len, body), default=0) < _LONG - 1 or len(body) < 3 or None in cells:
        return
    seconds = [_value(row[0]) if row else 0 for row in body]
    is_sparse = min(cells.count(0) / len(cells), seconds.count(0) / len(seconds)) > 0.4
    firsts = [row[0] for row in rows[1:50]]
    is_keyed = len(set(firsts)) == len(firsts) or all(
        re.fullmatch(r"[01](\.0*)?", x) for x in firsts
    )
    if is_sparse and is_keyed and not words.by_role(rows[0]):
        raise reading.error(
            "it looks like a matrix, but its rows are not its columns; pass --format matrix if "
            "they are two kinds of node, or name two --columns"
        )
