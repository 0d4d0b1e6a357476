"""Blocking by structure: the few partners of each node that are worth scoring."""

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, pad

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.sums import Weighting
from idp_torch._sparse.entries import Entries, Lists, product_blocks
from idp_torch._sparse.hashing import mix, where
from idp_torch._sparse.keys import to_keys, to_pairs

_CELLS_PER_PRODUCT = 5  # a sparse product costs as much as this many dense cells
_SLAB_CELLS = 1 << 20
_MERGED_AT_ONCE = 1 << 13  # columns, whose finds then stay in the cache
_TINY = 1e-20
_LOW_BITS = 2**31 - 1


class _Factors(NamedTuple):
    """The product whose entries are the cosines of the free rows and columns."""

    near: Lists  # the pairs next to each of this rank's rows
    row_scale: Tensor
    weight: Tensor  # of each pair
    columns: Lists  # of each pair
    window: Tensor  # how many of those one row sees
    col_scale: Tensor
    is_dense: bool
    products: int


class Search:
    """For the pairs with the best few cosines of each free row and column.

    Attributes:
        nodes: those rows and columns. Everything else goes by their positions here.
        own: the rows of this rank.
        hashes: of those, and of the columns.
    """

    def __init__(self, state: State, salt: int) -> None:
        self.backend, self.count = state.setup.backend, state.setup.candidates_per_node
        self.buckets = _num_buckets(self.count)
        matched = state.witnesses.matched_neighbours
        rows, cols = self.nodes = [
            where(x & (y > 0)) for x, y in zip(state.free, matched, strict=True)
        ]
        self.share, of_rows = state.setup.graphs[0].share, mix(rows, 2 * salt) & _LOW_BITS
        self._bucket = pad((of_rows & self.buckets - 1).short(), (0, 1))  # there may be no row
        self.own = where(self.share.owner.index_select(0, rows) == state.ranks.rank)
        self.hashes = of_rows[self.own], mix(cols, 2 * salt + 1) & _LOW_BITS
        self.factors = self._factors(state)

    def candidates(self) -> Tensor:
        """`[2, k]` in this rank's rows. The number of ranks changes none of them."""
        (rows, cols), ranks, part = self.nodes, self.backend.ranks, slice(None)
        of_rows, of_columns = self.backend.best_cosines(self)
        del self.factors  # they are large
        if ranks.size > 1:
            part, versions = ranks.columns_of(of_columns)
            blocks = (x.split(_MERGED_AT_ONCE) for x in (versions, self.hashes[1][part]))
            of_columns = torch.cat(list(map(self._best_of, *blocks)))
        j, i = _unpack(of_columns, self.hashes[1][part])
        found = rows[i], cols[part][j]
        if ranks.size > 1:
            found = to_pairs(ranks.exchange(to_keys(*found), self.share.owner[found[0]]))
        i, j = _unpack(of_rows, self.hashes[0])
        return torch.cat([rows[self.own[i]], found[0], cols[j], found[1]]).view(2, -1)

    def best_cosines(self) -> tuple[Tensor, Tensor]:
        of_rows, of_columns = _top_k(self._cosines(), self.own, self.hashes, self.count)
        return of_rows, of_columns

    def _best_of(self, versions: Tensor, hashes: Tensor) -> Tensor:
        """Of each column's finds on all ranks, those that lead their bucket, as on one rank."""
        rows = (versions & _LOW_BITS ^ hashes[:, None]) * (versions > _LOW_BITS)
        bucket, best = self._bucket.take(rows), []
        for _ in range(self.count):
            found, place = versions.max(1, keepdim=True)
            versions.masked_fill_(bucket == bucket.gather(1, place), 0)
            best.append(found)
        return torch.cat(best, dim=1)

    def _cosines(self) -> Iterator[Entries]:
        near, row_scale, weight, columns, window, col_scale, is_dense, _ = self.factors
        row, pair = near.flatten()
        weight = weight.index_select(0, pair) * row_scale.index_select(0, row)
        if is_dense:
            left = Lists.from_sorted(row, pair, len(row_scale))
            return _cosines_by_slab(left, weight, columns, col_scale, self.count)
        (start, length, items), seen = columns.select(pair), window.index_select(0, pair)
        start = start + self.hashes[0].index_select(0, row) % (length - seen + 1)
        return _cosines_by_product(row, weight, Lists(start, seen, items), col_scale)

    def _factors(self, state: State) -> _Factors:
        """Each row sees only a window of a giant hub's neighbours, which keeps the cost linear.

        That affects the search alone: a candidate's witnesses are looked up in full.
        """
        witnesses, (rows, cols), backend = state.witnesses, self.nodes, self.backend
        (source, target), (a, b, _) = witnesses.graphs, witnesses.pairs
        columns = backend.renumbered(target.neighbours, b, cols)
        readers = source.sum_around(state.free[0].float()).index_select(0, a).long()
        own = rows.index_select(0, self.own)
        is_large = state.setup.is_large
        budget = settings.MAX_PRODUCTS_IF_LARGE if is_large else settings.MAX_PRODUCTS_PER_WITNESS
        window = (budget // readers.clamp(min=1)).clamp(min=settings.MIN_HUB_WINDOW)
        window = window.minimum(columns.length)
        products = int((readers * window).sum())
        return _Factors(
            witnesses.common.pairs_near[0].select(self.share.place(own)),
            witnesses.cosine_scale[0][own],
            witnesses.weights[:, Weighting.RARE].contiguous(),
            columns,
            window.to(columns.length),
            witnesses.cosine_scale[1][cols],
            len(rows) * len(cols) < _CELLS_PER_PRODUCT * products,
            products,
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
    if not num_rows:
        return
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


def _top_k(
    blocks: Iterator[Entries], rows: Tensor, hashes: tuple[Tensor, Tensor], count: int
) -> list[Tensor]:
    """Each node's best partners, without sorting: partners hash to buckets that keep their best.

    Two good partners may share a bucket, but the hash changes in every round, and a pair needs
    to be found only once, from either side. `rows` has each row's number among all ranks' rows.
    """
    buckets = _num_buckets(count)
    tables = [x.new_zeros(x.shape[0] * buckets) for x in hashes]
    for block in blocks:
        # Positive floats order as their bits do, which leaves room for the node below them.
        cosine = block.value.view(torch.int32).long().bitwise_left_shift_(31)
        hashed = [x.index_select(0, nodes) for x, nodes in zip(hashes, block, strict=False)]
        numbers = rows.index_select(0, block.row), block.col
        for own, other in (0, 1), (1, 0):
            bucket = (hashed[other] & buckets - 1).add_(block[own], alpha=buckets)
            # The hash gives each node its own order of tied partners.
            tables[own].scatter_reduce_(
                0, bucket, (numbers[other] ^ hashed[own]).add_(cosine), "amax"
            )
    return [table.view(-1, buckets).topk(count, sorted=False).values for table in tables]


def _num_buckets(count: int) -> int:
    return 1 << (settings.BUCKETS_PER_CANDIDATE * count).bit_length() - 1


def _unpack(top_k: Tensor, hashes: Tensor) -> tuple[Tensor, Tensor]:
    filled = where(top_k.view(-1) > _LOW_BITS)
    node = filled // top_k.shape[1]
    return node, top_k.view(-1).index_select(0, filled) & _LOW_BITS ^ hashes.index_select(0, node)
