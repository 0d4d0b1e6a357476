"""Blocking by structure: the few partners of each node that are worth scoring."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, pad

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.lists import as_arrays, chain, sum_of
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.sums import Weighting
from idp_torch._parallel.blocks import Shared, map_blocks, width
from idp_torch._sparse.entries import Entries, Lists, product_blocks
from idp_torch._sparse.hashing import mix, where

_CELLS_PER_PRODUCT = 5  # a sparse product costs as much as this many dense cells
_SLAB_CELLS = 1 << 20
_WORTH_A_BLOCK = 1_000_000  # products, which take a few milliseconds
_TINY = 1e-20
_LOW_BITS = 2**31 - 1


class _Factors(NamedTuple):
    """The product whose entries are the cosines of the free rows and columns."""

    near: Lists  # each row's pairs
    row_scale: Tensor
    weight: Tensor  # of each pair
    columns: Lists  # of each pair
    window: Tensor  # how many of those one row sees
    col_scale: Tensor
    is_dense: bool


class Search(Shared):
    """For the pairs with the best few cosines of each free row and column."""

    def __init__(self, state: State, salt: int) -> None:
        self.witnesses, self.salt, self.count = (
            state.witnesses,
            salt,
            state.setup.candidates_per_node,
        )
        self.has_witnesses = [x > 0 for x in self.witnesses.totals.matched_neighbours]
        self.free, is_large = state.free, state.setup.is_large
        self.budget = (
            settings.MAX_PRODUCTS_IF_LARGE if is_large else settings.MAX_PRODUCTS_PER_WITNESS
        )

    def candidates(self) -> Tensor:
        """`[2, k]`. A block has the rows of some buckets, so their number changes no result."""
        buckets, (a, b, _), graphs = (
            _num_buckets(self.count),
            self.witnesses.pairs,
            self.witnesses.graphs,
        )
        products = float(graphs[0].degree[a] @ graphs[1].degree[b]) * self.witnesses.compiled
        parts = max(1, min(width(), buckets, int(products // _WORTH_A_BLOCK)))
        bounds = [buckets * part // parts for part in range(parts + 1)]
        found = map_blocks(self._of_buckets, list(pairwise(bounds)), self._prepare)
        of_columns = found[0][1]
        if parts > 1:
            of_columns = (
                torch.cat([x for _, x in found], dim=1).topk(self.count, sorted=False).values
            )
        (rows, cols), (j, best_i) = self._nodes, _unpack(of_columns, self._hashes[1])
        return torch.cat(
            [*(x.long() for x, _ in found), torch.stack([rows[best_i], cols[j]])], dim=1
        )

    def _of_buckets(self, bounds: tuple[int, int]) -> tuple[Tensor, Tensor]:
        """Those rows' best pairs, and each column's best among those rows."""
        (rows, cols), hashes = self._nodes, self._hashes
        if self.witnesses.compiled:
            chosen, (of_rows, of_columns) = self._by_kernel(*bounds)
            rows, hashes = rows[chosen], (hashes[0][chosen], hashes[1])
        else:
            of_rows, of_columns = _top_k(self._cosines(), hashes, self.count)
        i, best_j = _unpack(of_rows, hashes[0])
        return torch.stack([rows[i], cols[best_j]]).int(), of_columns

    def _by_kernel(self, first: int, last: int) -> tuple[Tensor, list[Tensor]]:
        from idp_torch._compiled.candidates import Product, search

        whole = self._factors._replace(window=self._factors.columns.length)
        factors: tuple[Any, ...] = (whole if whole.is_dense else self._factors)[:-1]
        arrays = (as_arrays(x) if isinstance(x, Lists) else x.numpy() for x in factors)
        product = Product(*arrays, *(x.int().numpy() for x in self._hashes))
        buckets = _num_buckets(self.count)
        in_bucket = Lists.of_places(self._hashes[0] & buckets - 1, buckets)
        rows = in_bucket.cut(slice(first, last)).flatten()[1]
        return rows, list(map(torch.from_numpy, search(product, rows.numpy(), buckets, self.count)))

    def _cosines(self) -> Iterator[Entries]:
        near, row_scale, weight, columns, window, col_scale, is_dense = self._factors
        row, pair = near.flatten()
        weight = weight.index_select(0, pair) * row_scale.index_select(0, row)
        if is_dense:
            left = Lists.from_sorted(row, pair, len(row_scale))
            return _cosines_by_slab(left, weight, columns, col_scale, self.count)
        (start, length, items), seen = columns.select(pair), window.index_select(0, pair)
        start = start + self._hashes[0].index_select(0, row) % (length - seen + 1)
        return _cosines_by_product(row, weight, Lists(start, seen, items), col_scale)

    def _prepare(self) -> _Factors:
        return self._factors

    @cached_property
    def _nodes(self) -> list[Tensor]:
        return [where(x & y) for x, y in zip(self.free, self.has_witnesses, strict=True)]

    @cached_property
    def _hashes(self) -> tuple[Tensor, Tensor]:
        rows, cols = self._nodes
        return mix(rows, 2 * self.salt) & _LOW_BITS, mix(cols, 2 * self.salt + 1) & _LOW_BITS

    @cached_property
    def _factors(self) -> _Factors:
        """Each row sees only a window of a giant hub's neighbours, which keeps the cost linear.

        That affects the search alone: a candidate's witnesses are looked up in full.
        """
        witnesses, (rows, cols) = self.witnesses, self._nodes
        (source, target), (a, b, _), compiled = (
            witnesses.graphs,
            witnesses.pairs,
            witnesses.compiled,
        )
        is_column = (self.free[1] & self.has_witnesses[1]).long()
        place = Lists(
            is_column.cumsum(0) - is_column, is_column, torch.arange(len(cols), device=b.device)
        )
        columns = chain(target.neighbours, place, compiled).select(b)
        readers = sum_of(source.neighbours, self.free[0].float()[:, None], compiled)[a, 0].long()
        window = (self.budget // readers.clamp(min=1)).clamp(min=settings.MIN_HUB_WINDOW)
        window = window.minimum(columns.length)
        return _Factors(
            witnesses.common.pairs_near[0].select(rows),
            witnesses.cosine_scale(0)[rows],
            witnesses.weights[:, Weighting.RARE].contiguous(),
            columns,
            window.to(columns.length),
            witnesses.cosine_scale(1)[cols],
            len(rows) * len(cols) < _CELLS_PER_PRODUCT * int((readers * window).sum()),
        )


def _cosines_by_product(
    row: Tensor, weight: Tensor, reached: Lists, col_scale: Tensor
) -> Iterator[Entries]:
    for block in product_blocks(row, weight, reached, col_scale.shape[0]):
        block.value.mul_(col_scale.index_select(0, block.col))
        yield block


def _cosines_by_slab(
    left: Lists, weight: Tensor, partners: Lists, col_scale: Tensor, count: int
) -> Iterator[Entries]:
    """The same product where it is nearly dense: a few columns at a time, and its best alone."""
    num_rows, num_cols = left.length.shape[0], col_scale.shape[0]
    num_pairs = partners.length.shape[0]
    size = max(1, min(_SLAB_CELLS // max(num_rows, num_pairs), num_cols) // count) * count
    pair, col = partners.flatten()
    pairs_at = Lists.from_unsorted(col, pair, num_cols)
    offsets = pad(left.start, (0, -num_rows % count), value=left.items.shape[0])
    row_peaks = weight.new_full((offsets.shape[0], count), _TINY)
    for first in range(0, num_cols, size):
        col, pair = pairs_at.cut(slice(first, first + size)).flatten()
        right = weight.new_zeros(num_pairs, size)
        right[pair, col] = col_scale[first + col]
        slab = embedding_bag(left.items, right, offsets, mode="sum", per_sample_weights=weight)
        # The lowest of the peaks of `count` parts cannot be above the count-th best.
        row_peaks = row_peaks.maximum(slab.view(-1, size // count, count).amax(1))
        col_floor = slab.view(-1, count, size).amax(0).amin(0).clamp_(min=_TINY)
        cell = where((slab >= col_floor.minimum(row_peaks.amin(1, keepdim=True))).view(-1))
        yield Entries(cell // size, cell % size + first, slab.view(-1).index_select(0, cell))


def _top_k(blocks: Iterator[Entries], hashes: tuple[Tensor, Tensor], count: int) -> list[Tensor]:
    """Each node's best partners, without sorting: partners hash to buckets that keep their best.

    Two good partners may share a bucket, but the hash changes in every round, and a pair needs
    to be found only once, from either side.
    """
    buckets = _num_buckets(count)
    tables = [x.new_zeros(x.shape[0] * buckets) for x in hashes]
    for block in blocks:
        # Positive floats order as their bits do, which leaves room for the node below them.
        cosine = block.value.view(torch.int32).long().bitwise_left_shift_(31)
        hashed = [x.index_select(0, nodes) for x, nodes in zip(hashes, block, strict=False)]
        for own, other in (0, 1), (1, 0):
            bucket = (hashed[other] & buckets - 1).add_(block[own], alpha=buckets)
            # The hash gives each node its own order of tied partners.
            tables[own].scatter_reduce_(
                0, bucket, (block[other] ^ hashed[own]).add_(cosine), "amax"
            )
    return [table.view(-1, buckets).topk(count, sorted=False).values for table in tables]


def _num_buckets(count: int) -> int:
    return 1 << (settings.BUCKETS_PER_CANDIDATE * count).bit_length() - 1


def _unpack(top_k: Tensor, hashes: Tensor) -> tuple[Tensor, Tensor]:
    filled = where(top_k.view(-1) > _LOW_BITS)
    node = filled // top_k.shape[1]
    return node, top_k.view(-1).index_select(0, filled) & _LOW_BITS ^ hashes.index_select(0, node)
