"""Numbers and dates that pick out no node one by one, but may do so together."""

from collections.abc import Sequence

import numpy as np

from idp_torch._linkage.kinds.compared import MISSING, Array, Options
from idp_torch._linkage.kinds.dense_search import nearest_points
from idp_torch._linkage.kinds.number import Numbers
from idp_torch._linkage.kinds.vector import DenseVectors

_FEW = 6  # dimensions, up to which a k-d tree is fast


class Measurements(DenseVectors):
    """For blocking and for a start. Each dimension is scaled by how much it differs in `pairs`."""

    def __init__(self, numbers: Sequence[Numbers], pairs: Array, options: Options) -> None:
        dimensions = []
        for compared in numbers:
            ours, theirs = (np.append(compared.rank, np.nan)[x] for x in compared.value)
            gaps = theirs[pairs[1]] - ours[pairs[0]]
            gaps = gaps[~np.isnan(gaps)]
            low, high = (
                np.quantile(gaps, [0.05, 0.95])
                if len(gaps)
                else np.array([-1, 1]) * compared.rank[-1]
            )
            joined = np.append(ours, theirs - (low + high) / 2)
            dimensions.append(
                (joined - np.nanmean(joined)) / (high - low + 2 * np.mean(np.diff(compared.rank)))
            )
        super().__init__(np.stack(dimensions, 1, dtype=np.float32), len(ours), options)
        self.title = "+".join(x.title for x in numbers)
        self.remark = f"scaled by {pairs.shape[1]} pairs"

    def measure(self, row: Array, col: Array) -> list[Array]:
        gaps = (
            ours[row] - theirs[col]
            for ours, theirs in zip(*(x.T for x in self.vectors), strict=True)
        )
        return [-np.sqrt(sum(x * x for x in gaps))]

    def nearest(self, side: int, nodes: Array) -> Array:
        if self.vectors[0].shape[1] > _FEW:
            return super().nearest(side, nodes)
        nodes = nodes[self.value[side][nodes] != MISSING]
        others = np.flatnonzero(self.value[1 - side] != MISSING)
        return nearest_points(self.vectors[side], nodes, self.vectors[1 - side], others)
