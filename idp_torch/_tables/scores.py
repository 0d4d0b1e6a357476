"""From a grid to scored pairs: three columns, or the twelve of BLAST and DIAMOND."""

import re

import numpy as np
import pandas as pd

from idp_torch._tables import words
from idp_torch._tables.answers import Rows, by_relation
from idp_torch._tables.content.amounts import parse_amounts
from idp_torch._tables.content.formulas import unprotect
from idp_torch._tables.content.grid import Grid
from idp_torch._tables.content.values import is_absent
from idp_torch._tables.debris import without_counts
from idp_torch._tables.header import Table, find_table, given_column, without_margin
from idp_torch._tables.ids import IdTable, mend_floats
from idp_torch._tables.profile import Profile
from idp_torch._tables.reading import Reading
from idp_torch._tables.verdicts import NO

_BLAST_WIDTH = 12
# From the most telling down.
_SCORES = (
    "bitscore|bits",
    ".*score|sim(ilarity)?|prob(ability)?|confidence|.*weight",
    "evalue|dist.*",
)


def scores_of_grid(grid: Grid, reading: Reading) -> pd.DataFrame:
    table = find_table(without_margin(grid, reading), reading)
    if table.width < 2:
        raise reading.error("scores need a source, a target and a score in each row")
    if table.has_header is None:
        table.has_header = table.first_is_new and table.width > 2
        table.start = table.line + table.has_header
    source, target, score = _columns(table, reading)
    cells = table.grid.read(table.start, [source, target])
    lines = np.arange(table.start, table.start + cells.codes.shape[1])
    ids = IdTable(*cells, lines).keep(cells.codes.min(0, initial=0) >= 0)
    if lacking := int(((cells.codes >= 0).sum(0) == 1).sum()):
        reading.note(f"skipped {lacking:,} rows that lack an id")
    if table.has_header:  # files may be joined end to end
        names = [table.heading(source), table.heading(target)]
        codes = [ids.labels.index(x) if x in ids.labels else -1 for x in names]
        ids = ids.keep((ids.codes[0] != codes[0]) | (ids.codes[1] != codes[1]))
    ids = mend_floats(without_counts(ids, table, reading, edges=True), reading)
    if answers := by_relation(Rows(table, ids, (source, target), reading)):
        ids = ids.keep(np.array(answers) != NO)  # the confidence of a `Not` is in the opposite
    labels = np.array([unprotect(x) for x in ids.labels], dtype=object)
    used = [table.describe(x) for x in (source, target, score) if x is not None]
    reading.facts["columns"] = ", ".join(used)
    values = 1.0 if score is None else _numbers(table, score, ids.lines, reading)
    return pd.DataFrame(
        {"source": labels[ids.codes[0]], "target": labels[ids.codes[1]], "score": values}
    )


def _columns(table: Table, reading: Reading) -> tuple[int, int, int | None]:
    if (given := reading.columns) is not None:
        if isinstance(given, str) or len(set(given)) != 3:
            raise reading.error(
                f"name three columns, the source, the target and the score: {given}"
            )
        source, target, score = (given_column(x, table, reading) for x in given)
        return source, target, score
    if table.width == 2:
        return 0, 1, None
    profiles = [Profile(table.body, column) for column in range(table.width)]
    names = [words.word(table.heading(column)) for column in range(table.width)]
    is_index = bool(table.has_header and table.width > 3 and words.INDEX.fullmatch(names[0]))
    twins = (
        (words.by_role(table.first) or words.twin_columns(table.first)) if table.has_header else []
    )
    twins.sort(key=lambda ends: not names[ends[0]].endswith(("id", "idl")))
    ends = next((x for x in twins if not profiles[x[0]].is_measure), (0 + is_index, 1 + is_index))
    others = [x for x in range(is_index, table.width) if x not in ends]
    numbers = [x for x in others if profiles[x].is_number]
    named = (x for kind in _SCORES for x in numbers if re.fullmatch(kind, names[x]))
    if (found := next(named, None)) is not None:
        return *ends, found
    if not table.has_header and set(range(2, _BLAST_WIDTH)) <= set(numbers):
        return *ends, _BLAST_WIDTH - 1  # the bit score
    if len(others) == 1 or len(numbers) == 1:
        return *ends, (numbers or others)[0]
    raise reading.error(
        "it is not clear which column is the score; name the source, the target and the score "
        f"with --score-columns, such as 1,2,{table.width}"
    )


def _numbers(table: Table, column: int, lines: np.ndarray, reading: Reading) -> np.ndarray:
    texts, codes = table.grid.read(table.start, [column])
    rows = codes[0][lines - table.start]
    numbers = np.array(pd.to_numeric(np.array(texts, dtype=object), errors="coerce"), dtype=float)
    if np.isnan(numbers).any() and any("," in x or "%" in x or not x.isascii() for x in texts):
        numbers = parse_amounts(texts)
    for place in np.flatnonzero(np.isnan(numbers) & np.isin(np.arange(len(texts)), rows)):
        if not is_absent(texts[place]):
            line = int(lines[np.argmax(rows == place)])
            raise reading.error(f"the score {texts[place]!r} is no number; correct it", line)
    return np.append(numbers, np.nan)[rows]
