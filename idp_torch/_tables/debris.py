"""Cells and rows that are no data: failed formulas, totals, footnotes and a line of counts."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from idp_torch._tables.content.grid import Grid
from idp_torch._tables.content.values import ERROR, NUMBER
from idp_torch._tables.header import Table
from idp_torch._tables.ids import IdTable
from idp_torch._tables.reading import Reading

TOTAL = re.compile(
    r"(?i)(.+ )?(sub-?)?totals?( .*)?:?|(sum|summe|gesamt|gesamtergebnis|totale|totaal|somme"
    r"|count|average|mean|合计|总计|合計|итого|всего)\b[ \w]{0,12}:?"
)
_FOOTNOTE = re.compile(r"(?i)(source|note|notes|exported|generated|created)\b[: ].+|\(\d+ rows.*\)")
_NO_ID = "-", "NA", "N/A", "NaN", "nan", "NULL", "null", "None", "\\N", "?"
_LAST_ROWS = 3


def without_debris(ids: IdTable, table: Table, reading: Reading, edges: bool) -> IdTable:
    return _without_totals(
        _without_errors(without_counts(ids, table, reading, edges), reading), reading
    )


def without_shape_line(grid: Grid, reading: Reading) -> Grid:
    """`20 6` above 20 rows of 6 values, as word2vec writes it."""
    (line, first), *rest = grid.sample.items()
    if len(first) > 2 or not rest or not all(x.isdecimal() and len(x) < 12 for x in first):
        return grid
    width = max(len(row) for _, row in rest)
    if width <= len(first) or int(first[0]) != len(grid.rows_from(line + 1)):
        return grid
    reading.note(f"skipped line {line}, which counts what follows: {' '.join(first)}")
    return replace(grid, sample=dict(rest), rows=lambda: islice(grid.rows(), 1, None))


def is_error(cell: str) -> bool:
    return cell[:1] in "#E" and bool(ERROR.fullmatch(cell))


def without_counts(ids: IdTable, table: Table, reading: Reading, edges: bool) -> IdTable:
    """A first line such as `36` or `20 36`, if that is how many nodes and rows follow."""
    cells = table.first
    if table.has_header or len(cells) > 3 or not all(x.isdecimal() and len(x) < 12 for x in cells):
        return ids
    rest, counts = ids.lines != table.line, list(map(int, cells))
    num_rows = (
        int((ids.codes[:, rest] >= 0).all(0).sum())
        if len(ids.lines) < 10**5
        else len(ids.lines) - 1
    )
    if num_rows < 3 or (
        len(counts) > 1
        and not (
            edges and {num_rows, num_rows / 2} & set(counts[1:] + counts[:1] * (len(counts) == 2))
        )
    ):
        return ids
    below = ids.keep(rest)
    largest = max((int(x) for x in below.labels if x.isdecimal() and len(x) < 12), default=-1)
    sizes = {len(below.labels), largest, largest + 1}
    if len(counts) == 1:
        fits = counts[0] in sizes | {num_rows}
    elif counts[-1] == num_rows:  # some nodes may have no edge
        fits = (
            counts[0] in sizes or counts[0] > max(sizes) or len(set(counts[:-1])) < len(counts) - 1
        )
    elif len(counts) == 2:
        fits = not sizes.isdisjoint(counts) and max(counts) > largest + 1
    else:
        fits = counts[0] in sizes and counts[1] == num_rows > largest + 1
    if not fits:
        return ids
    reading.note(f"skipped line {table.line}, which counts what follows: {' '.join(cells)}")
    reading.found.counts, reading.facts["line of counts"] = cells, " ".join(cells)
    return below


def _without_errors(ids: IdTable, reading: Reading) -> IdTable:
    text = "\n" + "\n".join(ids.labels) + "\n"  # one search, where a million tests would be slow
    blanks = set(filter(is_error, re.findall(r"\n((?:#|Err:)[^\n]*)", text)))
    marks = {mark for mark in _NO_ID if f"\n{mark}\n" in text}
    others = (x for x in ids.labels if x not in marks and x not in blanks)
    if marks and len(ids.labels) > 8 and all(map(NUMBER.fullmatch, others)):
        blanks |= marks  # among numbers, these are no ids
    if not blanks:
        return ids
    cleaned = ids.renamed(["" if label in blanks else label for label in ids.labels])
    lines = ids.lines[((cleaned.codes < 0) & (ids.codes >= 0)).any(0)]
    if lines.size:
        what = f"{len(lines):,} rows with {', '.join(sorted(blanks))} for an id"
        reading.note(f"skipped {what}, first on line {lines[0]}")
        reading.found.lost_ids, reading.facts["skipped"] = True, what
    return cleaned.keep(cleaned.codes.max(0) >= 0)


def _without_totals(ids: IdTable, reading: Reading) -> IdTable:
    """Rows like `Total,,411`: the word is never the end of an edge to a node that has others."""
    num_rows = len(ids.lines)
    if num_rows < 4:
        return ids
    last = range(num_rows - _LAST_ROWS, num_rows)
    lone = np.flatnonzero((ids.codes < 0).any(0))[:10_000].tolist()
    suspects = [
        row for row in {*last, *lone} if any(map(_is_remark, ids.row(row))) or row == last[-1]
    ]
    dropped = []
    for row in suspects:
        cells = ids.row(row)
        is_bare_sum = (
            not cells[0] and NUMBER.fullmatch(cells[1]) and not NUMBER.fullmatch(ids.row(0)[1])
        )
        if is_bare_sum or any(map(_is_remark, cells)):
            dropped.append(row)
    if not dropped:
        return ids
    kept = np.ones(num_rows, dtype=bool)
    kept[dropped] = False
    elsewhere = np.zeros(len(ids.labels) + 1, dtype=bool)
    elsewhere[ids.codes[:, kept]] = True
    for row in dropped:
        known = [
            cell
            for cell, code in zip(ids.row(row), ids.codes[:, row], strict=True)
            if cell and elsewhere[code]
        ]
        is_exact = any(
            cell.casefold().rstrip(":") in ("total", "grand total", "sum") for cell in ids.row(row)
        )
        kept[row] = any(not (NUMBER.fullmatch(cell) and is_exact) for cell in known)
    for row in np.flatnonzero(~kept)[-1:]:
        what = " ".join(ids.row(row)).strip()[:40]
        reading.note(
            f"skipped {(~kept).sum():,} rows of totals or notes, as line {ids.lines[row]}: {what!r}"
        )
    return ids.keep(kept)


def _is_remark(cell: str) -> bool:
    return bool(TOTAL.fullmatch(cell) or _FOOTNOTE.fullmatch(cell))
