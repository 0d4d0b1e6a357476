"""The same rounds from the compiled loop, which gives the same pairs, scores and rounds."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.idp.interchangeable import LARGE_GROUP, LargeGroups
from idp_torch._aligners.idp.matching_degrees import alignment_of, announce_pairs
from idp_torch._compiled.idp.rounds import Stop, advance
from idp_torch._compiled.idp.state import UNIT, Graph, LoopState
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import Layer, neighbours
from idp_torch._graph.multiplex import Multiplex
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.selection import TieOrder

_WORK_PER_CALL = 20_000_000  # about a tenth of a second


def run_compiled(
    problem: Multiplex, weigh: Callable[[Tensor], Tensor], order: TieOrder, delta: float
) -> Alignment:
    a, b = _graph(problem.source, weigh, order.source), _graph(problem.target, weigh, order.target)
    state, num_seeds = LoopState.of(a, b, problem.seeds.numpy()), problem.seeds.shape[1]
    tally, pairs, groups = state.tally[0], state.contest.pairs, None
    while (stop := advance(state, a, b, delta, LARGE_GROUP, _WORK_PER_CALL)) != Stop.FINISHED:
        if stop == Stop.AMONG_TWINS:
            groups = groups or LargeGroups(problem, order)
            _pair_off(groups, state, (torch.from_numpy(a.free), torch.from_numpy(b.free)))
        announce_pairs(problem, int(tally["accepted"]) - num_seeds)
    found = pairs[num_seeds : tally["accepted"]]
    announce_pairs(problem, len(found))
    row, col, value = _entries(found)
    rounds = torch.from_numpy(found["round"].astype(np.int64))
    return alignment_of(problem, Entries(row, col, value.double() / UNIT), rounds)


def _graph(layer: Layer, weigh: Callable[[Tensor], Tensor], order: Tensor) -> Graph:
    start, _, items = neighbours(layer)
    return Graph(
        np.append(start.numpy(), len(items)).astype(np.uint32),
        items.numpy().astype(np.uint32),
        weigh(layer.degree).numpy(),  # torch's logarithm, which NumPy's may miss by a bit
        order.numpy(),
        np.ones(layer.num_nodes, bool),
    )


def _pair_off(groups: LargeGroups, state: LoopState, free: tuple[Tensor, Tensor]) -> None:
    tally, pairs = state.tally[0], state.contest.pairs
    latest = groups.pair_off(_entries(pairs[tally["matched"] : tally["accepted"]]), free)
    tally["accepted"] = tally["matched"] + latest.size
    stored = pairs[tally["matched"] : tally["accepted"]]
    stored["row"], stored["col"], stored["value"] = (part.numpy() for part in latest)
    stored["round"] = tally["round"]


def _entries(pairs: np.ndarray) -> Entries:
    return Entries(*(torch.from_numpy(pairs[x].astype(np.int64)) for x in ("row", "col", "value")))
