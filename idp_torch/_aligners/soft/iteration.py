"""One round: learn, propose, weigh, infer, damp and freeze. Training plays this same round.

It is written for this rank's rows of the candidates. One process is the case of a single rank.
"""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.belief_propagation import Twins, probabilities
from idp_torch._aligners.soft.breakdown import Breakdown, Terms
from idp_torch._aligners.soft.evidence.protocol import IDLE, Candidates, Evidence
from idp_torch._aligners.soft.graph_statistics import ends_in
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._graph.multiplex import free_nodes
from idp_torch._parallel.shares import Ends
from idp_torch._runtime.progress import announce
from idp_torch._sparse.entries import Entries, are_among, sum_by
from idp_torch._sparse.hashing import mix, where
from idp_torch._sparse.keys import sorted_keys, to_keys, to_pairs

_TINY = 1e-3


def run(setup: Setup, evidence: Sequence[Evidence], pseudo_seeds: Tensor | None = None) -> State:
    """Rounds, until the probabilities settle. Every rank gets all rows of the result."""
    latest = [begin(setup, evidence, pseudo_seeds)]
    while latest[0].round < setup.max_rounds and not has_settled(latest[0]):
        latest.append(play_round(latest.pop()))  # so that a round can free the last one's pairs
    return _gathered(latest[0])


def begin(setup: Setup, evidence: Sequence[Evidence], pseudo_seeds: Tensor | None = None) -> State:
    """Pseudo-seeds are witnesses like seeds in the first round, and candidates like any other."""
    seeds = setup.problem.seeds
    pseudo_seeds = seeds[:, :0] if pseudo_seeds is None else pseudo_seeds
    trusted = Entries.filled(torch.cat([seeds, pseudo_seeds], dim=1), 1)
    return State(
        setup,
        tuple(evidence),
        pseudo_seeds,
        fixed=Entries.filled(seeds, 1),
        open=Entries.filled(setup.backend.ranks.own(pseudo_seeds), settings.PSEUDO_SEED),
        free=free_nodes(setup.problem, seeds),
        witnesses=Witnesses(setup.graphs, trusted, setup.backend),
        accepted=torch.zeros_like(setup.problem.source.degree),
        breakdown=Breakdown() if any(x is not IDLE for x in evidence[:-1]) else None,
        twin_groups=[x.twin_groups(y) for x, y in zip(setup.graphs, seeds, strict=True)],
        num_open=pseudo_seeds.shape[1],
    )


def play_round(state: State) -> State:
    state = _learn(replace(state, round=state.round + 1))
    salt = int(mix(state.fixed.row.new_tensor([state.round]), state.setup.random_state)) % 2**31
    if _should_search(state):
        state = replace(state, open=_propose(state, salt), last_search=state.round)
    else:
        p = state.open.value
        state = replace(state, open=state.open._replace(value=p * (p >= settings.REMEMBERED)))
    state.give_back_memory()
    ends = ends_in(state.setup.graphs, state.open)
    weight, terms = _weigh(state, ends, salt)
    if state.setup.is_large:
        kept = _worth_keeping(state.open.value, weight, ends)
        state, weight = replace(state, open=state.open.take(kept)), weight[kept]
        terms = [{name: x[kept] for name, x in each.items()} for each in terms if state.breakdown]
        ends = ends_in(state.setup.graphs, state.open)
    row, col, _ = state.open
    state = _freeze(_infer(state, weight, ends))
    if state.breakdown:
        breakdown = state.breakdown.with_round(to_keys(row, col), terms, ~state.free[0][row])
        state = replace(state, breakdown=breakdown)
    guesses = state.ranks.gather_entries(state.open.keep(state.open.value >= settings.WITNESS))
    witnesses = Witnesses(
        state.setup.graphs, Entries.cat([state.fixed, guesses]), state.setup.backend
    )
    announce(state.round, state.setup.max_rounds, "rounds")
    return replace(state, witnesses=witnesses, num_open=int(*state.ranks.totals(state.open.size)))


def further_candidates(state: State, P: Entries, per_node: int) -> Entries:
    """After a run, one wider search for all nodes. Its finds share what P leaves of each node."""
    problem, salt = state.setup.problem, state.setup.random_state
    setup, free = (
        state.setup._replace(candidates_per_node=per_node),
        free_nodes(problem, problem.seeds),
    )
    state = replace(state, setup=setup, free=free, open=state.ranks.own_entries(P))
    state = replace(state, open=_propose(state, salt))
    row, col, _ = state.open
    left = [(1 - sum_by(P[side], P.value, len(free[side]))).clamp(min=_TINY) for side in (0, 1)]
    weight, _ = _weigh(state, ends_in(setup.graphs, state.open), salt)
    p = (weight.sigmoid() * left[0][row] * left[1][col]) * settings.REMEMBERED
    return state.ranks.gather_entries(
        Entries(row, col, p).keep(~are_among(state.open.pairs, P.pairs))
    )


def has_settled(state: State) -> bool:
    if state.round and (state.num_open == 0 or state.witnesses.pairs.size == 0):
        return True
    if state.round <= 3:
        return False
    now, before = state.progress[-1], state.progress[-3]
    return abs(now - before) < max(settings.SETTLED * now, _TINY)


def _gathered(state: State) -> State:
    if (ranks := state.ranks).size == 1:
        return state
    return replace(
        state,
        open=ranks.gather_entries(state.open),
        frozen_rows=tuple(map(ranks.gather_entries, state.frozen_rows)),
        accepted=ranks.max(state.accepted.clone()),
        breakdown=state.breakdown and state.breakdown.gathered(ranks),
    )


def _learn(state: State) -> State:
    evidence = tuple(each.learn(state) for each in state.evidence)
    if state.twins and evidence == state.evidence:
        return state
    setup, twins = state.setup, []
    for side, free in enumerate(free_nodes(setup.problem, setup.problem.seeds)):
        colours = [free.long(), *(x for each in evidence for x in each.colours(side))]
        twins.append(Twins.of([*colours, state.twin_groups[side]]))
    return replace(state, evidence=evidence, twins=tuple(twins))


def _should_search(state: State) -> bool:
    """After a search that found little, the next would find less. A large run waits a while."""
    enough = settings.POOR_YIELD.get(state.round - state.last_search, 0)
    return state.num_open < settings.COSTLY_SEARCH or state.search_yield >= enough


def _propose(state: State, salt: int) -> Entries:
    """The pairs worth remembering, and each evidence's proposals at probability 0."""
    remembered = state.open.keep(state.open.value >= settings.REMEMBERED)
    known, (free_row, free_col) = to_keys(remembered.row, remembered.col), state.free
    proposed = (
        to_keys(row, col)[free_row.index_select(0, row) & free_col.index_select(0, col)]
        for row, col in (each.propose(state, salt) for each in state.evidence)
    )
    keys = sorted_keys(torch.cat([known, *proposed])).unique_consecutive()
    p = remembered.value.new_zeros(len(keys))
    p[torch.searchsorted(keys, known)] = remembered.value
    found = Entries(*to_pairs(keys), p)
    rejected = state.setup.rejected
    return found if rejected is None else found.keep(~are_among(found.pairs, rejected))


def _weigh(state: State, ends: tuple[Ends, Ends], salt: int) -> tuple[Tensor, list[Terms]]:
    row, col, previous = state.open
    tables = [each.edge_values for each in state.evidence if each.edge_values]
    sums = state.witnesses.of_candidates(state.open, tables)
    candidates = Candidates(state.open, ends, sums, salt)
    weight, terms = torch.zeros_like(previous), []
    for evidence in state.evidence:
        terms.append(evidence.weigh(state, candidates, weight))
        weight = sum(terms[-1].values(), weight)
    if state.setup.noise and state.round <= settings.NOISY_ROUNDS:
        # A pair gets the same noise in every round, so that damping does not average it away.
        bits = mix(mix(row, state.setup.random_state) + col) & 0xFFFF
        weight += state.setup.noise * torch.special.ndtri((bits.float() + 0.5) / 0x10000)
    return weight, terms


def _worth_keeping(previous: Tensor, weight: Tensor, ends: tuple[Ends, Ends]) -> Tensor:
    odds = weight.exp()
    source, target = (side.at_pairs(side.max(odds)) for side in ends)
    return where((weight > settings.DROPPED) | (previous > 0) | (odds >= source.minimum(target)))


def _infer(state: State, weight: Tensor, ends: tuple[Ends, Ends]) -> State:
    """Let the candidates compete for their nodes, and move part of the way to the result."""
    row, _, previous = state.open
    fresh = probabilities(state.open._replace(value=weight), ends, state.twins, state.setup.backend)
    # Without edges no weight depends on the probabilities, so nothing can oscillate.
    usual = settings.DAMPING * state.setup.has_edges
    damping = torch.full_like(state.free[0], usual, dtype=fresh.dtype)
    damping[row[(fresh >= settings.UNDAMPED) & (previous >= settings.LIKELY)]] = 0
    p = fresh.lerp(previous, damping.index_select(0, row))

    was_unlikely = (previous < settings.LIKELY) | (state.round == 1)  # as pseudo-seeds start likely
    squares = (float(x.square().sum(dtype=torch.float64)) for x in (p, fresh[previous == 0]))
    progress, found = state.ranks.totals(*squares)
    progress += state.fixed.size - state.num_seeds
    searched = state.last_search == state.round
    return replace(
        state,
        open=state.open._replace(value=p),
        accepted=state.accepted.index_fill(
            0, row[(p >= settings.LIKELY) & was_unlikely], state.round
        ),
        progress=(*state.progress, progress),
        search_yield=found / max(progress, _TINY) if searched else state.search_yield,
    )


def _freeze(state: State) -> State:
    final = state.ranks.gather_entries(state.open.keep(state.open.value >= settings.FROZEN))
    if final.size == 0:
        return state
    free_row, free_col = (state.free[side].index_fill(0, final[side], False) for side in (0, 1))
    in_free_row = free_row.index_select(0, state.open.row)
    return replace(
        state,
        fixed=Entries.cat([state.fixed, final]),
        open=state.open.keep(in_free_row & free_col.index_select(0, state.open.col)),
        free=(free_row, free_col),
        frozen_rows=(*state.frozen_rows, state.open.keep(~in_free_row)),
    )
