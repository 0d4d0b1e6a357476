"""Names, titles and descriptions."""

from collections.abc import Sequence

import numpy as np

from idp_torch._linkage.kinds.compared import (
    MISSING,
    Array,
    Compared,
    Options,
    edit_similarity,
    numbered,
)
from idp_torch._linkage.kinds.sparse_search import TokenIndex, cosines
from idp_torch._linkage.values.cells import Cells, joined
from idp_torch._linkage.values.tokens import Matrix, count_grams, count_words, damped, tf_idf

_SHORT = 24  # letters; in longer texts the words say more than the edit distance
_LONG = 200  # and in texts this long, every run of two letters is in all of them


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    parts = [x for side in (source, target) if len(side) > 1 for x in side]
    return Texts(
        [joined(source), joined(target)],
        options,
        parts if len(source) != len(target) and len(parts) <= 3 else [],
        len(source) < len(target),
    )


def unordered(cells: Sequence[Cells]) -> tuple[list[Array], Array]:
    """Each column's nodes as positions among the distinct texts of all, with their words sorted."""
    codes, texts = numbered(
        [[" ".join(sorted(x.split())) or None for x in each.words] for each in cells]
    )
    return [each.of_nodes(x, MISSING) for each, x in zip(cells, codes, strict=True)], texts


class Texts(Compared):
    kind = "text"

    def __init__(
        self,
        sides: list[Cells],
        options: Options,
        parts: Sequence[Cells] = (),
        of_target: bool = False,
    ) -> None:
        """`parts` are the columns that one layer's text was joined from. Each is measured too."""
        value, texts = unordered([*sides, *parts])
        super().__init__(value[:2])
        self.parts, self.parts_side, self.options = value[2:], int(of_target), options
        held = np.concatenate(value[:2])
        copies = np.bincount(held[held != MISSING], minlength=len(texts))
        length = np.fromiter(map(len, texts), int, len(texts)) @ copies / max(1, np.sum(copies))
        counts, words = count_words(texts)
        grams = count_grams(words, (3,) if length > _LONG else (2, 3))
        self.grams, self.lengths = tf_idf(damped(counts @ grams), copies)
        self.words = tf_idf(damped(counts), copies)[0]
        self.letters = None
        if length < _SHORT:
            self.letters = np.array([x.replace(" ", "") for x in texts], dtype=object)

    def measure(self, row: Array, col: Array) -> list[Array]:
        ends = ours, theirs = self.value[0][row], self.value[1][col]
        cosine, lengths = (
            self._cosines(self.grams, *ends),
            (self.lengths[ours], self.lengths[theirs]),
        )
        if self.letters is None:
            other = self._cosines(self.words, *ends)
        else:
            other = edit_similarity(self.letters[ours], self.letters[theirs])
        # Sharing rare letters says more than sharing common ones, whatever the rest is like.
        shared = np.log1p(cosine * lengths[0] * lengths[1]).round(3)
        whole, nodes = ends[1 - self.parts_side], (row, col)[self.parts_side]
        contained = [self._contained(part[nodes], whole) for part in self.parts]
        return [cosine, other, shared, *(contained or [_overlap(cosine, *lengths)])]

    def cosine(self, row: Array, col: Array) -> Array:
        return self._cosines(self.grams, self.value[0][row], self.value[1][col])

    def nearest(self, side: int, nodes: Array) -> Array:

        return TokenIndex([self.grams, self.words], self.value, self.options).nearest(side, nodes)

    def features(self, side: int) -> Matrix:
        return super().features(side)[:, :-1] @ self.words[: len(self.log_frequency) - 1]

    def _cosines(self, vectors: Matrix, ours: Array, theirs: Array) -> Array:
        return cosines(vectors, ours, theirs, self.options.backend)

    def _contained(self, part: Array, whole: Array) -> Array:
        """A half where the part is missing."""
        known = part.clip(min=0)
        cosine = self._cosines(self.grams, known, whole)
        return np.where(
            part == MISSING, 0.5, _overlap(cosine, self.lengths[known], self.lengths[whole])
        )


def _overlap(cosine: Array, one: Array, other: Array) -> Array:
    """The share of the shorter text that is in the longer: high for a name that was cut short."""
    return (cosine * np.maximum(one, other) / np.minimum(one, other)).clip(max=1).round(3)
