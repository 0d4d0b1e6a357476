"""The whole record as one text. It needs no pairing of columns, and survives a misplaced value."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options
from idp_torch._linkage.kinds.date import reading_that_meets
from idp_torch._linkage.kinds.sparse_search import KEPT, TokenIndex, cosines
from idp_torch._linkage.values.calendar import spelled_dates
from idp_torch._linkage.values.cells import Cells, Kind
from idp_torch._linkage.values.tokens import Matrix, count_grams, count_words, damped, tf_idf
from idp_torch._sparse.keys import cols_of, to_keys

RECORD = "whole record"
_SPARING = 20_000  # nodes, from which those with a clear partner are searched for only once
_KEPT_IF_CLEAR = 3  # candidates, of such a node
_SLACK = 0.02  # so that one slip does not make a runner-up clearly worse
_COMBINED = 4  # of a node's rarest words are looked up two at a time


def spelled(cells: Cells, others: list[Cells]) -> list[str]:
    """Each distinct value as words, in a spelling that the other layer's columns would share."""
    if cells.kind not in (Kind.DATE, Kind.NUMBER, Kind.CODE):
        return cells.words
    dates = reading_that_meets(cells, [x for x in others if may_meet_as_dates(cells, x)])
    if cells.kind is Kind.DATE:
        days = spelled_dates((dates or cells.dates[0]).days)
        return [day or words for day, words in zip(days, cells.words, strict=True)]
    texts = cells.codes
    if cells.kind is Kind.NUMBER:
        texts = [
            f"{abs(x):.12g}".replace(".", "") if x == x else "" for x in cells.numbers.tolist()
        ]
    if dates is None:
        return texts
    return [f"{x} {day}".strip() for x, day in zip(texts, spelled_dates(dates.days), strict=True)]


def may_meet_as_dates(one: Cells, other: Cells) -> bool:
    """Two columns of numbers do only if their units differ, as serials and Unix times do."""
    kinds = {one.kind, other.kind}
    if not (kinds <= {Kind.DATE, Kind.NUMBER, Kind.CODE} and one.dates and other.dates):
        return False
    return Kind.DATE in kinds or one.dates[0].how != other.dates[0].how


class Record(Compared):
    """`unresolved` has each layer's nodes for which another search may find a better partner."""

    kind, title = "text", RECORD

    def __init__(self, sides: list[list[Cells]], options: Options) -> None:
        self.columns = tuple(x.name for x in sides[0]), tuple(x.name for x in sides[1])
        self.options, columns = options, [*sides[0], *sides[1]]
        texts = [spelled(x, sides[1 - side]) for side in (0, 1) for x in sides[side]]
        of_values, words = count_words([x for each in texts for x in each])
        firsts = np.cumsum([0, *map(len, texts)])
        values = [
            np.where(x.index < 0, MISSING, x.index + first)
            for x, first in zip(columns, firsts, strict=False)
        ]
        tables = np.column_stack(values[: len(sides[0])]), np.column_stack(values[len(sides[0]) :])
        counts = sparse.vstack([_any_of(x, firsts[-1]) @ of_values for x in tables], "csr")

        self.grams = tf_idf(damped(counts @ count_grams(words, (3,))))[0]
        self.words, size = tf_idf(damped(counts))[0], len(tables[0])
        rows = np.where(np.diff(counts.indptr) > 0, np.arange(counts.shape[0]), MISSING)
        super().__init__(np.split(rows, [size]))
        self.candidates, self.unresolved, self.background = self._search()

    def measure(self, row: Array, col: Array) -> list[Array]:
        """A cosine says more if the two nodes' other neighbours are far, as in CSLS."""
        grams, words = (self._cosines(x, row, col) for x in (self.grams, self.words))
        return [grams, words, grams - (self.background[0][row] + self.background[1][col]) / 2]

    def nearest(self, side: int, nodes: Array) -> Array:
        """For every node, as the search has been made."""
        return self.candidates[side]

    def colours(self, side: int) -> Array:
        """A random projection of the words, which equal records share."""
        direction = np.random.default_rng(0).normal(size=self.words.shape[1])
        rows = self.value[side]
        return np.where(rows == MISSING, MISSING, (self.words @ direction)[rows] * 2**40).astype(
            np.int64
        )

    def _cosines(self, vectors: Matrix, row: Array, col: Array) -> Array:
        return cosines(vectors, self.value[0][row], self.value[1][col], self.options.backend)

    def _search(self) -> tuple[list[Array], list[Array], list[Array]]:
        """Each layer's candidates, its nodes without a clear partner, and their backgrounds."""
        index = TokenIndex([self.grams, self.words, self._word_pairs()], self.value, self.options)
        nodes = [np.arange(len(x)) for x in self.value]
        forth, cosine = index.scored(0, nodes[0])
        best, background = _by_rank(forth, cosine, len(nodes[0]))
        clear = np.zeros((2, 0), np.int64)
        if min(map(len, nodes)) >= _SPARING:
            is_clear = 2 * best[:, 0] - best[:, 1] > 1 + _SLACK  # half as far from 1 as the next
            clear = forth[:, np.searchsorted(forth[0], np.flatnonzero(is_clear))]
            clear = clear[:, np.bincount(clear[1])[clear[1]] == 1]
            is_resolved = np.bincount(clear[0], minlength=len(nodes[0]))[forth[0]] > 0
            rank = np.arange(len(cosine)) - np.searchsorted(forth[0], nodes[0])[forth[0]]
            forth = forth[:, ~is_resolved | (rank < _KEPT_IF_CLEAR)]
        unresolved = [np.delete(x, ends) for x, ends in zip(nodes, clear, strict=True)]
        back, cosine = index.scored(1, unresolved[1])
        backgrounds = [background, _by_rank(back, cosine, len(nodes[1]))[1]]
        backgrounds[1][clear[1]] = background[clear[0]]
        return [forth.astype(np.int32), back.astype(np.int32)], unresolved, backgrounds

    def _word_pairs(self) -> Matrix:
        """In a large layer each first name and each town is common, but not the two together."""
        words, size = self.words, len(self.value[0])
        split = words.indptr[size]
        count = [np.bincount(x, minlength=words.shape[1]) for x in np.split(words.indices, [split])]
        rank = (count[0] + count[1]).argsort(kind="stable").argsort()
        shared = ((count[0] > 0) & (count[1] > 0))[words.indices]
        row = np.repeat(np.arange(words.shape[0]), np.diff(words.indptr))[shared]
        ranked = cols_of(np.sort(to_keys(row, rank[words.indices[shared]])))
        place = np.arange(len(row)) - np.searchsorted(row, np.arange(words.shape[0]))[row]
        rarest = np.full((words.shape[0], _COMBINED), MISSING)
        rarest[row[place < _COMBINED], place[place < _COMBINED]] = ranked[place < _COMBINED]
        pairs = np.column_stack([to_keys(a, b) for a, b in combinations(rarest.T, 2)])
        is_pair = pairs >= 0
        pairs[is_pair], distinct = pd.factorize(pairs[is_pair])
        return tf_idf(_any_of(pairs.clip(min=MISSING), len(distinct)))[0]


def _by_rank(pairs: Array, cosine: Array, size: int) -> tuple[Array, Array]:
    """Each node's two best cosines, and the mean of the next, which are those of strangers."""
    table = np.zeros((size, KEPT), np.float32)
    table[
        pairs[0], np.arange(len(cosine)) - np.searchsorted(pairs[0], np.arange(size))[pairs[0]]
    ] = cosine
    return table[:, :2], table[:, 2:].sum(1) / np.count_nonzero(table[:, 2:], axis=1).clip(
        min=1
    ).astype(np.float32)


def _any_of(table: Array, width: int) -> Matrix:
    """A 0/1 row for each row of `table`, which lists its ones."""
    known = table != MISSING
    starts = np.append(0, known.sum(1).cumsum()).astype(np.int32)
    ones = np.ones(starts[-1], np.float32)
    return Matrix((ones, table[known].astype(np.int32), starts), (len(table), width))
