"""SoftIDP's witnesses: sums over the probable pairs that are next to both nodes of a candidate."""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.jit import at, borrowing_kernel, inlined, summing_kernel
from idp_torch._compiled.lists import ListArrays
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_AHEAD = 8  # candidates
_SLOTS_PER_PAIR, _FEWEST_SLOTS = 8, 1024  # so that few look-ups meet another node's slot
_PROBES_PER_SEARCH = 12  # a binary search costs as much as so many look-ups


class Sides(NamedTuple):
    """What is next to each candidate's two nodes."""

    near: ListArrays  # the pairs next to its source node
    target: Array  # of each pair
    around: ListArrays  # its target node's neighbours, ascending
    source_cells: Array  # [items of near, tables]: a part of an edge's place in the log ratios
    target_cells: Array  # [items of around, tables]: the other part
    log_ratios: Array


def add_shared(sides: Sides, weights: Array, sums: Array) -> None:
    """For each candidate, sums `weights` and then the first weight times each log ratio.

    It needs no list of the pairs next to a target node, which another rank would have.
    """
    longest = int(sides.near.length.max())
    slots = 1 << max(_FEWEST_SLOTS - 1, _SLOTS_PER_PAIR * longest).bit_length()
    _add_shared(
        sides, weights, np.zeros(slots, np.int32), np.empty((longest + 1, 2), np.int32), sums
    )


@borrowing_kernel
def _add_shared(sides: Sides, weights: Array, heads: Array, chains: Array, sums: Array) -> None:
    """A row's pairs go into a hash table by their target, where each neighbour looks them up.

    Pair n of the row, from 1, has its target and the next of its slot in `chains[n]`.
    """
    near, around, first, size, mask = sides.near, sides.around, -1, 0, 0
    for k in range(len(sums)):
        _ask_for_lists(sides, k)
        if near.start[k] != first or near.length[k] != size:
            for n in range(1, size + 1):
                heads[at(chains[n, 0] & mask)] = 0
            first, size, mask = near.start[k], near.length[k], _FEWEST_SLOTS - 1
            while mask < _SLOTS_PER_PAIR * size:
                mask = 2 * mask + 1
            for n in range(1, size + 1):
                pair = at(near.items[at(first + n - 1)])
                slot = at(sides.target[pair] & mask)
                chains[n, 0], chains[n, 1], heads[slot] = sides.target[pair], heads[slot], n
                prefetch(weights, pair * at(weights.shape[1]))
        start, degree = around.start[k], around.length[k]
        if degree > _PROBES_PER_SEARCH * size:
            for n in range(1, size + 1):
                q = _find(around.items, start, degree, chains[n, 0])
                if q >= 0:
                    _add(sides, first + n - 1, q, weights, sums, k)
            continue
        for q in range(start, start + degree):
            neighbour = around.items[at(q)]
            n = heads[at(neighbour & mask)]
            while n:
                if chains[at(n), 0] == neighbour:
                    _add(sides, first + n - 1, q, weights, sums, k)
                n = chains[at(n), 1]


@inlined
def _ask_for_lists(sides: Sides, k: int) -> None:
    near, around, last = sides.near, sides.around, len(sides.near.start) - 1
    soon, later = min(k + _AHEAD, last), min(k + 2 * _AHEAD, last)
    prefetch(near.items, near.start[later])
    prefetch(around.items, around.start[soon])
    prefetch(around.items, around.start[soon] + around.length[soon] - 1)
    if near.start[soon] != near.start[max(soon - 1, 0)]:
        for p in range(near.start[soon], near.start[soon] + min(near.length[soon], 4 * _AHEAD)):
            prefetch(sides.target, near.items[at(p)])


@inlined
def _add(sides: Sides, p: int, q: int, weights: Array, sums: Array, k: int) -> None:
    pair, width = at(sides.near.items[at(p)]), weights.shape[1]
    for column in range(width):
        sums[at(k), column] += weights[pair, column]
    for table in range(sides.source_cells.shape[1]):
        cell = sides.source_cells[at(p), table] + sides.target_cells[at(q), table]
        sums[at(k), width + table] += weights[pair, 0] * sides.log_ratios[cell]


@borrowing_kernel
def sum_if_linked(
    claims: ListArrays, end: Array, p: Array, around: ListArrays, sums: Array
) -> None:
    """For each list of pairs, add the `p` of those whose `end` is in the same list of `around`."""
    for k in range(len(sums)):
        for place in range(claims.start[k], claims.start[k] + claims.length[k]):
            pair = at(claims.items[at(place)])
            if _find(around.items, around.start[k], around.length[k], end[pair]) >= 0:
                sums[k] += p[pair]


@inlined
def _find(items: Array, first: int, size: int, item: int) -> int:
    """Its position in a range of ascending items, or -1."""
    while size > 1:
        first += (size >> 1) * (items[at(first + (size >> 1))] <= item)
        size -= size >> 1
    return first if size > 0 and items[at(first)] == item else -1


@summing_kernel
def row_products(left: Array, right: Array, row: Array, col: Array, result: Array) -> None:
    for k in range(len(row)):
        prefetch(right, col[min(k + _AHEAD, len(row) - 1)] * right.shape[1])
        total, i, j = np.float32(0), at(row[k]), at(col[k])
        for column in range(left.shape[1]):
            total += np.float32(left[i, column]) * np.float32(right[j, column])
        result[k] = total
