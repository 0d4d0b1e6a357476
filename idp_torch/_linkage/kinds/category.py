"""A few values that many nodes share."""

import numpy as np

from idp_torch._linkage.kinds.compared import MISSING, Array, Compared, Options
from idp_torch._linkage.kinds.text import unordered
from idp_torch._linkage.values.cells import Cells, joined

_LEAST_SEEN, _USUAL = 3, 0.6  # a value stands for another that it meets so often, and so regularly


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    value, _ = unordered([joined(source), joined(target)])
    if options.pairs is not None:
        value[1] = _recoded(value, options.pairs)
    return Categories(value)


class Categories(Compared):
    kind = "categories"

    def measure(self, row: Array, col: Array) -> list[Array]:
        return [self.value[0][row] == self.value[1][col]]


def _recoded(value: list[Array], pairs: Array) -> Array:
    """The target's values, with each that the source lacks replaced by the one that it meets."""
    met = np.stack([value[0][pairs[0]], value[1][pairs[1]]])
    (ours, theirs), count = np.unique(met[:, (met != MISSING).all(0)], axis=1, return_counts=True)
    usual = (count >= _LEAST_SEEN) & (count > _USUAL * np.bincount(theirs, count)[theirs])
    usual &= ~np.isin(theirs, value[0])
    recoded = np.append(np.arange(value[1].max(initial=0) + 1), MISSING)
    recoded[theirs[usual]] = ours[usual]
    return recoded[value[1]]
