"""Embeddings, bags of words and other rows of numbers."""

from itertools import pairwise

import numpy as np
import torch
from scipy import sparse

from idp_torch._graph.scores import Embeddings
from idp_torch._linkage.kinds import dense_search
from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options, numbered
from idp_torch._linkage.kinds.scores import PairScores
from idp_torch._linkage.kinds.sparse_search import TokenIndex, cosines
from idp_torch._linkage.values.cells import Cells, check_fit
from idp_torch._linkage.values.tokens import Matrix, tf_idf, unit_rows
from idp_torch._runtime.caching import cached_property
from idp_torch._tables.content.columns import Column, is_sparse

_CELLS = 1 << 17  # held at once while comparing
_SPARSE_WIDTH, _SPARSE_SHARE = 64, 0.1  # a bag of words is at least so wide, and at most so full
_SAMPLE = 2000
_EMBEDDING_WIDTH = 32  # an embedding is at least so wide, and has both signs
# A value stands for "no data" if it is so many times the usual size; or fewer, if it is all nines.
_ABSURD, _SUSPECT, _NINES = 1e9, 100, (999, 9999, 99_999, 999_999, 9_999_999, 32_768)


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    sides = [_matrix(source), _matrix(target)]
    if (ours := sides[0].shape[1]) != (theirs := sides[1].shape[1]):
        raise ValueError(
            f"the column {source[0].name!r} has vectors of {ours:,} numbers in the source and "
            f"of {theirs:,} in the target; give both the same features, or leave it out of use"
        )
    compared: Compared
    if all(map(_is_counts, sides)):
        counts = sparse.vstack([Matrix(x) for x in sides], "csr").astype(float)
        lost = _blank_no_data(counts.data[:, None])
        counts.data = np.nan_to_num(counts.data)
        compared = SparseVectors(counts.astype(np.float32), sides[0].shape[0], options)
    else:
        with np.errstate(over="ignore"):
            vectors = np.concatenate(
                [x.toarray() if is_sparse(x) else x for x in sides], dtype=np.float32
            )
        lost = _blank_no_data(vectors)
        is_learned = vectors.shape[1] >= _EMBEDDING_WIDTH and (vectors[:_SAMPLE] < 0).mean() > 0.25
        kind = LearnedVectors if is_learned else DenseVectors
        compared = kind(vectors, sides[0].shape[0], options)
    if len(lost):
        told = f"{len(lost):,} values such as {lost[0]:.6g}"
        compared.doubt = f"{told} stand for no data, and count as missing"
    return compared


class DenseVectors(Compared):
    kind = "dense vectors"

    def __init__(self, vectors: Array, num_sources: int, options: Options) -> None:
        """It takes `vectors` over. A missing number becomes its column's mean."""
        is_given = np.nan_to_num(vectors).any(1)
        if (gaps := np.isnan(vectors)).any():
            vectors[gaps] = 0
            means = vectors.sum(0) / (~gaps).sum(0).clip(min=1)
            np.copyto(vectors, means, "unsafe", gaps & is_given[:, None])
        hashes = [
            x.tobytes() if given else None for x, given in zip(vectors, is_given, strict=True)
        ]
        super().__init__(np.split(numbered([hashes])[0][0], [num_sources]))
        self.vectors, self.options = np.split(vectors, [num_sources]), options
        self.lengths = [np.sqrt(np.einsum("ij,ij->i", x, x)) for x in self.vectors]

    def measure(self, row: Array, col: Array) -> list[Array]:
        (source, target), gap = self.vectors, np.empty(len(row), np.float32)
        step = max(1, _CELLS // source.shape[1])
        for at in range(0, len(row), step):
            difference = source[row[at : at + step]] - target[col[at : at + step]]
            gap[at : at + step] = np.einsum("ij,ij->i", difference, difference)
        return [(1 - np.sqrt(gap) / (self.lengths[0][row] + self.lengths[1][col] + 1e-20)).round(5)]

    def nearest(self, side: int, nodes: Array) -> Array:
        ours, theirs = self.vectors[side][nodes], self.vectors[1 - side]
        row, col = dense_search.nearest(ours, theirs, self.options.random_state)
        return np.stack([nodes[row], col])

    def features(self, side: int) -> Matrix:
        return unit_rows(Matrix(self.vectors[side]))[0]


class LearnedVectors(DenseVectors):
    """Embeddings have hubs, which are near to everything. So they are weighed as scores are."""

    @cached_property
    def scores(self) -> PairScores:
        source, target = map(torch.from_numpy, self.vectors)
        return PairScores(self.title, Embeddings(source, target), (len(source), len(target)))

    def measure(self, row: Array, col: Array) -> list[Array]:
        return [*self.scores.measure(row, col), *super().measure(row, col)]

    def nearest(self, side: int, nodes: Array) -> Array:
        pairs = self.scores.nearest(side, nodes)
        is_given = (self.value[side][pairs[0]] != MISSING) & (
            self.value[1 - side][pairs[1]] != MISSING
        )
        return pairs[:, is_given]


class SparseVectors(Compared):
    kind = "sparse vectors"

    def __init__(self, counts: Matrix, num_sources: int, options: Options) -> None:
        counts.sum_duplicates()
        counts.eliminate_zeros()
        hashes = [
            counts.indices[a:b].tobytes() + counts.data[a:b].tobytes() or None
            for a, b in pairwise(counts.indptr)
        ]
        value = numbered([hashes])[0][0]
        super().__init__(np.split(value, [num_sources]))
        self.rows = np.split(
            np.where(value == MISSING, MISSING, np.arange(len(value))), [num_sources]
        )
        self.vectors, self.options = tf_idf(counts)[0], options

    def measure(self, row: Array, col: Array) -> list[Array]:
        ours, theirs = self.rows[0][row], self.rows[1][col]
        return [cosines(self.vectors, ours, theirs, self.options.backend)]

    def nearest(self, side: int, nodes: Array) -> Array:
        return TokenIndex([self.vectors], self.rows, self.options).nearest(side, nodes)

    def features(self, side: int) -> Matrix:
        first = side * len(self.rows[0])
        return self.vectors[first : first + len(self.rows[side])]


def _matrix(columns: list[Cells]) -> Column:
    if len(columns) == 1 and columns[0].column.ndim > 1:
        return columns[0].column
    parts = []
    for cells in columns:
        if cells.column.ndim == 1:
            check_fit(cells, cells.numbers, "numbers")
        part: Column = (
            cells.column if cells.column.ndim > 1 else cells.of_nodes(cells.numbers, np.nan)
        )
        parts.append(part.toarray() if is_sparse(part) else part)
    return np.column_stack(parts)


def _is_counts(matrix: Column) -> bool:
    """Wide, mostly zero and never negative, as words are, whatever array holds it."""
    values = matrix.data if is_sparse(matrix) else matrix[:: 1 + len(matrix) // _SAMPLE]
    cells = np.prod(matrix.shape, dtype=float) if is_sparse(matrix) else values.size
    rare = matrix.shape[1] >= _SPARSE_WIDTH and (abs(values) > 0).sum() <= _SPARSE_SHARE * cells
    return bool(rare and (is_sparse(matrix) or not (values < 0).any()))


def _blank_no_data(vectors: Array) -> Array:
    """Writes NaN over the values that stand for no data, and returns them."""
    sample = abs(vectors[:: 1 + len(vectors) // _SAMPLE])
    sample = np.ma.masked_where(~(sample > 0) | (sample > 1e15) | np.isin(sample, _NINES), sample)
    usual = np.ma.median(sample, axis=0).filled(1)
    limit = (_SUSPECT * usual).clip(max=1e15).astype(vectors.dtype)
    row, col = np.nonzero((vectors > limit) | (vectors < -limit))
    size = abs(vectors[row, col])
    is_fill = (size > np.minimum(_ABSURD * usual[col], 1e15)) | np.isin(size, _NINES)
    lost = vectors[row[is_fill], col[is_fill]]
    vectors[row[is_fill], col[is_fill]] = np.nan
    return lost
