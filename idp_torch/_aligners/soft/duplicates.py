"""Nodes of one layer that seem to be one entity: a node that lost its partner to one like it."""

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.state import State
from idp_torch._graph.multiplex import Multiplex, free_nodes, partners
from idp_torch._sparse.entries import Entries, are_among, max_by, sum_by
from idp_torch._sparse.selection import TieOrder, greedy_matching, row_and_column_bests

Masks = tuple[Tensor, Tensor]


def find_duplicates(state: State, P: Entries) -> tuple[Tensor, Tensor]:
    """`[3, d]` sides, nodes and others, surest first, and their confidences."""
    problem = state.setup.problem
    order = TieOrder.of(problem, "random", state.setup.random_state)
    split = P.keep(P.value >= settings.SPLIT)
    winners = Entries.cat([Entries.filled(problem.seeds, 1), greedy_matching(split, order)])
    is_loser = free_nodes(problem, winners.pairs)
    alike = next((x for each in state.evidence if (x := each.likeness()) is not None), None)
    claims = split if alike is None else alike
    if state.setup.rejected is not None:
        claims = claims.keep(~are_among(claims.pairs, state.setup.rejected))
    found, confidences = [], []
    for side in (0, 1):
        lost = claims.keep(is_loser[side][claims[side]] & ~is_loser[1 - side][claims[1 - side]])
        lost = lost.keep(row_and_column_bests(lost, order)[side])
        size, partner = len(is_loser[1 - side]), lost[1 - side]
        node = winners.row.new_zeros(size).scatter_(0, winners[1 - side], winners[side])[partner]
        if alike is None or not lost.size:
            same = _by_neighbours(state, side, node, lost[side])
        else:
            same = _by_columns(problem, alike, winners, side, lost, is_loser)
        is_taken = sum_by(P[1 - side], P.value, size).index_fill_(0, problem.seeds[1 - side], 1)
        is_elsewhere = (
            sum_by(P[side], P.value, len(is_loser[side]))[lost[side]] > settings.ELSEWHERE
        )
        confidences.append(same * is_taken[partner].clamp(max=1) * ~is_elsewhere)
        found.append(torch.stack([torch.full_like(node, side), node, lost[side]]))
    confidence, place = torch.cat(confidences).sort(descending=True, stable=True)
    likely = confidence >= settings.LIKELY
    return torch.cat(found, dim=1)[:, place[likely]], confidence[likely]


def _by_columns(
    problem: Multiplex, alike: Entries, winners: Entries, side: int, lost: Entries, is_loser: Masks
) -> Tensor:
    """The chance that each is a second record of its partner, as 1 less a false discovery rate.

    A winner's best weight to another winner shows how alike the best stranger is by chance.
    """
    is_own = partners(problem, winners.pairs)[alike.row] == alike.col
    strangers = alike.keep(~is_own & ~is_loser[0][alike.row] & ~is_loser[1][alike.col])
    own, other = (
        max_by(x[side], x.value, len(is_loser[side]))[winners[side]]
        for x in (alike.keep(is_own), strangers)
    )
    places = (len(own) * own.new_tensor(settings.DUPLICATE_QUANTILES)).long()
    edges = own.sort().values[places].clamp(min=1e-3)
    by_chance, seen = (
        torch.bincount(torch.bucketize(x, edges, right=True), minlength=len(edges) + 1)
        for x in (other, lost.value)
    )
    expected = (by_chance + 0.5) * int(is_loser[side].sum()) / len(other)
    expected += expected.sqrt()  # so that a few which are alike by luck are not reported
    p = (1 - expected / seen.clamp(min=1)).clamp(min=0).float()
    p[0] = 0
    return p[torch.bucketize(lost.value, edges, right=True)]


def _by_neighbours(state: State, side: int, node: Tensor, other: Tensor) -> Tensor:
    """The Jaccard index of their neighbours. Two that are linked, or have few, may be anyone."""
    graph = state.setup.graphs[side]
    ours, theirs = (torch.stack(graph.neighbours.select(x).flatten()) for x in (node, other))
    common = sum_by(ours[0], are_among(ours, theirs).float(), len(node))
    is_linked = sum_by(ours[0], (ours[1] == other[ours[0]]).float(), len(node)) > 0
    is_telling = (common >= settings.FEWEST_JUDGED) & ~is_linked
    return is_telling * common / (graph.degree[node] + graph.degree[other] - common)
