"""Which columns of the two layers belong together, by how much they agree on likely pairs."""

from functools import reduce
from itertools import product
from operator import add

import numpy as np
from scipy import sparse, stats

from idp_torch._graph.use import Request
from idp_torch._linkage import settings
from idp_torch._linkage.kinds.compared import MISSING, Array, numbered, one_hot
from idp_torch._linkage.kinds.date import reading_that_meets
from idp_torch._linkage.kinds.place import coordinates
from idp_torch._linkage.kinds.record import may_meet_as_dates, spelled
from idp_torch._linkage.values.cells import Cells, Kind
from idp_torch._linkage.values.tokens import (
    Matrix,
    count_grams,
    count_words,
    damped,
    tf_idf,
    unit_rows,
)
from idp_torch._sparse.keys import to_keys

Group = tuple[list[Cells], list[Cells]]
_SAMPLE = 400  # pairs
_LEAST, _DEVIATIONS = 0.1, 4  # the agreement of columns with unlike headings, and its significance
_SAME_HEADING = 0.15  # what it adds to the agreement
_BY_ORDER = (
    0.8  # values that only rise together, or only go together, count for less than equal ones
)
_COMPLETES = 1.1  # a column joins another if the two together agree so many times as much
_SPELLED = Kind.TEXT, Kind.CATEGORY, Kind.CODE, Kind.VALUES


def guess(source: list[Cells], target: list[Cells]) -> Request:
    """The comparison that suits what these columns hold."""
    kinds, ours, theirs = {x.kind for x in source + target}, source[0], target[0]
    if Kind.VECTOR in kinds or (kinds == {Kind.NUMBER} and len(source) == len(target) > 1):
        kind = Kind.VECTOR
    elif Kind.VALUES in kinds:
        kind = Kind.VALUES
    elif len(source) + len(target) > 2:
        kind = Kind.TEXT
    elif (
        kinds != {Kind.DATE}
        and may_meet_as_dates(ours, theirs)
        and reading_that_meets(ours, [theirs])
    ):
        kind = Kind.DATE
    elif len(kinds) == 1:
        kind = ours.kind
    elif kinds == {Kind.NUMBER, Kind.CODE}:
        kind = Kind.CODE
    elif kinds == {Kind.NUMBER, Kind.CATEGORY}:
        kind = Kind.CATEGORY
    else:
        kind = Kind.TEXT
    return Request(_names(source), _names(target), kind.value)


def pair_columns(source: list[Cells], target: list[Cells], pairs: Array) -> list[Request]:
    """Without `pairs`, only equal headings pair. A column may meet several, or none."""
    places: list[Request] = []
    if (ours := coordinates(source)) and (theirs := coordinates(target)):
        places = [Request(_names(ours), _names(theirs), "place")]
        source, target = (
            [x for x in source if x not in ours],
            [x for x in target if x not in theirs],
        )
    if not source or not target:
        return places
    agreement = _Agreement(source, target, pairs[:, :: 1 + pairs.shape[1] // _SAMPLE])
    score = agreement.of_all() + _SAME_HEADING * _same_headings(source, target)
    score *= [[x.column.shape[1:] == y.column.shape[1:] for y in target] for x in source]

    # Each two columns that are the best left for each other, and then the others' best.
    groups: list[tuple[list[int], list[int]]] = []
    left = score.copy()
    while left.max() > 0:
        x, y = map(int, np.unravel_index(left.argmax(), left.shape))
        if (
            score[x, y] > max(score[x].max(), score[:, y].max()) / 2
            or source[x].name == target[y].name
        ):
            groups.append(([x], [y]))
            left[x], left[:, y] = 0, 0
        left[x, y] = 0
    for side, table in enumerate([score, score.T]):
        for column in np.argsort(-table.max(1), kind="stable").tolist():
            if table[column].max() > 0:
                agreement.place(column, side, int(table[column].argmax()), groups)
    ordered = sorted((sorted(ours), sorted(theirs)) for ours, theirs in groups)
    return places + [guess([source[x] for x in a], [target[y] for y in b]) for a, b in ordered]


def derived_columns(columns: list[Cells]) -> set[str]:
    """Those of one table that spell out another, and whose repeats are always repeats of that."""
    columns = [x for x in columns if x.kind in _SPELLED]
    if len(columns) < 2:
        return set()
    rows = np.arange(0, len(columns[0].index), 1 + len(columns[0].index) // _SAMPLE)
    grams = _Agreement(columns, columns, np.stack([rows, rows])).grams
    alike = _by_spelling(*grams) / len(rows) >= settings.DEPENDENT
    return {
        columns[x].name
        for x, y in zip(*np.nonzero(alike), strict=True)
        if (len(columns[x].texts), x) > (len(columns[y].texts), y)
        and _determines(columns[x], columns[y])
    }


def _determines(one: Cells, other: Cells) -> bool:
    known = (one.index >= 0) & (other.index >= 0)
    order = one.index[known].argsort()
    repeats, agrees = (np.diff(x.index[known][order]) == 0 for x in (one, other))
    return bool(repeats.sum() >= settings.FEWEST_REPEATS and agrees[repeats].mean() > 0.9)


def _names(columns: list[Cells]) -> tuple[str, ...]:
    return tuple(x.name for x in columns)


def _same_headings(source: list[Cells], target: list[Cells]) -> Array:
    ours, theirs = (
        ["".join(filter(str.isalnum, x.name.casefold())) or x.name for x in side]
        for side in (source, target)
    )
    return np.array(ours)[:, None] == np.array(theirs)


class _Agreement:
    """From 0 for columns that agree no more than on the same pairs shuffled, to 1."""

    def __init__(self, source: list[Cells], target: list[Cells], pairs: Array) -> None:
        self.sides, self.pairs, self.size = (source, target), pairs, pairs.shape[1]
        texts = []
        for side, columns in enumerate(self.sides):
            for cells in columns:
                if cells.kind is Kind.VECTOR or not self.size:
                    texts += [""] * self.size
                else:
                    texts += cells.of_nodes(spelled(cells, self.sides[1 - side]), "")[
                        pairs[side]
                    ].tolist()
        counts, words = count_words(texts)
        grams = tf_idf(damped(counts @ count_grams(words, (3,))))[0]
        rows = [
            grams[n * self.size : (n + 1) * self.size] for n in range(len(source) + len(target))
        ]
        self.grams = rows[: len(source)], rows[len(source) :]

    def of_all(self) -> Array:
        if self.size < 3:
            return np.zeros([len(x) for x in self.sides])
        ours, theirs = (
            np.array([np.diff(x.indptr) > 0 for x in side], float) for side in self.grams
        )
        both = ours @ theirs.T  # pairs in which both columns have a value
        spelling = _by_spelling(*self.grams) / both.clip(min=1)
        found = np.maximum(
            spelling * (spelling * both > _DEVIATIONS / 2),
            _BY_ORDER * np.maximum(self._by_rank(both), self._by_association(both)),
        )
        # A column that few nodes have must not outbid one that all have.
        return np.where(found >= _LEAST, found * (both / self.size) ** 0.25, 0) + self._of_vectors()

    def place(
        self, column: int, side: int, best: int, groups: list[tuple[list[int], list[int]]]
    ) -> None:
        """Join a column to its best counterpart's comparison, or else give the two their own."""
        cells, group = (
            self.sides[side][column],
            next((x for x in groups if best in x[1 - side]), None),
        )
        if group and column in group[side]:
            return
        is_placed = any(column in x[side] for x in groups)
        new = ([column], [best])[:: -1 if side else 1]
        if group and cells.kind is Kind.VALUES:  # synonyms, beside the names that they stand in for
            own = next((x[1 - side] for x in groups if x[side] == [column]), [])
            theirs = [x for x in own if self.sides[1 - side][x].kind is Kind.VALUES]
            new = ([column, *group[side]], [*group[1 - side], *theirs])[:: -1 if side else 1]
            for pooled in groups:
                if (
                    all(set(x) >= set(y) for x, y in zip(pooled, group, strict=True))
                    and pooled is not group
                ):
                    pooled[side].extend({column} - set(pooled[side]))
                    return
        elif is_placed:
            return
        elif group and cells.kind in _SPELLED:
            rest, others = (
                reduce(add, (self.grams[s][x] for x in group[s])) for s in (side, 1 - side)
            )
            alone, joined = (
                _by_spelling([unit_rows(x.copy())[0]], [unit_rows(others.copy())[0]]).item()
                for x in (rest, rest + self.grams[side][column])
            )
            if joined > _COMPLETES * alone:
                group[side].append(column)
                return
        groups.append((new[0], new[1]))

    def _by_rank(self, both: Array) -> Array:
        """Spearman's correlation, for numbers and dates, whose units may differ."""
        ranks = [np.zeros((len(x), self.size)) for x in self.sides]
        for side, columns in enumerate(self.sides):
            for rank, cells in zip(ranks[side], columns, strict=True):
                if cells.kind in (Kind.NUMBER, Kind.DATE):
                    values = cells.dates[0].days if cells.kind is Kind.DATE else cells.numbers
                    values = cells.of_nodes(values, np.nan)[self.pairs[side]]
                    known = ~np.isnan(values)
                    rank[known] = stats.rankdata(values[known]) - (known.sum() + 1) / 2
        ours, theirs = ranks
        scale = np.sqrt((ours**2 @ (theirs != 0).T) * ((ours != 0) @ theirs.T**2))
        correlation = ours @ theirs.T / scale.clip(min=1e-9)
        return correlation * (correlation * np.sqrt(both) > _DEVIATIONS)

    def _by_association(self, both: Array) -> Array:
        """Cramér's V, for categories that the layers have words of their own for."""
        found = np.zeros_like(both)
        few = [
            [
                (n, x.index[nodes])
                for n, x in enumerate(side)
                if x.kind in (Kind.CATEGORY, Kind.NUMBER) and len(x.texts) < self.size / 4
            ]
            for side, nodes in zip(self.sides, self.pairs, strict=True)
        ]
        for (x, ours), (y, theirs) in product(*few):
            if Kind.CATEGORY in (self.sides[0][x].kind, self.sides[1][y].kind):
                known = (ours != MISSING) & (theirs != MISSING)
                table = stats.contingency.crosstab(ours[known], theirs[known]).count
                if min(table.shape) > 1:
                    expected = stats.contingency.expected_freq(table)
                    freedom = (table.shape[0] - 1) * (table.shape[1] - 1)
                    excess = ((table - expected) ** 2 / expected).sum() - freedom
                    if excess > 2 * _DEVIATIONS * np.sqrt(2 * freedom):
                        found[x, y] = np.sqrt(excess / known.sum() / (min(table.shape) - 1))
        return found

    def _of_vectors(self) -> Array:
        """Vectors of one width may meet. Whether they say anything is for the model to find."""
        ours, theirs = (np.array([x.kind is Kind.VECTOR for x in side]) for side in self.sides)
        return _LEAST * np.outer(ours, theirs)


def _by_spelling(ours: list[Matrix], theirs: list[Matrix]) -> Array:
    """For each two columns, the summed cosines of the pairs, less those of the pairs shuffled."""
    size = ours[0].shape[0]
    cells = [x.tocoo() for x in ours + theirs]
    place, _ = numbered([to_keys(x.row, x.col) for x in cells])
    width = 1 + max(x.max(initial=0) for x in place)
    flat = sparse.vstack(
        [Matrix(x.data[None]) @ one_hot(at, width) for x, at in zip(cells, place, strict=True)],
        "csr",
    )
    totals = sparse.vstack(
        [Matrix(np.ones((1, size), np.float32)) @ x for x in ours + theirs], "csr"
    )
    paired, every = ((x[: len(ours)] @ x[len(ours) :].T).toarray() for x in (flat, totals))
    return paired - (every - paired) / max(1, size - 1)
