"""The costly steps of a run in plain torch, and the ranks that share them.

`CompiledBackend` has the same steps as kernels. No other module knows which of the two it has.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.witnesses.common_neighbours import CommonNeighbours
from idp_torch._parallel.ranks import ALONE, Ranks
from idp_torch._parallel.threads import in_threads
from idp_torch._sparse.belief_propagation import log_messages
from idp_torch._sparse.entries import Entries, Lists, max_by, sum_by
from idp_torch._sparse.selection import best_in_sorted_rows

if TYPE_CHECKING:
    from idp_torch._aligners.soft.evidence.structure.candidates import Search

_CHUNK = 1 << 12


class Backend:
    def __init__(self, ranks: Ranks = ALONE) -> None:
        self.ranks = ranks

    def alone(self) -> "Backend":
        """For work that each rank does in full."""
        return type(self)()

    def of_both_layers(self, work: Callable[[int], Tensor], device: torch.device) -> list[Tensor]:
        """`work` of each side, by two ranks or two threads."""
        parts = self.ranks.split(
            2, lambda sides: in_threads(lambda x: work(x).cpu(), [0, 1][sides])
        )
        return [x.to(device) for part in parts for x in part]

    def sum_by(self, nodes: Tensor, values: Tensor, size: int) -> Tensor:
        """Over all ranks' candidates."""
        return self.ranks.sum(sum_by(nodes, values, size))

    def max_by(self, nodes: Tensor, values: Tensor, size: int) -> Tensor:
        return self.ranks.max(max_by(nodes, values, size))

    def sum_of(self, lists: Lists, table: Tensor) -> Tensor:
        """`lists.sum_of(table)`, of which each rank works out a share."""
        return self.ranks.gather(self.share_of_sums(lists, table)[1])

    def share_of_sums(self, lists: Lists, table: Tensor) -> tuple[slice, Tensor]:
        """This rank's range of the lists, and their sums. The lists must lie end to end."""
        share = self.ranks.shares(len(lists.length), lists.start)[self.ranks.rank]
        if self.ranks.size > 1:
            lists = Lists.from_sorted(*lists.cut(share).flatten(), share.stop - share.start)
        return share, lists.sum_of(table)

    def chain(self, lists: Lists, inner: Lists) -> Lists:
        """`lists.chain(inner)`. `inner` must lie end to end."""
        return lists.chain(inner)

    def row_products(self, left: Tensor, right: Tensor, row: Tensor, col: Tensor) -> Tensor:
        chunks = zip(row.split(_CHUNK), col.split(_CHUNK), strict=True)
        return torch.cat([left[i].float().mul_(right[j]).sum(1) for i, j in chunks])

    def log_messages(self, weights: Entries, shape: tuple[int, int]) -> tuple[Tensor, Tensor]:
        """Those of belief propagation. The ranks exchange nothing but their columns' sums."""
        if self.ranks.size == 1:
            return self._log_messages(weights, shape)
        is_claimed = torch.zeros(shape[1], dtype=torch.uint8, device=weights.col.device)
        number = self.ranks.max(is_claimed.index_fill_(0, weights.col, 1)).cumsum(0)
        return self._log_messages(
            weights._replace(col=number[weights.col]), (shape[0], int(number[-1]) + 1)
        )

    def _log_messages(self, weights: Entries, shape: tuple[int, int]) -> tuple[Tensor, Tensor]:
        def elsewhere(log_totals: Tensor) -> Tensor:
            totals = log_totals.double().clamp(max=settings.LARGEST_EXPONENT).expm1()
            return self.ranks.sum_of_others(totals).log1p().to(log_totals.dtype)

        others = elsewhere if self.ranks.size > 1 else None
        return log_messages(weights.value, weights.pairs, shape, settings.SWEEPS, elsewhere=others)

    def common_neighbours(self, graphs: Graphs, pairs: Entries) -> CommonNeighbours:
        return CommonNeighbours(graphs, pairs, self.chain)

    def best_cosines(self, search: "Search") -> tuple[Tensor, Tensor, Tensor]:
        """This rank's rows of the search, the best few of each, and each column's among them."""
        return search.best_cosines()

    def sparse_products(self, matrix: Any, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        """The dot products of some pairs of a SciPy CSR matrix's rows."""
        result = np.empty(len(row), np.float32)
        for at in range(0, len(row), 4 * _CHUNK):
            part = slice(at, at + 4 * _CHUNK)
            result[part] = matrix[row[part]].multiply(matrix[col[part]]).sum(1)
        return result

    def best_products(self, left: Any, right: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The places of the largest entries in each row of a SciPy product, in row-major order."""
        product = (left @ right).sorted_indices().tocoo()
        best = np.sort(best_in_sorted_rows(product.row, product.data, count))
        return product.row[best].astype(np.int64), product.col[best]
