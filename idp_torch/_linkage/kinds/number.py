"""Amounts, counts, years and measurements."""

from collections.abc import Sequence

import numpy as np

from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options, edit_similarity
from idp_torch._linkage.values.cells import Cells, check_fit, only

_WIDE = 4  # the ratio of high to low values, past which errors grow with the value


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    sides = only(source, "Number"), only(target, "Number")
    for cells in sides:
        check_fit(cells, cells.numbers, "numbers")
    return Numbers([cells.of_nodes(cells.numbers, np.nan) for cells in sides])


class Numbers(Compared):
    kind, signed = "numbers", 1

    def __init__(self, numbers: Sequence[Array], is_ratio_scale: bool = True) -> None:
        joined = np.concatenate(numbers)
        known = ~np.isnan(joined)
        distinct, place, count = np.unique(joined[known], return_inverse=True, return_counts=True)
        value = np.full(len(joined), MISSING)
        value[known] = place
        super().__init__(np.split(value, [len(numbers[0])]))
        self.rank = count.cumsum() - count / 2
        self.digits = self._spelled(distinct)
        low, high = np.quantile(joined[known], [0.1, 0.9]) if known.any() else (0, 0)
        if is_ratio_scale and 0 < _WIDE * low < high:
            distinct = np.arcsinh(distinct / (low / 100))  # a log, which also takes 0
        self.scaled = distinct / (np.median(np.diff(distinct)) if len(distinct) > 1 else 1)

    def measure(self, row: Array, col: Array) -> list[Array]:
        a, b = self.value[0][row], self.value[1][col]
        gap, between = np.arcsinh(self.scaled[b] - self.scaled[a]), abs(self.rank[b] - self.rank[a])
        typos = [] if self.digits is None else [edit_similarity(self.digits[a], self.digits[b])]
        return [gap.round(4), -np.log1p(between), *typos]

    def _spelled(self, distinct: Array) -> Array | None:
        """Long whole numbers are typed by people, who slip in any of their digits."""
        if not len(distinct) or (distinct % 1).any() or np.median(abs(distinct)) < 1000:
            return None
        return np.array([f"{x:.0f}" for x in distinct.tolist()], dtype=object)
