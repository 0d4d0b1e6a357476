"""Each node's most similar nodes by sparse vectors, at a fixed cost for each node.

A node walks the lists of its rarest tokens until a budget is spent. The best nodes met there are
scored exactly.
"""

from typing import TypeAlias

import numpy as np
import torch
from scipy import sparse

from idp_torch._compiled.threads import on_threads

KEPT, SHORTLIST, POSTINGS = 8, 32, 1000
_BLOCK, _CHUNK = 2048, 1 << 14
Matrix: TypeAlias = sparse.csr_array


def nearest(index: list[Matrix], vectors: list[Matrix], compiled: bool) -> np.ndarray:
    """`[2, k]` pairs of a row of the first matrices and one of the second.

    `index` has the tokens to search by, and `vectors` give the exact cosine.
    """
    # In a random order, so that a tie does not favour low indices.
    order = np.random.default_rng(0).permutation(index[1].shape[0])
    postings = Matrix(index[1][order].T)
    num_postings = np.diff(postings.indptr)

    def of_block(first: int) -> np.ndarray:
        queries = _rarest_tokens(index[0][first : first + _BLOCK], num_postings)
        row, col = _shortlist(queries, postings, compiled)
        row, col = row + first, order[col]
        best = _best_of_rows(row, cosines(vectors[0], vectors[1], row, col, compiled), KEPT)
        return np.stack([row[best], col[best]])

    blocks = range(0, index[0].shape[0], _BLOCK)
    return np.hstack(on_threads(of_block, blocks, torch.get_num_threads()))


def cosines(
    left: Matrix, right: Matrix, row: np.ndarray, col: np.ndarray, compiled: bool
) -> np.ndarray:
    """Rounded, so that equal values tie."""
    result = np.empty(len(row), np.float32)
    if compiled:
        from idp_torch._compiled.tokens import dot_products

        dense, pairs = np.zeros(left.shape[1], np.float32), map(np.ascontiguousarray, (row, col))
        dot_products(_arrays(left), _arrays(right), dense, *pairs, result)
    else:
        for at in range(0, len(row), _CHUNK):
            part = slice(at, at + _CHUNK)
            result[part] = left[row[part]].multiply(right[col[part]]).sum(1)
    return result.round(5)


def _rarest_tokens(queries: Matrix, num_postings: np.ndarray) -> Matrix:
    cost = num_postings[queries.indices]
    queries.data[(cost > POSTINGS) | (cost == 0)] = 0
    queries.eliminate_zeros()
    cost = num_postings[queries.indices]
    row = np.repeat(np.arange(queries.shape[0]), np.diff(queries.indptr))
    order = np.sort((row * (POSTINGS + 1) + cost) << 32 | np.arange(len(row))) & 0xFFFFFFFF
    spent = np.concatenate([[0], cost[order].cumsum()])
    queries.data[order[spent[1:] - spent[queries.indptr[row]] > POSTINGS]] = 0
    queries.eliminate_zeros()
    return queries


def _shortlist(queries: Matrix, postings: Matrix, compiled: bool) -> tuple[np.ndarray, np.ndarray]:
    """The places of the largest entries in each row of the product, in row-major order."""
    if compiled:
        from idp_torch._compiled.tokens import best_products

        best = np.empty((queries.shape[0], SHORTLIST), np.int64)
        sums = np.zeros(postings.shape[1], np.float32)
        best_products(_arrays(queries), _arrays(postings), sums, best)
        best.sort(axis=1)
        return np.nonzero(best >= 0)[0], best[best >= 0]
    product = (queries @ postings).sorted_indices().tocoo()
    best = np.sort(_best_of_rows(product.row, product.data, SHORTLIST))
    return product.row[best].astype(np.int64), product.col[best]


def _best_of_rows(row: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    """The positions of each row's largest positive values. `row` ascends."""
    bits = value.clip(min=0).view(np.int32)  # positive floats order as their bits do
    order = np.argsort((row.astype(np.int64) << 32) - bits, kind="stable")
    size = np.bincount(row)
    place = np.arange(len(row)) - (size.cumsum() - size)[row]
    return order[(place < count) & (value[order] > 0)]


def _arrays(matrix: Matrix) -> tuple[np.ndarray, ...]:
    return matrix.indptr, matrix.indices, matrix.data
