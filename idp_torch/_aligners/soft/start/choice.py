"""The choice of a start, from the most trusted to the least, and the run that follows from it."""

from typing import TYPE_CHECKING, NamedTuple

from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.gathering import Sources
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.start.from_structure import agreed_pairs
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.multiplex import free_nodes, partners
from idp_torch._sparse.entries import are_among
from idp_torch._sparse.hashing import mix

if TYPE_CHECKING:
    from idp_torch._linkage.starts import Proposal

FROM_SEEDS = "from the seeds"


class Started(NamedTuple):
    """`state` is None where there was nothing to start from. No pair is surer than `ceiling`."""

    state: State | None
    start: str
    doubt: str | None = None
    ceiling: float = 1


def start_and_run(setup: Setup, sources: Sources) -> Started:
    if sources.scores and (started := _despite_leakage(setup, sources)):
        return started
    if setup.problem.seeds.shape[1] >= settings.ENOUGH_SEEDS:
        return Started(run(setup, sources.evidence()), FROM_SEEDS)
    if sources.linker is None:
        return _from_seeds_or_structure(setup, sources)
    from idp_torch._linkage.corroboration import by_trusted_pairs, had_a_chance
    from idp_torch._linkage.starts import proposals

    unconfirmed = []
    for proposal in proposals(sources.linker, sources.structure):
        if proposal.is_borne_out:
            return _from_proposal(setup, sources, proposal)
        unconfirmed.append(proposal)
    # What the seeds or the structure find without those pairs outranks them.
    started = _from_seeds_or_structure(setup, sources)
    if not unconfirmed:
        return started
    if started.state and _took_off(started.state) and not started.doubt:
        sure = started.state.sure_pairs()
        agreed = (x for x in unconfirmed if by_trusted_pairs(x.pseudo_seeds, sure, setup.problem))
        return next((_from_proposal(setup, sources, x) for x in agreed), started)
    best = unconfirmed[0]
    doubt = f"no other column, edge or seed bears out the pairs picked out by {best.source}"
    ceiling = (
        settings.UNCONFIRMED if had_a_chance(best.pseudo_seeds, best.linkage, sources.linker) else 1
    )
    return _from_proposal(setup, sources, best)._replace(doubt=doubt, ceiling=ceiling)


def _despite_leakage(setup: Setup, sources: Sources) -> Started | None:
    """None unless the scores know the seeds by heart."""
    from idp_torch._aligners.soft.checks.leakage import favours_seeds, suspects

    linker = sources.linker
    if not (linker and setup.has_edges and (lists := suspects(linker))):
        return None
    first = start_and_run(setup, sources.without_scores())
    if not (first.state and _took_off(first.state)):
        return None
    found = first.state.probabilities()
    if not any(favours_seeds(x, linker.seeds, found) for x in lists):
        return None
    sure = first.state.sure_pairs()
    source = f"{sure.shape[1]:,} pairs found without the scores, which flatter the seeds"
    state = run(setup, sources.taught_by(sure), sure)
    return first._replace(state=state, start=_beside_seeds(setup, source))


def _from_proposal(setup: Setup, sources: Sources, proposal: "Proposal") -> Started:
    pairs = proposal.pseudo_seeds
    state = run(setup, sources.evidence(proposal.linkage), pairs)
    return Started(
        state, _beside_seeds(setup, f"{pairs.shape[1]:,} pairs picked out by {proposal.source}")
    )


def _from_seeds_or_structure(setup: Setup, sources: Sources) -> Started:
    stalled = Started(None, "it found nothing to start from")
    if setup.problem.seeds.numel():
        stalled = Started(run(setup, sources.evidence()), FROM_SEEDS)
    if (stalled.state and _took_off(stalled.state)) or not setup.has_edges:
        return stalled
    agreed = agreed_pairs(setup, sources.structure)
    doubt = None
    if agreed.is_ambiguous:
        doubt = (
            "several matchings fit equally: two runs from different guesses are sure of "
            f"different partners for {agreed.disputed:,} nodes"
        )
    if stalled.state and (doubt or _contradict_seeds(agreed.pairs, setup)):
        return stalled
    if not agreed.holds:
        return stalled._replace(doubt=doubt)
    if not (pairs := _allowed(agreed.pairs, setup)).numel():
        return stalled
    state = run(setup, sources.evidence(trusted=pairs), _some_of(pairs))
    # The agreed pairs are a small, dense patch. Pairs from all over the layers are a better start.
    if (sure := state.sure_pairs()).shape[1] > pairs.shape[1]:
        state = run(setup, sources.evidence(trusted=sure), _some_of(sure))
    start = _beside_seeds(setup, f"{agreed.pairs.shape[1]:,} pairs that the structure gives")
    return Started(state, start, doubt)


def _took_off(state: State) -> bool:
    matched = state.sure_pairs().shape[1] + state.num_seeds * state.setup.has_edges
    return matched >= settings.TAKEN_OFF * min(graph.num_linked for graph in state.setup.graphs)


def _contradict_seeds(pairs: Tensor, setup: Setup) -> bool:
    seeds = setup.problem.seeds
    found = partners(setup.problem, pairs)[seeds[0]]
    return bool(2 * (found == seeds[1]).sum() < (found >= 0).sum())


def _allowed(pairs: Tensor, setup: Setup) -> Tensor:
    """Those that no seed and no rejection rules out."""
    free_row, free_col = free_nodes(setup.problem, setup.problem.seeds)
    allowed = free_row[pairs[0]] & free_col[pairs[1]]
    return pairs[
        :, allowed if setup.rejected is None else allowed & ~are_among(pairs, setup.rejected)
    ]


def _beside_seeds(setup: Setup, source: str) -> str:
    return f"{FROM_SEEDS}, and {source}" if setup.problem.seeds.numel() else f"from {source}"


def _some_of(pairs: Tensor) -> Tensor:
    count = max(settings.LEAST_AGREED, pairs.shape[1] // settings.PSEUDO_SEED_SHARE)
    return pairs[:, mix(pairs[0], pairs.shape[1]).argsort()[:count]]
