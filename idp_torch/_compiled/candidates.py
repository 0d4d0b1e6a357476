"""SoftIDP's search: a sparse product, of which each row and column keeps its few best entries.

As in `structure/candidates.py`, partners hash to buckets that keep their best, so no branch
depends on a value. An entry is the bits of its value above the partner's number, which the node's
hash scrambles.
"""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.jit import at, borrowing_kernel, inlined
from idp_torch._compiled.lists import ListArrays
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_AHEAD = 16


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
    sums, touched = np.zeros(size, np.float32), np.empty(size + 1, np.uint32)
    scratch = sums, touched, np.zeros(buckets, np.int64), np.zeros(size, np.int64)
    _search(product, rows, scratch, row_top_k, col_top_k)
    return col_top_k


@borrowing_kernel
def _search(
    product: Product, rows: Array, scratch: tuple[Array, ...], row_top_k: Array, col_top_k: Array
) -> None:
    row_hash, col_hash, scale, mask = (
        product.row_hash,
        product.col_hash,
        product.col_scale,
        len(scratch[2]) - 1,
    )
    sums, touched, row_bests, col_bests = scratch
    for number, row in enumerate(rows):
        _ask_for_terms(product, rows, number)
        size, own_hash = _add_terms(product, row, sums, touched), row_hash[row]
        own_number = product.row_number[row]
        for place in range(size):
            later = touched[min(place + _AHEAD, size - 1)]
            prefetch(scale, later)
            prefetch(col_hash, later)
            prefetch(col_bests, later)
            col = touched[place]
            value = np.int64(np.float32(sums[col] * scale[col]).view(np.int32)) << 31
            sums[col], bucket = 0, at(col_hash[col] & mask)
            col_bests[col] = max(col_bests[col], value | own_number ^ col_hash[col])
            row_bests[bucket] = max(row_bests[bucket], value | np.int64(col) ^ own_hash)
        _keep_best(row_bests, row_top_k[row])
        row_bests.fill(0)
        if number + 1 == len(rows) or row_hash[rows[number + 1]] & mask != own_hash & mask:
            for each in range(len(col_bests)):
                _keep_best(col_bests[each : each + 1], col_top_k[each])
            col_bests.fill(0)


@inlined
def _ask_for_terms(product: Product, rows: Array, number: int) -> None:
    """Three rows ahead for a row's pairs, two for their lists, and one for those lists' items."""
    near, columns, last = product.near, product.columns, len(rows) - 1
    prefetch(near.items, near.start[rows[min(number + 3, last)]])
    row = rows[min(number + 2, last)]
    for pair in near.items[near.start[row] : near.start[row] + min(near.length[row], _AHEAD)]:
        prefetch(columns.start, pair)
        prefetch(columns.length, pair)
        prefetch(product.window, pair)
        prefetch(product.weight, pair)
    row = rows[min(number + 1, last)]
    for pair in near.items[near.start[row] : near.start[row] + min(near.length[row], _AHEAD)]:
        prefetch(columns.items, columns.start[pair])


@inlined
def _add_terms(product: Product, row: int, sums: Array, touched: Array) -> int:
    """Returns how many columns are listed in `touched`."""
    near, (start, length, items), window = product.near, product.columns, product.window
    pairs, total, size = near.items[near.start[row] : near.start[row] + near.length[row]], 0, 0
    for pair in pairs:
        total += window[pair]
    is_full = 2 * total >= len(sums)  # such a row is quicker to sweep than to keep track of
    for pair in pairs:
        weight, first = product.weight[pair] * product.row_scale[row], np.int64(start[pair])
        if window[pair] < length[pair]:
            first += product.row_hash[row] % (length[pair] - window[pair] + 1)
        if is_full:
            for p in range(first, first + window[pair]):
                sums[at(items[at(p)])] += weight
            continue
        for p in range(first, first + window[pair]):
            col = at(items[at(p)])
            touched[at(size)] = col
            size += sums[col] == 0
            sums[col] += weight
    for place in range(len(sums) * is_full):
        touched[at(size)] = place
        size += sums[place] != 0
    return size


@inlined
def _keep_best(entries: Array, top_k: Array) -> None:
    """Each entry sinks through the top_k, which stay in order from the best down."""
    for entry in entries:
        for place in range(len(top_k)):
            top_k[place], entry = max(top_k[place], entry), min(top_k[place], entry)
