"""The loop."""

from enum import IntEnum
from typing import Any

import numpy as np

from idp_torch._compiled.idp.agenda import fill_queue, lower_floor, raise_floor
from idp_torch._compiled.idp.contest import accept_winners, enter
from idp_torch._compiled.idp.matching import match_accepted
from idp_torch._compiled.idp.rows import add_up
from idp_torch._compiled.idp.state import Array, Graph, LoopState
from idp_torch._compiled.jit import at, helper, inlined, kernel
from idp_torch._compiled.prefetch import prefetch

_HIGHEST_BASE = 2**62
_LINE = 16  # entries of the pool in a cache line


class Stop(IntEnum):
    FINISHED = 0
    PAUSED = 1  # so that Python can show progress, and see Ctrl-C
    AMONG_TWINS = 2  # the last round's pairs are accepted, and more may be added to them


@kernel
def advance(
    state: LoopState, a: Graph, b: Graph, delta: float, large_group: int, budget: int
) -> Stop:
    """Go on for about `budget` steps of work."""
    tally, rows, agenda = state.tally[0], state.matrix.rows, state.agenda
    while True:
        if tally.matched < tally.accepted:
            match_accepted(state, a, b)
            tally.round += 1
            tally.best, tally.threshold, tally.leaders = 0, 1, 0
            fill_queue(tally, rows, agenda)
        budget = _serve_queue(state, a.order, b.order, delta, budget)
        if budget <= 0:
            return Stop.PAUSED
        if tally.threshold < tally.floor:
            lower_floor(tally, rows, agenda.hot, delta)
            fill_queue(tally, rows, agenda)
        elif tally.best == 0:
            return Stop.FINISHED
        else:
            raise_floor(tally, rows, agenda.hot)
            if accept_winners(tally, state.contest, a, b, large_group):
                return Stop.AMONG_TWINS


@helper
def _serve_queue(
    state: LoopState, row_order: Array, col_order: Array, delta: float, budget: int
) -> int:
    """Compute the queued rows that reach the rising threshold. Returns the budget that is left."""
    tally, queue, (rows, lists, pool) = state.tally[0], state.agenda.queue, state.matrix
    (sums, close, skipped, seen), (leaders, claims, _) = state.bench, state.contest
    while tally.served < tally.queued and budget > 0:
        _look_ahead(tally, queue, rows, lists, pool)
        i = queue[at(tally.served)]
        tally.served += 1
        budget -= 1
        row = rows[i]
        if row.bound < tally.threshold:
            continue
        row.round = tally.round
        last = seen[row.signature & at(len(seen) - 1)]
        is_repeat = last.signature == row.signature and last.round == tally.round
        if is_repeat and row_order[last.row] < row_order[i]:  # which wins all its ties
            row.bound = rows[last.row].bound
            continue
        last.signature, last.round, last.row = row.signature, tally.round, i
        peak, size, work = add_up(
            row, lists, pool, sums, close, skipped, tally.base, tally.threshold
        )
        if row.bound >= tally.threshold:
            tally.best = max(tally.best, row.bound)
            tally.threshold = max(1, np.int64(np.ceil(delta * tally.best)))
            enter(tally, leaders, claims, i, sums, close, size, row.bound, row_order, col_order)
        tally.base, budget = peak, budget - work
        if peak > _HIGHEST_BASE:
            for j in range(len(sums)):
                sums[j] = min(sums[j], 0)
            tally.base = 0
    return budget


@inlined
def _look_ahead(tally: Any, queue: Array, rows: Array, lists: Array, pool: Array) -> None:
    """Large layers outgrow the cache, so each step to a row's lists is asked for early."""
    place, last = tally.served, tally.queued - 1
    prefetch(rows, queue[at(min(place + 12, last))])
    prefetch(lists, rows[queue[at(min(place + 6, last))]].first)
    row = rows[queue[at(min(place + 2, last))]]
    for p in range(row.first, row.first + row.count * (row.bound >= tally.threshold)):
        for line in range(4):
            prefetch(pool, lists[at(p)] + _LINE * line)
