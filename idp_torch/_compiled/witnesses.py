"""SoftIDP's witnesses: sums over the probable pairs that are next to both nodes of a candidate."""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.jit import at, inlined, kernel, summing_kernel

Array = np.ndarray


class Lists(NamedTuple):
    start: Array
    length: Array
    items: Array


class Near(NamedTuple):
    """One layer: the candidates' nodes, and the pairs next to each node."""

    node: Array
    pairs: Lists
    cells: Array  # [items, tables]: this layer's part of an edge's place in the log ratios


@kernel
def add_shared(
    marked: Near, walked: Near, chosen: Array, weights: Array, log_ratios: Array, sums: Array
) -> None:
    """For the `chosen` candidates, sum `weights`, then the first weight times each log ratio.

    One node's pairs are marked and the other's walked, so `chosen` should keep equal marked nodes
    together.
    """
    marks = np.full(len(weights), -1, np.int64)
    hits = np.empty(walked.pairs.length.max() + 1, np.int64)
    width, items, current, first, last = weights.shape[1], walked.pairs.items, -1, 0, 0
    for k in chosen:
        if marked.node[k] != current:
            current = marked.node[k]
            first = marked.pairs.start[current]
            last = first + marked.pairs.length[current]
            for p in range(first, last):
                marks[at(marked.pairs.items[at(p)])] = p
        size, start = 0, walked.pairs.start[walked.node[k]]
        for p in range(start, start + walked.pairs.length[walked.node[k]]):
            hits[at(size)] = p
            size += at(marks[at(items[at(p)])] - first) < at(last - first)
        for hit in range(size):
            p = at(hits[hit])
            pair = at(items[p])
            for column in range(width):
                sums[at(k), column] += weights[pair, column]
            for table in range(marked.cells.shape[1]):
                cell = marked.cells[marks[pair], table] + walked.cells[p, table]
                sums[k, width + table] += weights[pair, 0] * log_ratios[cell]


@kernel
def grouped(chosen: Array, node: Array, num_nodes: int) -> Array:
    """`chosen`, sorted by its nodes."""
    place = np.zeros(num_nodes + 1, np.int64)
    for k in chosen:
        place[node[k] + 1] += 1
    for each in range(num_nodes):
        place[each + 1] += place[each]
    ordered = np.empty_like(chosen)
    for k in chosen:
        ordered[place[node[k]]] = k
        place[node[k]] += 1
    return ordered


@kernel
def sum_if_linked(claims: Lists, end: Array, p: Array, around: Lists, sums: Array) -> None:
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
        total, i, j = np.float32(0), at(row[k]), at(col[k])
        for column in range(left.shape[1]):
            total += left[i, column] * right[j, column]
        result[k] = total
