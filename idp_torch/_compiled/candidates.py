"""SoftIDP's search: a sparse product, of which each row and column keeps its few best entries.

As in `structure/candidates.py`, partners hash to buckets that keep their best, so no branch
depends on a value. An entry is the bits of its value above the partner's number, which the node's
hash scrambles.
"""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.arrays import aligned_zeros
from idp_torch._compiled.jit import at, borrowing_kernel, inlined
from idp_torch._compiled.lists import ListArrays
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_AHEAD = _LINE = 16  # pairs; and items in a line of the cache
_IN_CACHE = 1 << 16  # columns, whose sums are then quicker to reach in an array of their own
# What follows a column's sum. An entry below its floor cannot be among its best.
_SCALE, _HASH, _FLOOR = 1, 2, 3


class Product(NamedTuple):
    """Each pair near a row is worth its weight, times the row's scale, in each of its columns."""

    near: ListArrays
    row_scale: Array
    weight: Array  # of each pair
    columns: ListArrays  # of each pair
    window: Array  # how many of those one row sees
    col_scale: Array
    row_hash: Array
    col_hash: Array
    row_number: Array  # among the rows of all ranks


def search(product: Product, rows: Array, buckets: int, row_top_k: Array) -> Array:
    """Fills in the best entries of `rows`, which come bucket by bucket. Returns each column's."""
    size = len(product.col_scale)
    col_top_k = np.zeros((size, row_top_k.shape[1]), np.int64)
    # All that a product needs of its column lies in one line of the cache.
    columns = aligned_zeros((size, 4), np.int32)
    columns[:, _SCALE], columns[:, _HASH] = product.col_scale.view(np.int32), product.col_hash
    floats = columns.view(np.float32)
    sums = floats if size > _IN_CACHE else np.zeros((size, 1), np.float32)
    lists = np.empty(size + 1, np.uint32), np.empty(size + 1, np.int64)
    bests = np.zeros(buckets, np.int64), np.zeros(size, np.int64)
    _search(product, rows, (sums, floats, columns, *lists, *bests), row_top_k, col_top_k)
    return col_top_k


@borrowing_kernel
def _search(
    product: Product, rows: Array, scratch: tuple[Array, ...], row_top_k: Array, col_top_k: Array
) -> None:
    sums, floats, columns, touched, entries, row_bests, col_bests = scratch
    row_hash, mask = product.row_hash, len(row_bests) - 1
    for number, row in enumerate(rows):
        _ask_for_terms(product, rows, number)
        if len(sums) > _IN_CACHE:
            _ask_for_columns(product, row, columns)
        size, own_hash, leading = _add_terms(product, row, sums, touched), row_hash[row], 0
        own_number = product.row_number[row]
        for place in range(size):
            col = touched[place]
            bits = np.float32(sums[col, 0] * floats[col, _SCALE]).view(np.int32)
            value, col_hash, sums[col, 0] = np.int64(bits) << 31, columns[col, _HASH], 0
            bucket = at(col_hash & mask)
            row_bests[bucket] = max(row_bests[bucket], value | np.int64(col) ^ own_hash)
            touched[at(leading)], entries[at(leading)] = col, value | own_number ^ col_hash
            leading += bits >= columns[col, _FLOOR]
            columns[col, _FLOOR] = max(bits, columns[col, _FLOOR])
        for place in range(leading):
            col_bests[touched[place]] = max(col_bests[touched[place]], entries[place])
        _keep_best(row_bests, row_top_k[row])
        row_bests.fill(0)
        if number + 1 == len(rows) or row_hash[rows[number + 1]] & mask != own_hash & mask:
            for each in range(len(col_bests)):
                _keep_best(col_bests[each : each + 1], col_top_k[each])
                col_bests[each], columns[each, _FLOOR] = 0, col_top_k[each, -1] >> 31


@inlined
def _ask_for_terms(product: Product, rows: Array, number: int) -> None:
    """Far ahead for a row's pairs, then for their lists, and last for those lists' items."""
    near, columns, last = product.near, product.columns, len(rows) - 1
    row = rows[min(number + 5, last)]
    prefetch(near.start, row)
    prefetch(near.length, row)
    prefetch(product.row_hash, row)
    prefetch(near.items, near.start[rows[min(number + 3, last)]])
    row = rows[min(number + 2, last)]
    for pair in near.items[near.start[row] : near.start[row] + min(near.length[row], _AHEAD)]:
        prefetch(columns.start, pair)
        prefetch(columns.length, pair)
        prefetch(product.window, pair)
        prefetch(product.weight, pair)
    row = rows[min(number + 1, last)]
    for pair in near.items[near.start[row] : near.start[row] + min(near.length[row], _AHEAD)]:
        first = _window_start(product, row, pair)
        for p in range(first, first + min(product.window[pair], 4 * _LINE) + _LINE - 1, _LINE):
            prefetch(columns.items, p)


@inlined
def _ask_for_columns(product: Product, row: int, columns: Array) -> None:
    near, items = product.near, product.columns.items
    for pair in near.items[near.start[row] : near.start[row] + min(near.length[row], 4 * _AHEAD)]:
        first = _window_start(product, row, pair)
        for p in range(first, first + product.window[pair]):
            prefetch(columns, columns.shape[1] * items[at(p)])


@inlined
def _window_start(product: Product, row: int, pair: int) -> int:
    first, spare = product.columns.start[pair], product.columns.length[pair] - product.window[pair]
    return first + product.row_hash[row] % (spare + 1) if spare else first


@inlined
def _add_terms(product: Product, row: int, sums: Array, touched: Array) -> int:
    """Returns how many columns are listed in `touched`."""
    near, items, window = product.near, product.columns.items, product.window
    pairs, total, size = near.items[near.start[row] : near.start[row] + near.length[row]], 0, 0
    for pair in pairs:
        total += window[pair]
    is_full = 2 * total >= len(sums)  # such a row is quicker to sweep than to keep track of
    for pair in pairs:
        weight = product.weight[pair] * product.row_scale[row]
        first = _window_start(product, row, pair)
        if is_full:
            for p in range(first, first + window[pair]):
                sums[at(items[at(p)]), 0] += weight
            continue
        for p in range(first, first + window[pair]):
            col = at(items[at(p)])
            touched[at(size)] = col
            size += sums[col, 0] == 0
            sums[col, 0] += weight
    for place in range(len(sums) * is_full):
        touched[at(size)] = place
        size += sums[place, 0] != 0
    return size


@inlined
def _keep_best(entries: Array, top_k: Array) -> None:
    """Each entry sinks through the top_k, which stay in order from the best down."""
    for entry in entries:
        for place in range(len(top_k)):
            top_k[place], entry = max(top_k[place], entry), min(top_k[place], entry)
