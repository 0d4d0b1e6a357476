"""The costly steps of a run in plain torch, and the ranks that share them.

`CompiledBackend` has the same steps as kernels. No other module knows which of the two it has.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.witnesses.common_neighbours import CommonNeighbours
from idp_torch._parallel.ranks import ALONE, Ranks
from idp_torch._parallel.shares import Ends
from idp_torch._sparse.belief_propagation import log_messages
from idp_torch._sparse.entries import Entries, Lists
from idp_torch._sparse.selection import best_in_sorted_rows

if TYPE_CHECKING:
    from idp_torch._aligners.soft.evidence.structure.candidates import Search

_CHUNK = 1 << 12


class Backend:
    def __init__(self, ranks: Ranks = ALONE) -> None:
        self.ranks = ranks

    def places(self, nodes: Tensor, size: int) -> Lists:
        """`Lists.of_places`."""
        return Lists.of_places(nodes, size)

    def chain(self, lists: Lists, inner: Lists) -> Lists:
        """`lists.chain(inner)`. Both must lie end to end."""
        return lists.chain(inner)

    def renumbered(self, lists: Lists, rows: Tensor, kept: Tensor) -> Lists:
        """Some of the lists, with each item's place among the ascending `kept`, if it has one."""
        place = torch.full_like(lists.length, -1)
        place[kept] = torch.arange(len(kept), device=kept.device)
        lists = lists.restrict(place >= 0)
        return lists._replace(items=place.index_select(0, lists.items)).select(rows)

    def row_products(self, left: Tensor, right: Tensor, row: Tensor, col: Tensor) -> Tensor:
        chunks = zip(row.split(_CHUNK), col.split(_CHUNK), strict=True)
        return torch.cat([left[i].float().mul_(right[j]).sum(1) for i, j in chunks])

    def log_messages(self, weight: Tensor, ends: tuple[Ends, Ends]) -> tuple[Tensor, Tensor]:
        """Those of belief propagation. The ranks exchange nothing but their columns' sums."""
        rows, cols = ends

        def elsewhere(log_totals: Tensor) -> Tensor:
            totals = log_totals.double().clamp(max=settings.LARGEST_EXPONENT).expm1()
            return cols.sum_of_others(totals).log1p().to(log_totals.dtype)

        pairs, shape = torch.stack([rows.place, cols.place]), (rows.size, cols.size)
        others = elsewhere if cols.has_rivals_elsewhere else None
        return log_messages(weight, pairs, shape, settings.SWEEPS, elsewhere=others)

    def common_neighbours(self, graphs: Graphs, pairs: Entries) -> CommonNeighbours:
        return CommonNeighbours(graphs, pairs, self)

    def best_cosines(self, search: "Search") -> tuple[Tensor, Tensor]:
        """The best few of each of this rank's rows, and each column's among those rows."""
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
