"""From probabilities to one-to-one pairs, their runners-up, and each pair's match weight."""

from dataclasses import replace

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.duplicates import find_duplicates
from idp_torch._aligners.soft.iteration import further_candidates, has_settled
from idp_torch._aligners.soft.state import State
from idp_torch._graph.alignment import NO_EVIDENCE, NO_START, Alignment, guesses, stop_reason
from idp_torch._graph.multiplex import Multiplex, partners, shape_of
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.selection import TieOrder, greedy_matching, rank_in_rows


def decode(state: State, P: Entries, min_confidence: float, top_k: int) -> Alignment:
    problem = state.setup.problem
    order = TieOrder.of(problem, "random", state.setup.random_state)
    pairs = greedy_matching(P.keep(P.value.double() >= min_confidence), order)
    accepted = state.accepted[pairs.row]
    reason = "the probabilities settled" if has_settled(state) else "it reached max_rounds"
    contradicted = state.witnesses.sure_conservation.contradicted()
    doubtful = state.witnesses.share.whole(contradicted.byte())[: state.num_seeds].bool()
    is_wide = top_k > settings.WEIGHED_ANYWAY and P.size
    listed = Entries.cat([P, further_candidates(state, P, top_k)]) if is_wide else P
    candidates = _best_candidates(listed, partners(problem, pairs.pairs), order, top_k)
    alignment = Alignment(
        multiplex=problem,
        pairs=pairs.pairs,
        score=pairs.value.clone(),
        confidence=pairs.value,
        round=accepted.where((accepted > 0) & (pairs.value >= settings.LIKELY), state.round),
        candidates=candidates.to_sparse(shape_of(problem)),
        doubtful_seeds=problem.seeds[:, doubtful],
        stop_reason=stop_reason(problem, pairs.size, reason if P.size else NO_EVIDENCE),
        log_odds=_match_weights(state, pairs.pairs),
        _duplicates=find_duplicates(state, P),
    )
    if state.breakdown is None:
        return alignment
    guessed = guesses(alignment).pairs
    return replace(alignment, _guess_odds=(guessed, _match_weights(state, guessed) or {}))


def squeezed(P: Entries, ceiling: float) -> Entries:
    """The likely pairs stay likely and keep their order, but none passes the ceiling."""
    excess = (P.value - settings.LIKELY).clamp(min=0) / (1 - settings.LIKELY)
    return P._replace(value=P.value - (1 - ceiling) * excess)


def no_pairs(problem: Multiplex) -> Alignment:
    nothing = Entries.empty(problem.seeds.device, torch.float32)
    return Alignment(
        multiplex=problem,
        pairs=nothing.pairs,
        score=nothing.value,
        confidence=nothing.value,
        round=nothing.row,
        candidates=nothing.to_sparse(shape_of(problem)),
        doubtful_seeds=nothing.pairs,
        stop_reason=NO_START,
    )


def _best_candidates(P: Entries, partner: Tensor, order: TieOrder, top_k: int) -> Entries:
    """The `top_k` of each row, and its chosen pair even if that ranks lower."""
    if P.size == 0:
        return P
    crowded = (torch.bincount(P.row) > top_k).index_select(0, P.row)
    long = P.keep(crowded)
    long = long.take(order.target[long.col].argsort(stable=True))  # so that index decides no tie
    chosen = partner[long.row] == long.col
    return Entries.cat([P.keep(~crowded), long.keep(chosen | (rank_in_rows(long) < top_k))])


def _match_weights(state: State, pairs: Tensor) -> Terms | None:
    """The structure's term comes first, though it is weighed last."""
    if state.breakdown is None:
        return None
    terms = Terms()
    for number, evidence in reversed(list(enumerate(state.evidence))):
        terms |= evidence.itemise(pairs, state.breakdown.look_up(pairs, number))
    return terms
