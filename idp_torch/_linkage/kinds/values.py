"""Several values in a cell, such as synonyms or e-mail addresses."""

import numpy as np

from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options, numbered, ranges
from idp_torch._linkage.kinds.text import Texts
from idp_torch._linkage.values.cells import SEPARATOR, Cells, joined

_MOST = 40  # values of a node, so that no pair of nodes costs more than its square
_CELLS = 1 << 18  # pairs of values that are held at once


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    return ValueLists([joined(source, ";"), joined(target, ";")], options)


class ValueLists(Compared):
    kind = "lists of values"

    def __init__(self, sides: list[Cells], options: Options) -> None:
        items, self.owner, self.starts = [], [], []
        for cells in sides:
            lists = [
                list(dict.fromkeys(SEPARATOR.split(x))) for x in cells.of_nodes(cells.texts, "")
            ]
            if max(map(len, lists), default=0) > _MOST:
                self.doubt = f"only a cell's first {_MOST} values count; Text compares them all"
                lists = [x[:_MOST] for x in lists]
            items.append(Cells(cells.name, np.array([x for each in lists for x in each], object)))
            self.owner.append(np.repeat(np.arange(len(lists)), list(map(len, lists))))
        self.items = Texts(items, options)  # each value as a node of its own
        self.known, hashes = [np.flatnonzero(x != MISSING) for x in self.items.value], []
        for cells, owner, known, value in zip(
            sides, self.owner, self.known, self.items.value, strict=True
        ):
            size = len(cells.index)
            self.starts.append(np.searchsorted(owner[known], np.arange(size + 1)))
            total = np.bincount(owner[known], np.log(value[known] + np.pi), size).round(9)
            hashes.append(np.where(total > 0, total, np.nan))
        super().__init__(numbered(hashes)[0])

    def measure(self, row: Array, col: Array) -> list[Array]:
        """The best match's measures, and the mean cosine of all their values."""
        cost = np.diff(self.starts[0])[row] * np.diff(self.starts[1])[col]
        cuts = np.flatnonzero(np.diff(cost.cumsum() // _CELLS)) + 1
        parts = map(self._measure, np.split(row, cuts), np.split(col, cuts))
        return [np.concatenate(x) for x in zip(*parts, strict=True)]

    def _measure(self, row: Array, col: Array) -> list[Array]:
        pair, ours = ranges(self.starts[0][row], self.starts[0][row + 1])
        item, theirs = ranges(self.starts[1][col[pair]], self.starts[1][col[pair] + 1])
        ours, theirs, pair = self.known[0][ours[item]], self.known[1][theirs], pair[item]
        cosine = self.items.cosine(ours, theirs)
        highest = np.maximum.reduceat(cosine, np.searchsorted(pair, np.arange(len(row))))
        best = np.flatnonzero(cosine == highest[pair])
        best = best[np.searchsorted(pair[best], np.arange(len(row)))]
        mean = np.bincount(pair, cosine, len(row)) / np.bincount(pair, minlength=len(row))
        return [*self.items.measure(ours[best], theirs[best]), mean.round(4)]

    def nearest(self, side: int, nodes: Array) -> Array:
        _, items = ranges(self.starts[side][nodes], self.starts[side][nodes + 1])
        ours, theirs = self.items.nearest(side, self.known[side][items])
        return np.stack([self.owner[side][ours], self.owner[1 - side][theirs]])
