"""SoftIDP's search: a sparse product, of which each row and column keeps its few best entries.

As in `structure/candidates.py`, partners hash to buckets that keep their best, so no branch
depends on a value. An entry is the bits of its value above the partner's number, which the node's
hash scrambles.
"""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.jit import at, inlined, kernel
from idp_torch._compiled.threads import shares, side_by_side

Array = np.ndarray


class Product(NamedTuple):
    """Term t is worth `weight[t]` in each of the columns `items[start[t] :][: length[t]]`."""

    first_term: Array  # of each row, and then the number of terms
    weight: Array
    start: Array
    length: Array
    items: Array
    col_scale: Array


class Search(NamedTuple):
    row_hash: Array
    col_hash: Array
    row_top_k: Array  # [rows, count]
    col_bests: Array  # [buckets, columns]


def find_top_k(
    product: Product, row_hash: Array, col_hash: Array, count: int, buckets: int, threads: int
) -> list[Array]:
    """The rows' and the columns' best entries. Each thread takes the rows of some buckets."""
    top_k = [np.zeros((len(x), count), np.int64) for x in (row_hash, col_hash)]
    bests = np.zeros((buckets, len(col_hash)), np.int64)
    search = Search(row_hash.astype(np.int32), col_hash.astype(np.int32), top_k[0], bests)
    bucket = (row_hash & buckets - 1).astype(np.uint8)
    rows = bucket.argsort(kind="stable")
    edges = np.append(0, np.bincount(bucket, minlength=buckets).cumsum())
    cost = np.diff(np.append(0, product.length.cumsum())[product.first_term])
    parts = shares(np.bincount(bucket, cost, buckets), threads)
    side_by_side(_search, [(product, rows[edges[x.start] : edges[x.stop]], search) for x in parts])
    parts = shares(np.full(len(col_hash), buckets * buckets), threads)
    side_by_side(_top_k_of_columns, [(bests, x.start, top_k[1][x]) for x in parts])
    return top_k


@kernel
def _search(product: Product, rows: Array, search: Search) -> None:
    row_hash, col_hash, row_top_k, col_bests = search
    sums, scale = np.zeros(len(col_hash), np.float32), product.col_scale
    touched = np.empty(len(sums) + 1, np.uint32)
    row_bests, mask = np.zeros(len(col_bests), np.int64), len(col_bests) - 1
    for row in rows:
        size = _add_terms(product, row, sums, touched)
        own_hash = row_hash[row]
        of_columns = col_bests[own_hash & mask]
        for place in range(size):
            col = touched[place]
            value = np.int64(np.float32(sums[col] * scale[col]).view(np.int32)) << 31
            sums[col], bucket = 0, at(col_hash[col] & mask)
            of_columns[col] = max(of_columns[col], value | row ^ col_hash[col])
            row_bests[bucket] = max(row_bests[bucket], value | np.int64(col) ^ own_hash)
        _keep_best(row_bests, row_top_k[row])
        row_bests.fill(0)


@kernel
def _top_k_of_columns(bests: Array, first: int, top_k: Array) -> None:
    entries = np.empty(len(bests), np.int64)
    for col in range(len(top_k)):
        for bucket in range(len(bests)):
            entries[bucket] = bests[bucket, at(first + col)]
        _keep_best(entries, top_k[col])


@inlined
def _add_terms(product: Product, row: int, sums: Array, touched: Array) -> int:
    """Returns how many columns are listed in `touched`."""
    first_term, weights, start, length, items, _ = product
    first, last, size = first_term[row], first_term[row + 1], 0
    if 2 * length[first:last].sum() < len(sums):
        for term in range(first, last):
            weight = weights[term]
            for p in range(start[term], start[term] + length[term]):
                col = at(items[at(p)])
                touched[at(size)] = col
                size += sums[col] == 0
                sums[col] += weight
        return size
    for term in range(first, last):  # a full row is quicker to sweep than to keep track of
        weight = weights[term]
        for p in range(start[term], start[term] + length[term]):
            sums[at(items[at(p)])] += weight
    for place in range(len(sums)):
        touched[at(size)] = place
        size += sums[place] != 0
    return size


@inlined
def _keep_best(entries: Array, top_k: Array) -> None:
    """Each entry sinks through the top_k, which stay in order from the best down."""
    for entry in entries:
        for place in range(len(top_k)):
            top_k[place], entry = max(top_k[place], entry), min(top_k[place], entry)
