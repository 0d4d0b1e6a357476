"""Blocking by structure: the few partners of each node that are worth scoring."""

from collections.abc import Iterator

import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, pad

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.witnesses.sums import Weighting, Witnesses
from idp_torch._core.hashing import mix, where
from idp_torch._core.sparse import Entries, Lists, product_blocks

_CELLS_PER_PRODUCT = 5  # a sparse product costs as much as this many dense cells
_SLAB_CELLS = 1 << 20
_TINY = 1e-20
_LOW_BITS = 2**31 - 1


def find_candidates(
    witnesses: Witnesses, free: tuple[Tensor, Tensor], per_node: int, salt: int
) -> Tensor:
    """`[2, k]`: the pairs with the best `per_node` cosines of each free row and column."""
    rows, cols = (
        where(mask & (near.length > 0))
        for mask, near in zip(free, witnesses.pairs_near, strict=True)
    )
    hashes = mix(rows, 2 * salt) & _LOW_BITS, mix(cols, 2 * salt + 1) & _LOW_BITS
    row_scale, col_scale = witnesses.cosine_scale(0)[rows], witnesses.cosine_scale(1)[cols]
    left = witnesses.pairs_near[0].select(rows)
    row, pair = left.flatten()
    weight = witnesses.weights[:, Weighting.RARE].index_select(0, pair)
    weight *= row_scale.index_select(0, row)
    partners = _free_neighbours(witnesses, free[1], cols)
    whole = partners.select(pair)
    reached = _narrow_giant_hubs(whole, pair, hashes[0].index_select(0, row))
    is_dense = rows.shape[0] * cols.shape[0] < _CELLS_PER_PRODUCT * int(reached.length.sum())
    if witnesses.compiled:
        first_term = pad(left.length.cumsum(0), (1, 0))
        product = first_term, weight, *(whole if is_dense else reached).narrow(), col_scale
        top_k = _compiled_top_k(product, hashes, per_node)
    elif is_dense:
        left = Lists.from_sorted(row, pair, rows.shape[0])
        slabs = _cosines_by_slab(left, weight, partners, col_scale, per_node)
        top_k = _top_k(slabs, hashes, per_node)
    else:
        top_k = _top_k(_cosines_by_product(row, weight, reached, col_scale), hashes, per_node)

    (i, best_j), (j, best_i) = map(_unpack, top_k, hashes)
    return torch.stack([rows[torch.cat([i, best_i])], cols[torch.cat([best_j, j])]])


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
    width = max(1, min(_SLAB_CELLS // max(num_rows, num_pairs), num_cols) // count) * count
    pair, col = partners.flatten()
    pairs_at = Lists.from_unsorted(col, pair, num_cols)
    offsets = pad(left.start, (0, -num_rows % count), value=left.items.shape[0])
    row_peaks = weight.new_full((offsets.shape[0], count), _TINY)
    for first in range(0, num_cols, width):
        col, pair = pairs_at.cut(slice(first, first + width)).flatten()
        right = weight.new_zeros(num_pairs, width)
        right[pair, col] = col_scale[first + col]
        slab = embedding_bag(left.items, right, offsets, mode="sum", per_sample_weights=weight)
        # The lowest of the peaks of `count` parts cannot be above the count-th best.
        row_peaks = row_peaks.maximum(slab.view(-1, width // count, count).amax(1))
        col_floor = slab.view(-1, count, width).amax(0).amin(0).clamp_(min=_TINY)
        cell = where((slab >= col_floor.minimum(row_peaks.amin(1, keepdim=True))).view(-1))
        yield Entries(cell // width, cell % width + first, slab.view(-1).index_select(0, cell))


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


def _compiled_top_k(
    product: tuple[Tensor, ...], hashes: tuple[Tensor, Tensor], count: int
) -> list[Tensor]:
    from idp_torch._compiled.candidates import Product, find_top_k

    arrays, (rows, cols) = Product(*(x.numpy() for x in product)), (x.numpy() for x in hashes)
    top_k = find_top_k(arrays, rows, cols, count, _num_buckets(count), torch.get_num_threads())
    return [torch.from_numpy(x) for x in top_k]


def _num_buckets(count: int) -> int:
    return 1 << (settings.BUCKETS_PER_CANDIDATE * count).bit_length() - 1


def _unpack(top_k: Tensor, hashes: Tensor) -> tuple[Tensor, Tensor]:
    filled = where(top_k.view(-1) > _LOW_BITS)
    node = filled // top_k.shape[1]
    return node, top_k.view(-1).index_select(0, filled) & _LOW_BITS ^ hashes.index_select(0, node)


def _free_neighbours(witnesses: Witnesses, free: Tensor, cols: Tensor) -> Lists:
    """For each probable pair, the free neighbours of its target node, as positions in `cols`."""
    lists = witnesses.graphs[1].neighbours.restrict(free)
    position = torch.zeros_like(lists.length)
    position[cols] = torch.arange(cols.shape[0], device=cols.device)
    return lists._replace(items=position.index_select(0, lists.items)).select(witnesses.pairs.col)


def _narrow_giant_hubs(reached: Lists, pair: Tensor, row_hash: Tensor) -> Lists:
    """Show each row only a window of a giant hub's neighbours, to keep the cost linear.

    This affects the search alone: a candidate's witnesses are looked up in full.
    """
    if pair.shape[0] == 0 or int(reached.length.max()) <= settings.MIN_HUB_WINDOW:
        return reached
    window = (settings.MAX_PRODUCTS_PER_WITNESS // torch.bincount(pair).clamp(min=1)).clamp(
        min=settings.MIN_HUB_WINDOW
    )
    length = reached.length.minimum(window.index_select(0, pair))
    return Lists(reached.start + row_hash % (reached.length - length + 1), length, reached.items)
