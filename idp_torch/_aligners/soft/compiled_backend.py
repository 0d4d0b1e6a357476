"""The steps of `Backend` as Numba kernels, on the CPU. They differ from it in rounding alone."""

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
from idp_torch._compiled.arrays import aligned_zeros
from idp_torch._compiled.threads import shares, side_by_side
from idp_torch._parallel.shares import Ends
from idp_torch._parallel.threads import in_threads, num_threads
from idp_torch._runtime.caching import cached_property
from idp_torch._sparse.entries import Entries, Lists

_WORTH_A_THREAD = 1_000_000  # products of a search, which take a few milliseconds


class CompiledBackend(Backend):
    def places(self, nodes: Tensor, size: int) -> Lists:
        bounds, items = (_zeros(x, dtype=np.int32) for x in (size + 2, len(nodes)))
        list_kernels.sort_places(nodes.contiguous().numpy(), bounds.numpy(), items.numpy())
        return Lists(bounds[:size], bounds[: size + 1].diff(), items)

    def chain(self, lists: Lists, inner: Lists) -> Lists:
        bounds = pad(inner.start, (0, 1), value=len(inner.items))
        length = torch.empty_like(lists.length, dtype=torch.int32)
        _by_owners(list_kernels.chained_lengths, lists, [bounds], [length])
        ends = pad(length.cumsum(0), (1, 0))
        start, items = ends[:-1], _zeros(int(ends[-1]), dtype=np.int32)
        _by_owners(list_kernels.chain, lists, [bounds, inner.items], [start], items)
        return Lists(start, length, items)

    def renumbered(self, lists: Lists, rows: Tensor, kept: Tensor) -> Lists:
        place = torch.full_like(lists.length, -1, dtype=torch.int32)
        place[kept] = torch.arange(len(kept), dtype=torch.int32)
        room = torch.zeros_like(lists.length).scatter_(0, rows, lists.length.index_select(0, rows))
        start, length = room.cumsum(0) - room, torch.empty_like(place)
        items = _zeros(int(room.sum()), dtype=np.int32)
        needed = lists._replace(length=room)
        _by_owners(list_kernels.renumber, needed, [place], [start, length], items)
        return Lists(start, length, items).select(rows)

    def row_products(self, left: Tensor, right: Tensor, row: Tensor, col: Tensor) -> Tensor:
        result = torch.empty_like(row, dtype=torch.float32)
        witnesses.row_products(*(x.numpy() for x in (left, right, row, col, result)))
        return result

    def log_messages(self, weight: Tensor, ends: tuple[Ends, Ends]) -> tuple[Tensor, Tensor]:
        row, col = (x.place.contiguous().numpy() for x in ends)
        odds = weight.double().clamp(max=settings.LARGEST_EXPONENT).exp_().numpy()
        x, y = np.ones((2, len(odds)))
        of_rows, of_cols = (np.empty((side.size, 2)) for side in ends)
        belief_propagation.add_claims(row, odds, of_rows)
        for _ in range(settings.SWEEPS):
            belief_propagation.pass_on(row, of_rows, y, odds, col, of_cols, x)
            if ends[1].has_rivals_elsewhere:
                own = torch.from_numpy(of_cols[:, 0] + (of_cols[:, 1] - 1))
                of_cols[:, 1] += ends[1].sum_of_others(own).numpy()
            belief_propagation.pass_on(col, of_cols, x, odds, row, of_rows, y)
        return torch.from_numpy(x).log_().float(), torch.from_numpy(y).log_().float()

    def common_neighbours(self, graphs: Graphs, pairs: Entries) -> CommonNeighbours:
        return _CompiledCommonNeighbours(graphs, pairs, self)

    def best_cosines(self, search: Search) -> tuple[Tensor, Tensor]:
        """A thread has the rows of some buckets, so their number changes no result."""
        factors, buckets = search.factors, search.buckets
        factors = factors._replace(window=factors.columns.length) if factors.is_dense else factors
        arrays: Any = (_as_arrays(x) if isinstance(x, Lists) else x.numpy() for x in factors[:6])
        product = candidates.Product(
            *arrays, *(x.int().numpy() for x in (*search.hashes, search.own))
        )
        in_bucket = self.places(search.hashes[0] & buckets - 1, buckets)
        of_rows = _zeros(len(search.own), search.count, dtype=np.int64)

        def of_buckets(bounds: tuple[int, int]) -> Tensor:
            rows = in_bucket.cut(slice(*bounds)).flatten()[1].numpy()
            return torch.from_numpy(candidates.search(product, rows, buckets, of_rows.numpy()))

        parts = max(1, min(num_threads(), buckets, factors.products // _WORTH_A_THREAD))
        bounds = list(pairwise(buckets * part // parts for part in range(parts + 1)))
        found = in_threads(of_buckets, bounds)
        return of_rows, found[0] if parts == 1 else torch.cat(found, 1).topk(search.count).values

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
            self._of_tables[tables] = self._cells(tables)
        near = self.pairs_near[0].select(self.graphs[0].share.place(row))
        sides = witnesses.Sides(
            _as_arrays(near),
            self._targets,
            _as_arrays(self.graphs[1].neighbours.select(col)),
            *self._of_tables[tables],
        )
        total = _zeros(len(row), weights.shape[1] + (len(tables) if tables else 0))
        if len(row):
            witnesses.add_shared(sides, weights.numpy(), total.numpy())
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

    @cached_property
    def _targets(self) -> np.ndarray:
        return self.pairs.col.int().numpy()

    def _cells(self, tables: EdgeTables | None) -> tuple[np.ndarray, ...]:
        if tables is None:
            return np.zeros((0, 0), np.int32), np.zeros((0, 0), np.int32), np.zeros(0, np.float32)
        source = self.graphs[0]
        by_neighbour = self.pairs_at[0].select(source.own_neighbours.items).owners()
        ours = tables.cells(0, source.own_half_edges().index_select(0, by_neighbour))
        return ours.numpy(), tables.cells(1, slice(None)).numpy(), tables.flattened().numpy()


def _by_owners(
    kernel: Any, lists: Lists, tables: list[Tensor], per_list: list[Tensor], *items: Tensor
) -> None:
    """Threads share the lists, and with them each of `per_list`. All else they get whole."""

    def arguments(piece: slice) -> tuple[Any, ...]:
        tensors = *tables, *(x[piece] for x in per_list), *items
        return _as_arrays(lists.cut(piece)), *(x.numpy() for x in tensors)

    pieces = shares(4 * lists.length.numpy(), torch.get_num_threads())
    side_by_side(kernel, list(map(arguments, pieces)))


def _zeros(*shape: int, dtype: Any = np.float32) -> Tensor:
    return torch.from_numpy(aligned_zeros(shape, dtype))


def _as_arrays(lists: Lists) -> Any:
    return list_kernels.ListArrays(*(part.contiguous().numpy() for part in lists))


def _parts(matrix: Any) -> tuple[np.ndarray, ...]:
    return matrix.indptr, matrix.indices, matrix.data
