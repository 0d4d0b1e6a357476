"""One node column of both layers, ready to compare."""

from collections.abc import Hashable, Iterable
from functools import cache, cached_property
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer

from idp_torch._aligners.soft.evidence.columns import dense_search, sparse_search
from idp_torch._aligners.soft.evidence.columns.keys import distinct, to_keys
from idp_torch._aligners.soft.evidence.columns.text import count_tokens, folded
from idp_torch._aligners.soft.kinds import Kind, as_numbers
from idp_torch._aligners.soft.usage import Chosen
from idp_torch._core.columns import is_sparse, texts_of

MISSING = -1
_CELLS = 1 << 20  # held at once while comparing vectors
_MAX_COMBINED = 5
_IDENTIFYING = 0.8


class Attribute:
    """Rows are the source's nodes, then the target's.

    Attributes:
        value: for each layer, a number that equal values share, or `MISSING`.
        commonness: for each layer, the log of how many nodes have a node's value.
    """

    def __init__(self, name: str, kind: Kind, value: np.ndarray, num_sources: int) -> None:
        self.name, self.kind, self.num_sources = name, kind, num_sources
        self.value = np.split(value, [num_sources])
        self.commonness = [np.log(np.bincount(x + 1)[x + 1], dtype=np.float32) for x in self.value]
        self.is_constant = len(np.unique(value[value != MISSING])) < 2

    @property
    def identifies(self) -> bool:
        """Whether most nodes that have a value are alone with it."""
        sides = zip(self.value, self.commonness, strict=True)
        return all((x[value != MISSING] == 0).mean() >= _IDENTIFYING for value, x in sides)

    def known(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        return (self.value[0][row] != MISSING) & (self.value[1][col] != MISSING)

    def equal(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        return (self.value[0][row] == self.value[1][col]) & (self.value[0][row] != MISSING)

    def similarity(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        """Higher is more alike. It is rounded, so that equal values tie."""
        raise NotImplementedError

    def tokens(self) -> sparse.csr_array:
        """Counts of what a search can look a node up by."""
        return _one_hot(np.concatenate(self.value))

    @cached_property
    def alike(self) -> np.ndarray:
        """The sorted keys of the pairs that are among the most similar of either node."""
        return distinct(to_keys(*self._search()))

    def _search(self) -> np.ndarray:
        return np.zeros((2, 0), np.int64)


class Numbers(Attribute):
    def __init__(self, column: Chosen) -> None:
        numbers = np.concatenate([as_numbers(side) for side in column[1:]])
        value = np.where(np.isnan(numbers), MISSING, np.unique(numbers, return_inverse=True)[1])
        super().__init__(column.name, Kind.NUMBERS, value, len(column.source))
        self.numbers = np.split(np.nan_to_num(numbers), [self.num_sources])

    def similarity(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        return -abs(self.numbers[0][row] - self.numbers[1][col])


class DenseVectors(Attribute):
    def __init__(self, column: Chosen) -> None:
        sides = [side.toarray() if is_sparse(side) else side for side in column[1:]]
        vectors = np.concatenate(sides, dtype=np.float32)
        vectors[~np.isfinite(vectors)] = 0
        rows = zip(vectors, np.count_nonzero(vectors, axis=1), strict=True)
        value = _numbered(hash(x.tobytes()) if is_given else None for x, is_given in rows)
        super().__init__(column.name, Kind.DENSE, value, len(sides[0]))
        self.vectors = np.split(vectors, [self.num_sources])
        self.lengths = [np.sqrt(np.einsum("ij,ij->i", x, x)) for x in self.vectors]

    def similarity(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        (source, target), gap = self.vectors, np.empty(len(row), np.float32)
        step = max(1, _CELLS // 8 // source.shape[1])
        for at in range(0, len(row), step):
            difference = source[row[at : at + step]] - target[col[at : at + step]]
            gap[at : at + step] = np.einsum("ij,ij->i", difference, difference)
        return (1 - np.sqrt(gap) / (self.lengths[0][row] + self.lengths[1][col] + 1e-20)).round(5)

    def _search(self) -> np.ndarray:
        source, target = self.vectors
        return np.hstack(
            [dense_search.nearest(source, target), dense_search.nearest(target, source)[::-1]]
        )


class Tokens(Attribute):
    """Text, categories and sparse vectors: the cosine of TF-IDF."""

    def __init__(
        self,
        name: str,
        kind: Kind,
        value: np.ndarray,
        num_sources: int,
        counts: sparse.csr_array,
        keywords: list[sparse.csr_array],
        compiled: bool,
    ) -> None:
        """`keywords` are tokens for the search alone."""
        super().__init__(name, kind, value, num_sources)
        self.counts, self.keywords, self.compiled = counts, keywords, compiled
        self.vectors = self._weighted(counts)

    def similarity(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        ours, theirs = self.vectors
        return sparse_search.cosines(ours, theirs, row, col, self.compiled)

    def tokens(self) -> sparse.csr_array:
        return sparse.hstack([self.counts, *self.keywords], format="csr")

    def _search(self) -> np.ndarray:
        index = self._weighted(self.tokens()) if self.keywords else self.vectors
        forth = sparse_search.nearest(index, self.vectors, self.compiled)
        back = sparse_search.nearest(index[::-1], self.vectors[::-1], self.compiled)
        return np.hstack([forth, back[::-1]])

    def _weighted(self, counts: sparse.csr_array) -> list[sparse.csr_array]:
        weighted = sparse.csr_array(TfidfTransformer().fit_transform(counts), dtype=np.float32)
        weighted.sort_indices()
        return [weighted[: self.num_sources], weighted[self.num_sources :]]


def make_attribute(column: Chosen, kind: Kind, compiled: bool) -> Attribute:
    if kind is Kind.NUMBERS:
        return Numbers(column)
    if kind is Kind.DENSE:
        return DenseVectors(column)
    name, num_sources = column.name, column.source.shape[0]
    if kind is Kind.SPARSE:
        counts = sparse.vstack([sparse.csr_array(x, dtype=np.float32) for x in column[1:]], "csr")
        counts.data[~np.isfinite(counts.data)] = 0
        counts.sum_duplicates()
        counts.eliminate_zeros()
        value = _numbered(
            counts.indices[a:b].tobytes() + counts.data[a:b].tobytes() or None
            for a, b in pairwise(counts.indptr)
        )
        return Tokens(name, kind, value, num_sources, counts, [], compiled)
    fold = cache(folded)  # categories repeat
    texts = [fold(text or "") for side in column[1:] for text in texts_of(side)]
    value = _numbered(text or None for text in texts)
    if not any(texts):
        return Attribute(name, kind, value, num_sources)
    grams, words = count_tokens(texts)
    return Tokens(name, kind, value, num_sources, grams, [words, _one_hot(value)], compiled)


def combined(attributes: list[Attribute], compiled: bool) -> list[Attribute]:
    """Columns as one, where only together they identify a node, as a first and last name do."""
    parts = [x for x in attributes if x.kind is not Kind.DENSE]
    if len(parts) < 2 or any(x.identifies and x.kind is Kind.TEXT for x in parts):
        return []
    values = [np.concatenate(x.value) for x in parts]
    richest = sorted(values, key=np.max, reverse=True)[:_MAX_COMBINED]
    keywords = [_one_hot(_jointly(*two)) for two in combinations(richest, 2)]
    counts = sparse.hstack([x.tokens() for x in parts], format="csr")
    rows = zip(*(x.tolist() for x in values), strict=True)
    value = _numbered(row if max(row) != MISSING else None for row in rows)
    name = " with ".join(x.name for x in parts)
    return [Tokens(name, Kind.TEXT, value, parts[0].num_sources, counts, keywords, compiled)]


def _jointly(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    both = np.unique(to_keys(one, other), return_inverse=True)[1]
    return np.where((one == MISSING) | (other == MISSING), MISSING, both)


def _numbered(values: Iterable[Hashable | None]) -> np.ndarray:
    numbers: dict[Hashable, int] = {None: MISSING}
    return np.array([numbers.setdefault(x, len(numbers) - 1) for x in values], dtype=np.int64)


def _one_hot(value: np.ndarray) -> sparse.csr_array:
    row = np.flatnonzero(value != MISSING).astype(np.int32)
    entries = np.ones(len(row), np.float32), (row, value[row].astype(np.int32))
    return sparse.csr_array(entries, shape=(len(value), value.max(initial=0) + 1))
