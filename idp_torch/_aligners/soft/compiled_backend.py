"""The steps of `Backend` as Numba kernels, on the CPU. They differ from it in rounding alone."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.evidence.structure.candidates import Search
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.witnesses.common_neighbours import (
    CommonNeighbours,
    EdgeTables,
    EdgeValues,
)
from idp_torch._compiled import belief_propagation, candidates, tokens, witnesses
from idp_torch._compiled import lists as list_kernels
from idp_torch._compiled.threads import shares, side_by_side
from idp_torch._parallel.threads import in_threads, num_threads
from idp_torch._sparse.entries import Entries, Lists
from idp_torch._sparse.hashing import where

_LINE = 64  # bytes in a line of the cache
_WORTH_A_KERNEL = 1 << 18  # items; a shorter list's table stays in the cache
_WORTH_A_THREAD = 1_000_000  # products of a search, which take a few milliseconds


class CompiledBackend(Backend):
    def share_of_sums(self, lists: Lists, table: Tensor) -> tuple[slice, Tensor]:
        if len(lists.items) < _WORTH_A_KERNEL and lists.items.dtype == torch.long:
            return super().share_of_sums(lists, table)
        share = self.ranks.shares(len(lists.length), lists.start)[self.ranks.rank]
        sums = _zeros(share.stop - share.start, table.shape[1])
        _by_owners(list_kernels.add_rows, lists.cut(share), table.contiguous(), sums)
        return share, sums

    def chain(self, lists: Lists, inner: Lists) -> Lists:
        parts = self.ranks.shares(len(lists.length), lists.start)
        own, bounds = parts[self.ranks.rank], pad(inner.length.cumsum(0), (1, 0)).int()
        length = torch.empty_like(lists.length, dtype=torch.int32)
        _by_owners(list_kernels.chained_lengths, lists.cut(own), bounds, length[own])
        ends = pad(self.ranks.fill(length, parts).cumsum(0), (1, 0))
        start, items = ends[:-1], _zeros(int(ends[-1]), dtype=np.int32)
        _by_owners(
            list_kernels.chain, lists.cut(own), bounds, inner.items.int(), start[own], whole=items
        )
        self.ranks.fill(items, [slice(int(ends[x.start]), int(ends[x.stop])) for x in parts])
        return Lists(start, length, items)

    def row_products(self, left: Tensor, right: Tensor, row: Tensor, col: Tensor) -> Tensor:
        result = torch.empty_like(row, dtype=torch.float32)
        witnesses.row_products(*(x.numpy() for x in (left, right, row, col, result)))
        return result

    def _log_messages(self, weights: Entries, shape: tuple[int, int]) -> tuple[Tensor, Tensor]:
        row, col = (nodes.contiguous().numpy() for nodes in weights[:2])
        odds = weights.value.double().clamp(max=settings.LARGEST_EXPONENT).exp_().numpy()
        x, y = np.ones((2, len(odds)))
        of_rows, of_cols = (np.empty((n, 2)) for n in shape)
        belief_propagation.add_claims(row, odds, of_rows)
        for _ in range(settings.SWEEPS):
            belief_propagation.pass_on(row, of_rows, y, odds, col, of_cols, x)
            if self.ranks.size > 1:
                own = torch.from_numpy(of_cols[:, 0] + (of_cols[:, 1] - 1))
                of_cols[:, 1] += self.ranks.sum_of_others(own).numpy()
            belief_propagation.pass_on(col, of_cols, x, odds, row, of_rows, y)
        return torch.from_numpy(x).log_().float(), torch.from_numpy(y).log_().float()

    def common_neighbours(self, graphs: Graphs, pairs: Entries) -> CommonNeighbours:
        return _CompiledCommonNeighbours(graphs, pairs, self.chain)

    def best_cosines(self, search: Search) -> tuple[Tensor, Tensor, Tensor]:
        """A thread has the rows of some buckets, so their number changes no result."""
        factors, buckets = search.factors, search.buckets
        factors = factors._replace(window=factors.columns.length) if factors.is_dense else factors
        arrays: Any = (_as_arrays(x) if isinstance(x, Lists) else x.numpy() for x in factors[:6])
        product = candidates.Product(*arrays, *(x.int().numpy() for x in search.hashes))
        in_bucket = Lists.of_places(search.hashes[0][search.own] & buckets - 1, buckets)

        def of_buckets(bounds: tuple[int, int]) -> list[Tensor]:
            rows = search.own[in_bucket.cut(slice(*bounds)).flatten()[1]]
            found = candidates.search(product, rows.numpy(), buckets, search.count)
            return [rows, *map(torch.from_numpy, found)]

        parts = max(1, min(num_threads(), buckets, factors.products // _WORTH_A_THREAD))
        bounds = list(pairwise(buckets * part // parts for part in range(parts + 1)))
        rows, of_rows, of_columns = zip(*in_threads(of_buckets, bounds), strict=True)
        best = of_columns[0] if parts == 1 else torch.cat(of_columns, 1).topk(search.count).values
        return torch.cat(rows), torch.cat(of_rows), best

    def sparse_products(self, matrix: Any, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        result, dense = np.empty(len(row), np.float32), np.zeros(matrix.shape[1], np.float32)
        pairs = map(np.ascontiguousarray, (row, col))
        tokens.dot_products(_parts(matrix), _parts(matrix), dense, *pairs, result)
        return result

    def best_products(self, left: Any, right: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
        best, sums = (
            np.empty((left.shape[0], count), np.int64),
            np.zeros(right.shape[1], np.float32),
        )
        tokens.best_products(_parts(left), _parts(right), sums, best)
        best.sort(axis=1)
        return np.nonzero(best >= 0)[0], best[best >= 0]


class _CompiledCommonNeighbours(CommonNeighbours):
    def shared(
        self, row: Tensor, col: Tensor, weights: Tensor, tables: EdgeValues | None = None
    ) -> Tensor:
        if tables is not None and not isinstance(tables, EdgeTables):
            return super().shared(row, col, weights, tables)
        if tables not in self._of_tables:
            log_ratios = (tables.flattened() if tables else weights.new_zeros(0)).numpy()
            self._of_tables[tables] = self._cells(0, tables), self._cells(1, tables), log_ratios
        *cells, log_ratios = self._of_tables[tables]
        near = [
            witnesses.Near(nodes.contiguous().numpy(), _as_arrays(lists), of_side)
            for nodes, lists, of_side in zip((row, col), self.pairs_near, cells, strict=True)
        ]
        total = _zeros(len(row), weights.shape[1] + (len(tables) if tables else 0))
        arrays = weights.numpy(), log_ratios, total.numpy()
        is_long = torch.empty_like(row, dtype=torch.bool)
        witnesses.add_shared_of_short(*near, *arrays, is_long.numpy())
        long = where(is_long)
        for side, chosen in enumerate(self._by_shorter_list(row[long], col[long])):
            marked, chosen = (col, row)[side][long[chosen]], long[chosen]
            order = chosen if side else chosen[marked.argsort()]  # the rows come in order
            scratch = np.zeros((2, len(weights) + 1), np.int32)
            witnesses.add_shared(near[1 - side], near[side], order.numpy(), scratch, *arrays)
        return total

    def held_by_neighbours(self, side: int, node: Tensor, partner: Tensor) -> Tensor:
        claims = _as_arrays(self.pairs_at[1 - side].select(partner))
        around = _as_arrays(self.graphs[side].neighbours.select(node))
        end, p = self.pairs[side].contiguous(), self.pairs.value
        total = p.new_zeros(len(node))
        witnesses.sum_if_linked(claims, end.numpy(), p.numpy(), around, total.numpy())
        return total

    @cached_property
    def _of_tables(self) -> dict[EdgeTables | None, tuple[Any, ...]]:
        return {}

    def _cells(self, side: int, tables: EdgeTables | None) -> Any:
        if tables is None:
            return self.pairs.row.new_zeros((0, 0), dtype=torch.int32).numpy()
        half_edges = self.pairs_at[side].select(self.graphs[side].neighbours.items).owners()
        return tables.cells(side, half_edges).numpy()


def _by_owners(kernel: Any, lists: Lists, *tensors: Tensor, whole: Tensor | None = None) -> None:
    """Threads share the lists, and with them the last of `tensors`."""
    *fixed, cut = (x.numpy() for x in tensors)
    last = [] if whole is None else [whole.numpy()]
    pieces = shares(4 * lists.length.numpy(), torch.get_num_threads())
    side_by_side(kernel, [(_as_arrays(lists.cut(x)), *fixed, cut[x], *last) for x in pieces])


def _zeros(*shape: int, dtype: Any = np.float32) -> Tensor:
    """For a kernel to fill. NumPy asks for huge pages, which are much quicker to touch."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _LINE, np.uint8)
    first = -spare.ctypes.data % _LINE  # so that no row spans more lines than it must
    return torch.from_numpy(spare[first : first + size].view(dtype).reshape(shape))


def _as_arrays(lists: Lists) -> Any:
    return list_kernels.ListArrays(*(part.contiguous().numpy() for part in lists))


def _parts(matrix: Any) -> tuple[np.ndarray, ...]:
    return matrix.indptr, matrix.indices, matrix.data
