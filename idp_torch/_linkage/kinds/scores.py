"""Scores that come with the pairs, such as BLAST's or a GNN's, as one more comparison."""

import numpy as np
from torch.nn.functional import normalize

from idp_torch._graph.scores import DenseScores, Embeddings, ListedScores, Scores
from idp_torch._linkage.kinds import dense_search
from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Observed
from idp_torch._sparse.keys import distinct, to_keys, to_pairs
from idp_torch._sparse.nearest import top_k_products

_KEPT = 20  # each node's best scores are candidates, and the others are only looked up
_RIVALS = 5  # the best scores of a node, whose mean a score is held against
_SPAN = 10  # the ratio of high to low scores, past which their ratios matter more than their gaps
_MOST_PRODUCTS = 1 << 32
_E_VALUES = 1e-8  # no measure of likeness is so often this close to 0


class PairScores(Compared):
    """A score counts by its level, and by how it stands among its nodes' best few, as in CSLS.

    Whether it is the very best is left out: EM would take that for a perfect key, as it picks out
    one partner for every node.

    A pair that a list lacks is below all that it has. A node that it lacks has no value.

    Args:
        low_is_good: as for e-values and distances; by default, if the scores look like e-values.
    """

    kind, can_pick_out = "scores", True

    def __init__(
        self, name: str, scores: Scores, shape: tuple[int, int], low_is_good: bool | None = None
    ) -> None:
        if isinstance(scores, Embeddings):
            # A direction that all of a layer's vectors share says nothing of any pair.
            scores = Embeddings(*(normalize(z - z.mean(0)) for z in scores))
        self.title, self.scores, sample = name, scores, np.zeros(0)
        if isinstance(scores, ListedScores):
            sample = scores.value
        elif isinstance(scores, DenseScores):
            sample = next(scores.blocks(), (0, sample))[1].ravel()
        sample = sample[np.isfinite(sample)]
        least, low, high = np.quantile(sample, [0, 0.05, 0.95]) if len(sample) else (0, 0, 0)
        is_positive = isinstance(scores, ListedScores) and least >= 0
        are_e_values = bool(
            is_positive and low < _E_VALUES * high and 0 < np.median(sample) < 1e-3 and high <= 10
        )
        self.in_logs = are_e_values or (is_positive and 0 < _SPAN * low < high)
        self.low_is_good = are_e_values if low_is_good is None else low_is_good
        self.remark = "where low is good" * self.low_is_good
        if isinstance(scores, ListedScores):
            self.keys, self.levels = self._listed(scores)
        else:
            self.keys = (
                self._best_cells(scores) if isinstance(scores, DenseScores) else _nearest(scores)
            )
            self.levels = self._level(scores.at(*to_pairs(self.keys)))

        known = np.isfinite(self.levels)
        levels = self.levels[known]
        self.unlisted = levels.min() - (np.ptp(levels) or 1) / 10 if len(levels) else 0
        self.background, self.hashes, values = [], [], []
        pairs = to_pairs(self.keys[known])
        for side, (nodes, others) in enumerate([pairs, pairs[::-1]]):
            best = _best_of_each(nodes, levels, _RIVALS)
            count = np.bincount(nodes[best], minlength=shape[side])
            self.background.append(
                np.bincount(nodes[best], levels[best], shape[side]) / count.clip(min=1)
            )
            hashes = np.bincount(nodes, (1e6 * np.sin(others + 1 + levels)).round(), shape[side])
            self.hashes.append(hashes.astype(np.int64))
            values.append(np.where(count > 0, 2 * np.arange(shape[side]) + side, MISSING))
        self.span = 1.1 * np.ptp(levels) + 1e-9 if len(levels) else 1
        super().__init__(values)

    def reversed(self) -> "PairScores":
        return PairScores(
            self.title, self.scores, (len(self.value[0]), len(self.value[1])), not self.low_is_good
        )

    def measure(self, row: Array, col: Array) -> list[Array]:
        background = (self.background[0][row] + self.background[1][col]) / 2
        if not isinstance(self.scores, ListedScores):
            level = self._level(self.scores.at(row, col))
            return [level, level - background]
        keys = to_keys(row, col)
        place = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        is_listed, level = self.keys[place] == keys, self.levels[place]
        return [
            np.where(is_listed, level, self.unlisted),
            np.where(is_listed, level - background, -self.span),
        ]

    def observe(self, row: Array, col: Array) -> Observed:
        seen = super().observe(row, col)
        known = seen.known & ~np.isnan(seen.similarities[0])
        return seen._replace(known=known, similarities=np.nan_to_num(seen.similarities))

    def nearest(self, side: int, nodes: Array) -> Array:
        """For every node, as it costs nothing."""
        known = np.isfinite(self.levels)
        pairs = np.stack(to_pairs(self.keys[known]))[:: -1 if side else 1]
        return pairs[:, _best_of_each(pairs[0], self.levels[known], _KEPT)]

    def colours(self, side: int) -> Array:
        return self.hashes[side]

    def _level(self, value: Array) -> Array:
        value = value.clip(-1e30, 1e30)
        level = np.log(value.clip(min=1e-200)) if self.in_logs else value
        return -level if self.low_is_good else level

    def _listed(self, scores: ListedScores) -> tuple[Array, Array]:
        """Of a pair's several lines, the best counts."""
        keys, levels = to_keys(scores.row, scores.col), self._level(scores.value)
        order = np.lexsort((-levels, keys))
        order = order[np.diff(keys[order], prepend=-1) != 0]
        return keys[order], levels[order]

    def _best_cells(self, scores: DenseScores) -> Array:
        width, found = scores.matrix.shape[1], []
        best, best_rows = np.zeros((0, width)), np.zeros((0, width), np.int64)
        for first, block in scores.blocks():
            levels, rows = (
                np.nan_to_num(self._level(block), nan=-np.inf),
                first + np.arange(len(block)),
            )
            found.append(to_keys(rows[:, None], _top(levels.T).T).ravel())
            best = np.vstack([best, levels])
            best_rows = np.vstack([best_rows, np.broadcast_to(rows[:, None], levels.shape)])
            top = _top(best)
            best, best_rows = (np.take_along_axis(x, top, 0) for x in (best, best_rows))
        return distinct(np.concatenate([*found, to_keys(best_rows, np.arange(width)).ravel()]))


def _nearest(scores: Embeddings) -> Array:
    """Each node's best few: exactly, or through an index where all products would take minutes."""
    found = []
    for side, (ours, theirs) in enumerate([scores, scores.transposed()]):
        if len(ours) * len(theirs) <= _MOST_PRODUCTS:
            pairs = top_k_products(ours, theirs, _KEPT // 2).pairs.cpu().numpy()
        else:
            queries, others = (x.float().cpu().numpy() for x in (ours, theirs))
            pairs = dense_search.nearest(queries, others, 0)
        found.append(to_keys(*pairs[:: -1 if side else 1]))
    return distinct(np.concatenate(found))


def _top(levels: Array) -> Array:
    """The positions of each column's highest few."""
    count = min(_KEPT, len(levels))
    return np.argpartition(levels, -count, axis=0)[-count:]


def _best_of_each(node: Array, level: Array, count: int) -> Array:
    order = np.lexsort((-level, node))
    return order[np.arange(len(order)) - np.searchsorted(node[order], node[order]) < count]
