"""A matched pair joins R: it lists its target's free neighbours, for its source's to add up."""

from typing import Any

import numpy as np

from idp_torch._compiled.idp.state import GONE, HEADER, UNIT, Array, Graph, LoopState
from idp_torch._compiled.jit import at, helper, inlined
from idp_torch._compiled.prefetch import prefetch


@helper
def match_accepted(state: LoopState, a: Graph, b: Graph) -> None:
    tally, (rows, lists, pool), hot = state.tally[0], state.matrix, state.agenda.hot
    pairs, sums = state.contest.pairs[tally.matched : tally.accepted], state.bench.sums
    for k in range(len(pairs)):
        i, j = pairs[k].row, pairs[k].col
        rows[i].bound, sums[j], a.free[i], b.free[j] = -1, GONE, False, False
        prefetch(a.neighbours, a.start[i])
        prefetch(b.neighbours, b.start[j])
    for k in range(len(pairs)):
        i, j, following = pairs[k].row, pairs[k].col, pairs[min(k + 1, len(pairs) - 1)].row
        for p in range(a.start[following], a.start[following + 1]):
            prefetch(rows, a.neighbours[at(p)])
        head, weight = tally.pooled, np.int64(np.rint((a.weight[i] + b.weight[j]) * UNIT))
        length = _list_free_neighbours(b, j, pool, head + HEADER)
        if length > 0:
            pool[head], pool[head + 1] = weight, length
            tally.pooled += HEADER + length
            _add_to_rows(tally, rows, lists, hot, a, i, head, weight)
    tally.matched = tally.accepted


@inlined
def _list_free_neighbours(graph: Graph, node: int, pool: Array, first: int) -> int:
    end = first
    for p in range(graph.start[node], graph.start[node + 1]):
        pool[at(end)] = other = graph.neighbours[at(p)]
        end += graph.free[other]
    return end - first


@inlined
def _add_to_rows(
    tally: Any, rows: Array, lists: Array, hot: Array, a: Graph, node: int, head: int, weight: int
) -> None:
    floor, num_hot, signature = tally.floor, tally.hot, _scrambled(head)
    for p in range(a.start[node], a.start[node + 1]):
        i = a.neighbours[at(p)]
        row = rows[i]
        if row.bound >= 0:
            hot[at(num_hot)] = i
            num_hot += (row.bound < floor) & (row.bound + weight >= floor)
            lists[row.first + row.count] = head
            row.count += 1
            row.bound += weight
            row.signature += signature
    tally.hot = num_hot


@inlined
def _scrambled(number: int) -> int:
    """SplitMix64."""
    bits = at(number + 1) * at(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> at(30)) * at(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> at(27)) * at(0x94D049BB133111EB)
    return bits ^ bits >> at(31)
