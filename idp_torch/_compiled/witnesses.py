"""SoftIDP's witnesses: sums over the probable pairs that are next to both nodes of a candidate."""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.jit import at, borrowing_kernel, inlined, summing_kernel
from idp_torch._compiled.lists import ListArrays
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_SHORT, _AHEAD = 400, 8  # comparisons for one candidate; and candidates


class Near(NamedTuple):
    """One layer: the candidates' nodes, and the pairs next to each node."""

    node: Array
    pairs: ListArrays
    cells: Array  # [items, tables]: this layer's part of an edge's place in the log ratios


@borrowing_kernel
def add_shared_of_short(
    source: Near, target: Near, weights: Array, log_ratios: Array, sums: Array, is_long: Array
) -> None:
    """For each candidate, sum `weights`, and then the first weight times each log ratio.

    It compares every pair near one node with every pair near the other. Where those are many, it
    leaves the candidate to `add_shared`, and marks it in `is_long`.
    """
    last = len(sums) - 1
    for k in range(len(sums)):
        _ask_for_lists(source, k, last)
        _ask_for_lists(target, k, last)
        i, j = at(source.node[k]), at(target.node[k])
        ours, theirs = source.pairs.length[i], target.pairs.length[j]
        is_long[k] = ours * theirs > _SHORT
        if is_long[k]:
            continue
        if ours <= theirs:
            _compare(source, i, target, j, weights, log_ratios, sums, k)
        else:
            _compare(target, j, source, i, weights, log_ratios, sums, k)


@inlined
def _ask_for_lists(near: Near, k: int, last: int) -> None:
    later = near.node[min(k + 2 * _AHEAD, last)]
    prefetch(near.pairs.start, later)
    prefetch(near.pairs.length, later)
    first = near.pairs.start[at(near.node[min(k + _AHEAD, last)])]
    prefetch(near.pairs.items, first)
    prefetch(near.pairs.items, first + 12)


@inlined
def _compare(
    walked: Near,
    i: int,
    other: Near,
    j: int,
    weights: Array,
    log_ratios: Array,
    sums: Array,
    k: int,
) -> None:
    first, items = other.pairs.start[j], other.pairs.items
    last = first + other.pairs.length[j]
    for p in range(walked.pairs.start[i], walked.pairs.start[i] + walked.pairs.length[i]):
        pair = walked.pairs.items[at(p)]
        for q in range(first, last):
            if items[at(q)] == pair:
                _add(at(pair), walked, p, other, q, weights, log_ratios, sums, k)
                break


@inlined
def _add(
    pair: int,
    one: Near,
    p: int,
    other: Near,
    q: int,
    weights: Array,
    ratios: Array,
    sums: Array,
    k: int,
) -> None:
    width = weights.shape[1]
    for column in range(width):
        sums[at(k), column] += weights[pair, column]
    for table in range(one.cells.shape[1]):
        cell = one.cells[at(p), table] + other.cells[at(q), table]
        sums[at(k), width + table] += weights[pair, 0] * ratios[cell]


@borrowing_kernel
def add_shared(
    marked: Near,
    walked: Near,
    chosen: Array,
    scratch: Array,
    weights: Array,
    log_ratios: Array,
    sums: Array,
) -> None:
    """The same for the `chosen` candidates, which should keep equal marked nodes together.

    One node's pairs are marked, and the other's are walked. `scratch` is two rows of zeros.
    """
    marks, hits = scratch[0], scratch[1]  # a mark is 1 more than a place in the marked list
    items, current, first, length = walked.pairs.items, -1, 0, 0
    for place, k in enumerate(chosen):
        for near in walked, marked:
            prefetch(
                near.pairs.items,
                near.pairs.start[near.node[chosen[min(place + 2, len(chosen) - 1)]]],
            )
        if marked.node[k] != current:
            for p in range(first, first + length):
                marks[at(marked.pairs.items[at(p)])] = 0
            current = marked.node[k]
            first, length = marked.pairs.start[current], marked.pairs.length[current]
            for p in range(length):
                marks[at(marked.pairs.items[at(first + p)])] = p + 1
        size, start = 0, walked.pairs.start[walked.node[k]]
        for p in range(start, start + walked.pairs.length[walked.node[k]]):
            hits[at(size)] = p - start
            size += marks[at(items[at(p)])] > 0
        for hit in hits[:size]:
            p = start + hit
            pair = at(items[p])
            _add(pair, walked, p, marked, first + marks[pair] - 1, weights, log_ratios, sums, k)


@borrowing_kernel
def sum_if_linked(
    claims: ListArrays, end: Array, p: Array, around: ListArrays, sums: Array
) -> None:
    """For each list of pairs, add the `p` of those whose `end` is in the same list of `around`."""
    for k in range(len(sums)):
        for place in range(claims.start[k], claims.start[k] + claims.length[k]):
            pair = at(claims.items[at(place)])
            if _holds(around.items, around.start[k], around.length[k], end[pair]):
                sums[k] += p[pair]


@inlined
def _holds(items: Array, first: int, size: int, item: int) -> bool:
    while size > 1:
        first += (size >> 1) * (items[at(first + (size >> 1))] <= item)
        size -= size >> 1
    return size > 0 and items[at(first)] == item


@summing_kernel
def row_products(left: Array, right: Array, row: Array, col: Array, result: Array) -> None:
    for k in range(len(row)):
        prefetch(right, col[min(k + _AHEAD, len(row) - 1)] * right.shape[1])
        total, i, j = np.float32(0), at(row[k]), at(col[k])
        for column in range(left.shape[1]):
            total += np.float32(left[i, column]) * np.float32(right[j, column])
        result[k] = total
