"""Each node's most similar nodes by sparse vectors, at a fixed cost for each node.

A node walks the lists of its rarest tokens until a budget is spent. The best nodes met there are
scored exactly.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy import sparse

from idp_torch._aligners.soft.backend import Backend
from idp_torch._linkage.kinds.compared import MISSING, Options, one_hot
from idp_torch._linkage.values.tokens import Matrix
from idp_torch._parallel.threads import in_threads, slices
from idp_torch._sparse.keys import cols_of, to_keys
from idp_torch._sparse.selection import best_in_sorted_rows

KEPT = 8  # similar nodes for each node
# Up to so many nodes in a layer: the nodes that a node may meet, and those it scores exactly.
_BUDGETS = (100_000, 1000, 32), (float("inf"), 300, 12)
_BLOCK = 512


class TokenIndex:
    """An inverted index.

    Args:
        tokens: matrices of unit rows to search by. The first also gives the exact cosine.
        rows: for each layer, each node's row in them, or `MISSING`.
    """

    def __init__(
        self, tokens: Sequence[Matrix], rows: Sequence[np.ndarray], options: Options
    ) -> None:
        self.tokens, self.rows, self.options = tokens, rows, options

    def nearest(self, side: int, nodes: np.ndarray) -> np.ndarray:
        """`[2, k]`: some of a layer's `nodes`, each with a similar node of the other layer."""
        return self.scored(side, nodes)[0]

    def scored(self, side: int, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Those pairs, with each node's best first, and their cosines."""
        nodes, search = nodes[self.rows[side][nodes] != MISSING], _Search(self, side)

        def of_share(share: slice) -> list[tuple[np.ndarray, np.ndarray]]:
            own = nodes[share]
            return in_threads(
                search.of_nodes, [own[x] for x in slices(len(own), _BLOCK, 64 * _BLOCK)]
            )

        found = chain.from_iterable(self.options.backend.ranks.split(len(nodes), of_share))
        pairs, scores = zip(*found, strict=True)
        return np.hstack(pairs).astype(np.int64), np.concatenate(scores)


class _Search:
    """From one layer into the other."""

    def __init__(self, index: TokenIndex, side: int) -> None:
        self.index, self.ours, self.theirs = index, index.rows[side], index.rows[1 - side]
        # In a random order, so that a tie does not favour low indices.
        rng = np.random.default_rng(index.options.random_state)
        self.others = rng.permutation(np.flatnonzero(self.theirs != MISSING))
        _, self.budget, self.size = next(x for x in _BUDGETS if len(self.others) <= x[0])
        rows = self.theirs[self.others]
        self.postings = sparse.vstack(
            [_postings(x, rows, self.budget) for x in index.tokens], "csr"
        )

    def of_nodes(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        num_postings, chunks = np.diff(self.postings.indptr), range(0, len(nodes) or 1, _BLOCK)
        found = (self._of_chunk(nodes[x : x + _BLOCK], num_postings) for x in chunks)
        pairs, scores = zip(*found, strict=True)
        return np.hstack(pairs, dtype=np.int32), np.concatenate(scores)

    def _of_chunk(self, nodes: np.ndarray, num_postings: np.ndarray) -> tuple[np.ndarray, ...]:
        tokens, backend = self.index.tokens, self.index.options.backend
        queries = sparse.hstack([x[self.ours[nodes]] for x in tokens], "csr")
        queries = _rarest(queries, num_postings, self.budget)
        row, col = backend.best_products(queries, self.postings, self.size)
        row, col = nodes[row], self.others[col]
        cosine = cosines(tokens[0], self.ours[row], self.theirs[col], backend)
        best = best_in_sorted_rows(
            np.diff(row, prepend=row[:1]).astype(bool).cumsum(), cosine, KEPT
        )
        return np.stack([row[best], col[best]]), cosine[best]


def _postings(tokens: Matrix, rows: np.ndarray, budget: int) -> Matrix:
    """`[tokens, nodes]`, without the tokens that are too common to be walked."""
    copies = np.bincount(rows, minlength=tokens.shape[0]).astype(np.float32)
    pattern = Matrix((np.ones_like(tokens.data), tokens.indices, tokens.indptr), tokens.shape)
    rare = np.where(copies @ pattern <= budget, np.arange(tokens.shape[1]), MISSING)
    return Matrix((tokens @ one_hot(rare, tokens.shape[1]))[rows].T)


def cosines(vectors: Matrix, row: np.ndarray, col: np.ndarray, backend: Backend) -> np.ndarray:
    """Of some pairs of unit rows. They are rounded, so that equal values tie."""
    return backend.sparse_products(vectors, row, col).round(5)


def _rarest(queries: Matrix, num_postings: np.ndarray, budget: int) -> Matrix:
    """Each row's rarest tokens, as many as the budget pays for."""
    queries.data[num_postings[queries.indices] == 0] = 0
    queries.eliminate_zeros()
    cost = num_postings[queries.indices]
    row = np.repeat(np.arange(queries.shape[0]), np.diff(queries.indptr))
    order = cols_of(np.sort(to_keys(row * (budget + 1) + cost, np.arange(len(row)))))
    spent = np.concatenate([[0], cost[order].cumsum()])
    queries.data[order[spent[1:] - spent[queries.indptr[row]] > budget]] = 0
    queries.eliminate_zeros()
    return queries
