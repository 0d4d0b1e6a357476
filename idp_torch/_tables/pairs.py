"""From a grid to pairs of ids, one of each layer."""

import re
from collections.abc import Callable
from itertools import combinations

import numpy as np

from idp_torch._tables import arrays, words
from idp_torch._tables.answers import Rows, answers_of_pairs, answers_of_review
from idp_torch._tables.content.formulas import unprotect
from idp_torch._tables.content.grid import Grid, grid_of_rows
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.debris import without_debris
from idp_torch._tables.header import Table, counts_rows, find_table, given_columns, without_margin
from idp_torch._tables.ids import IdTable, mend_floats, read_ids
from idp_torch._tables.profile import Profile
from idp_torch._tables.reading import Reading
from idp_torch._tables.survey import Ends
from idp_torch._tables.verdicts import YES

Knows = Callable[[str], bool]
_MAX_COLUMNS, _SAMPLED_ROWS = 40, 300
_SLACK, _SLACK_IF_NAMED = 0.05, 0.3  # of the ids, which may be unknown beyond the best columns'
_FLAGS = 3  # so few distinct numbers are a verdict, though they are ids as well


def pairs_of_grid(
    grid: Grid, reading: Reading, knows: tuple[Knows, Knows] | None, needs_answers: bool = False
) -> list[tuple[str, str, str]]:
    """Each pair, with "yes", "no" or "unsure". `knows` tells each layer's ids."""
    grid = without_margin(grid, reading)
    if reading.columns is None and reading.shape in (None, "two-rows"):
        grid = (
            arrays.permutation(grid, reading)
            or _of_groups(grid, reading)
            or arrays.turned(grid, reading)
            or grid
        )
    table = find_table(grid, reading)
    ends = find_pair_columns(table, reading, knows)

    def is_node(*cells: str) -> bool:
        return any(known(x) or known(unprotect(x)) for known in knows or () for x in cells)

    ids = read_ids(table, ends, reading, edges=False, is_node=is_node if knows else None)
    if table.first[:3] not in (["source", "target", "score"], ["source", "target", "decision"]):
        ids = without_debris(ids, table, reading, edges=False)  # our own files have none
    ids = mend_floats(ids, reading)
    if [x for x in ids.labels if x[0] == "-"] == ["-1"] and not is_node("-1"):  # no partner
        ids = ids.renamed(["" if x == "-1" else x for x in ids.labels])
    ids = _whole_pairs(ids, table, reading)

    def unmarked(cell: str) -> str:
        label = unprotect(cell, reading.found.marks_widely)
        if knows and cell[:1] == "'" and not any(known(label) for known in knows) and is_node(cell):
            return unprotect(cell)  # a spreadsheet saved the file, without the sign of its rule
        return label

    labels = list(map(unmarked, ids.labels)) if reading.found.separator else ids.labels
    answers = (answers_of_review if needs_answers else answers_of_pairs)(
        Rows(table, ids, ends, reading)
    ) or [YES] * len(ids.lines)
    return [
        (labels[a], labels[b], x) for (a, b), x in zip(ids.codes.T.tolist(), answers, strict=True)
    ]


def _of_groups(grid: Grid, reading: Reading) -> Grid | None:
    """InParanoid's `1 3000 yeast 1.0 P1`: a group, its score, a species, a score and a protein."""
    sample = list(grid.sample.values())
    if not all(len(x) in (5, 6) and x[0].isdecimal() and NUMBER.fullmatch(x[3]) for x in sample):
        return None
    species = list(dict.fromkeys(row[2] for row in sample))
    if len(species) != 2 or NUMBER.fullmatch(species[0]) or sample[0][:2] != sample[1][:2]:
        return None
    groups: dict[str, dict[str, str]] = {}
    for _, row in grid.rows():
        groups.setdefault(row[0], {}).setdefault(row[2], row[4])
    reading.note(f"read as groups of orthologs; each gives its first of {' and of '.join(species)}")
    return grid_of_rows([[group.get(x, "") for x in species] for group in groups.values()], False)


def find_pair_columns(table: Table, reading: Reading, knows: tuple[Knows, Knows] | None) -> Ends:
    if reading.columns is not None:
        return given_columns(table, reading)
    roles = words.by_role(table.first) if table.has_header is not False else []
    if table.width < 3 or table.first[:2] == ["source", "target"]:
        return roles[0] if roles else (0, 1)
    if {"subject_id", "object_id"} <= set(table.first):  # SSSOM
        return table.first.index("subject_id"), table.first.index("object_id")
    rows, names = table.body[:_SAMPLED_ROWS], table.names
    profiles = [Profile(rows, column) for column in range(min(table.width, _MAX_COLUMNS))]
    _check_one_way(names, profiles, reading)
    fits = [[_share_known(x, known) for x in profiles] for known in knows or ()]
    is_index = bool(table.has_header and words.INDEX.fullmatch(words.word(table.first[0])))
    usable = [
        x for x in range(is_index, len(profiles)) if _may_hold_ids(table, x, profiles[x], fits)
    ]
    if not knows and len(usable) > 2 and _is_a_counter(table, profiles):
        usable = usable[1:]
    named = [x for x in roles + words.twin_columns(names) if set(x) <= set(usable)]
    if not (choices := named + list(combinations(usable, 2))):
        return roles[0] if roles else (int(is_index), 1 + is_index)
    if not knows:
        return next((x for x in named if "id" in words.word(names[x[0]])), choices[0])
    fit = {(a, b): min(fits[0][a], fits[1][b]) for a, b in choices}
    least = max(fit.values()) - _SLACK
    choices = [x for x in choices if fit[x] >= least - _SLACK_IF_NAMED * (x in named)]
    is_unnamed = choices[0] == (0, 1) and (0, 1) not in named and (1, 2) in choices
    if (
        is_unnamed
        and len(rows) > 3
        and counts_rows(rows)
        and len(set(profiles[2].cells)) == len(rows)
    ):
        raise reading.error(
            "its first column counts the rows; name the ids with --pair-columns 1,2 or 2,3"
        )
    return choices[0]


def _share_known(profile: Profile, known: Knows) -> float:
    return sum(known(unprotect(x)) for x in profile.counts) / max(1, profile.distinct)


def _may_hold_ids(table: Table, column: int, profile: Profile, fits: list[list[float]]) -> bool:
    """A node has one partner, so data sets and relations are no ids. In candidates, ids repeat."""
    if profile.is_measure or 2 * profile.distinct > profile.size:
        return not profile.is_measure
    heading = "".join(table.names[column : column + 1])
    is_known = any(2 * fit[column] > 1 for fit in fits)
    is_named = words.is_id_heading(heading) or re.search(r"(?i)id[_ ]?[12ablr]$", heading)
    if words.is_no_node(heading) or not profile.size:
        return False
    return bool(is_named) or (is_known and (profile.distinct > _FLAGS or not profile.is_number))


def _is_a_counter(table: Table, profiles: list[Profile]) -> bool:
    """`1,ann,anna`, or `id,a,b` over any numbers."""
    rows, are_numbers = profiles[0].rows, profiles[1].is_number and profiles[2].is_number
    is_plain = not are_numbers or words.word(table.heading(0)) == "id"
    return len(rows) > 1 and counts_rows(rows) and is_plain


def _check_one_way(names: list[str], profiles: list[Profile], reading: Reading) -> None:
    for name, profile in zip(names, profiles, strict=False):
        if words.word(name) == "sourcedatasetl" and profile.distinct > 1:
            raise reading.error(f"its left ids are of several data sets; keep one value of {name}")


def _whole_pairs(ids: IdTable, table: Table, reading: Reading) -> IdTable:
    whole = (ids.codes[0] >= 0) & (ids.codes[1] >= 0)
    short = np.flatnonzero(~whole)
    if not short.size:
        return ids
    for row in short.tolist():
        is_last = row == len(whole) - 1 and table.grid.is_cut_off and "" not in ids.row(row)[:1]
        is_joined = reading.found.separator and re.search(r"[,;|\t]|\d +\d", "".join(ids.row(row)))
        if not whole.any() or is_joined:
            raise reading.error("a pair needs two ids, and this row has one", int(ids.lines[row]))
        if is_last:
            reading.doubt("the last row is unfinished, so the file may be cut off")
    reading.note(
        f"skipped {len(short):,} rows without a partner, first on line {ids.lines[short[0]]}"
    )
    return ids.keep(whole)
