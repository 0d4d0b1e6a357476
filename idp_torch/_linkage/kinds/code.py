"""Phone numbers, postcodes and ids."""

import numpy as np
from rapidfuzz.distance import Postfix, Prefix
from rapidfuzz.process import cpdist

from idp_torch._linkage.kinds.compared import (
    MISSING,
    Array,
    Compared,
    Options,
    edit_similarity,
    numbered,
)
from idp_torch._linkage.values.cells import Cells, joined


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    return Codes([joined(source), joined(target)])


class Codes(Compared):
    kind = "codes"

    def __init__(self, sides: list[Cells]) -> None:
        codes, self.codes = numbered([[x or None for x in cells.codes] for cells in sides])
        super().__init__(
            [cells.of_nodes(x, MISSING) for cells, x in zip(sides, codes, strict=True)]
        )

    def measure(self, row: Array, col: Array) -> list[Array]:
        a, b = self.codes[self.value[0][row]], self.codes[self.value[1][col]]
        ends = (cpdist(a, b, scorer=x.normalized_similarity) for x in (Prefix, Postfix))
        return [edit_similarity(a, b), *ends]

    def nearest(self, side: int, nodes: Array) -> Array:
        """Sorted from either end, so that a slip near one end does not hide a code."""
        found = []
        for codes in self.codes.tolist(), [x[::-1] for x in self.codes]:
            rank = np.argsort(sorted(range(len(codes)), key=codes.__getitem__))
            found.append(self._sorted_neighbours(side, nodes, [rank[x] for x in self.value]))
        return np.hstack(found)
