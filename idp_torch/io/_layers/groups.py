"""From a table to seeds for several layers: a column of ids for each, with gaps."""

import re

from idp_torch._graph.layer import Layer, index_of
from idp_torch._tables import words
from idp_torch._tables.content.formulas import unprotect
from idp_torch._tables.content.grid import Row
from idp_torch._tables.content.network import Network
from idp_torch._tables.content.values import as_whole
from idp_torch._tables.debris import is_error
from idp_torch._tables.reading import Reading
from idp_torch.io._layers.load import open_file

_MAX_TITLES = 10
_GAPS = "", "-", "-1", "na", "n/a", "nan", "none", "null"


def load_rows(
    reading: Reading, layers: dict[str, Layer], share_ids: bool
) -> list[tuple[str, list[str | None]]]:
    """Each row's place in the file, and for each layer an id or None.

    Where the layers `share_ids`, a node may be known without having an edge in each of them.
    """
    with reading.guarded():
        content = open_file(reading, "pairs")
        if isinstance(content, Network) or not content.sample:
            raise reading.error("seeds must be a table with a column of ids for each layer")
        rows = list(content.rows())
    rows = rows[_count_titles([row for _, row in rows[:_MAX_TITLES]], layers) :]
    columns, has_header = _columns([row for _, row in rows], layers, reading, content.has_header)
    known: list[tuple[str, list[str | None]]] = []
    absent = 0
    for line, row in rows[has_header:]:
        if len(row) > len(rows[0][1]) > 0 and has_header:
            raise reading.error(f"{len(row)} cells under a header of {len(rows[0][1])}", line)
        if reading.found.separator == "space" and len(row) <= max(columns):
            raise reading.error("spaces cannot show which cell is empty; write - in a gap", line)
        ids = []
        for column, layer in zip(columns, layers.values(), strict=True):
            cell = row[column] if column < len(row) else ""
            label = _find(layer, cell)
            is_elsewhere = bool(cell and share_ids and not label) and (
                row.count(cell) > 1 or any(_find(x, cell) for x in layers.values())
            )
            is_gap = cell.casefold() in _GAPS or is_error(cell)
            ids.append(label or (None if is_gap or is_elsewhere else cell))
            absent += is_elsewhere and not is_gap
        known.append((f"{reading.path}, line {line} (row {len(known) + 1})", ids))
    if absent:
        reading.note(f"left out {absent:,} ids that have no edge in their column's layer")
    return known


def _count_titles(rows: list[Row], layers: dict[str, Layer]) -> int:
    """The rows above the header: all but the last of those that come before any id."""
    has_ids = (any(_find(x, cell) for x in layers.values() for cell in row) for row in rows)
    names = set(map(_key, layers))
    headers = (n for n, row in enumerate(rows) if names <= set(map(_key, row)))
    first_data = next((n for n, found in enumerate(has_ids) if found), 0)
    is_title = all(len(row) < len(layers) for row in rows[: max(0, first_data - 1)])
    return next(headers, max(0, first_data - 1) * is_title)


def _find(layer: Layer, cell: str) -> str | None:
    spellings = cell, unprotect(cell), as_whole(cell)
    return next((x for x in spellings if index_of(layer, x) is not None), None)


def _columns(
    rows: list[Row], layers: dict[str, Layer], reading: Reading, has_header: bool | None
) -> tuple[list[int], bool]:
    """Each layer's column, by its name in the header or else in order."""
    first, titles = rows[0], [_key(cell) for cell in rows[0]]
    has_header = reading.header if has_header is None else has_header
    has_ids = any(_find(layer, x) for layer, x in zip(layers.values(), first, strict=False))
    is_named = all(titles.count(_key(name)) == 1 for name in layers)
    if is_named and has_header is not False and reading.columns is None:
        return [titles.index(_key(name)) for name in layers], True
    has_header = not has_ids if has_header is None else has_header
    columns = list(range(len(first) if has_header else max(len(layers), *map(len, rows))))
    if has_header and len(columns) > len(layers):
        is_extra = [x == "confidence" or words.INDEX.fullmatch(words.word(x)) for x in first]
        columns = [column for column, extra in enumerate(is_extra) if not extra]
    if reading.columns is not None:
        columns = [_given(column, first, reading) for column in reading.columns]
    if len(columns) != len(layers):
        raise reading.error(
            f"it has {len(columns)} columns for {len(layers)} layers; head the layers' columns "
            f"{', '.join(layers)}, or name them with --pair-columns"
        )
    return columns, has_header


def _given(column: int | str, header: Row, reading: Reading) -> int:
    if isinstance(column, str) and column not in header:
        raise reading.error(f"there is no column {column!r}; the first row holds {header}")
    return header.index(column) if isinstance(column, str) else column


def _key(name: str) -> str:
    return re.sub(r"^layer[-_ ]?(?=.)", "", name.casefold().strip())
