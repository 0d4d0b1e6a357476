"""The choice of a start, from the most trusted to the least, and the run that follows from it.

No evidence is believed on pairs that it chose, or was trained on. So pseudo-seeds must be borne out
by something else, and what the seeds may overstate is judged by a run without it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.protocol import IDLE, Evidence, Start
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.multiplex import partners
from idp_torch._sparse.hashing import mix

FROM_SEEDS = "from the seeds"
Offer = tuple[Evidence, Start]


class Started(NamedTuple):
    """`state` is None where there was nothing to start from. No pair is surer than `ceiling`."""

    state: State | None
    start: str
    doubt: str | None = None
    ceiling: float = 1


def start_and_run(setup: Setup, evidence: Sequence[Evidence]) -> Started:
    if started := _despite_leakage(setup, evidence):
        return started
    started, unconfirmed = Started(None, "it found nothing to start from"), []
    for owner, start in _offers(setup, evidence):
        if (is_borne_out := _judge(setup, evidence, owner, start)) is None:
            unconfirmed.append((owner, start))
        elif is_borne_out and (owner is IDLE or start.pairs.numel()):
            started = _run_from(setup, evidence, owner, start)
            if start.taught:
                return started
            if _took_off(started):
                break
        elif start.doubt:
            started = started._replace(doubt=start.doubt)
    if not unconfirmed:
        return started
    # What the seeds or the structure found without those pairs outranks them.
    if started.state and _took_off(started) and not started.doubt:
        sure = started.state.sure_pairs()
        agreed = (x for x in unconfirmed if _agree(x[1].pairs, sure, setup))
        return next((_run_from(setup, evidence, *x) for x in agreed), started)
    owner, best = unconfirmed[0]
    return _run_from(setup, evidence, owner, best)._replace(
        doubt=f"no other column, edge or seed bears out the pairs picked out by {best.source}",
        ceiling=settings.UNCONFIRMED if best.could_be_tested else 1,
    )


def _offers(setup: Setup, evidence: Sequence[Evidence]) -> Iterator[Offer]:
    seeds = setup.problem.seeds
    asked = evidence if seeds.shape[1] < settings.ENOUGH_SEEDS else ()
    yield from ((owner, start) for owner in asked for start in owner.starts(setup))
    if seeds.numel():
        yield IDLE, Start(seeds[:, :0], "")
    yield from ((owner, start) for owner in asked for start in owner.guesses(setup))


def _judge(
    setup: Setup, evidence: Sequence[Evidence], owner: Evidence, start: Start
) -> bool | None:
    """False if the seeds contradict it, and None if nothing bears it out."""
    if start.is_borne_out:
        return True
    picked = start.pairs if start.picked is None else start.picked
    if (by_seeds := _agree(picked, setup.problem.seeds, setup)) is not None:
        return by_seeds
    # Where it has few pairs, those that it first picked give the others more to go on.
    tried = [start.pairs, picked][: 1 + (picked.shape[1] > start.pairs.shape[1])]
    others = (x for x in evidence if x is not owner)
    return any(x.bears_out(setup, pairs) for x in others for pairs in tried) or None


def _agree(pairs: Tensor, trusted: Tensor, setup: Setup) -> bool | None:
    """True if they mostly give the same partners, False if others, and None if too few meet."""
    found = partners(setup.problem, pairs)[trusted[0]]
    same, judged = int((found == trusted[1]).sum()), int((found >= 0).sum())
    return None if max(same, judged - same) < settings.FEWEST_JUDGED else 2 * same >= judged


def _run_from(setup: Setup, evidence: Sequence[Evidence], owner: Evidence, start: Start) -> Started:
    def run_from(pairs: Tensor) -> State:
        taught = _taught(setup, evidence, pairs, {owner: start.taught})
        return run(setup, taught, _some_of(pairs) if start.is_patch else pairs)

    state = run_from(start.pairs)
    if start.is_patch and (sure := state.sure_pairs()).shape[1] > start.pairs.shape[1]:
        state = run_from(sure)
    return Started(state, _in_words(setup, start.pairs, start.source), start.doubt)


def _despite_leakage(setup: Setup, evidence: Sequence[Evidence]) -> Started | None:
    """A model knows its training pairs by heart, and seeds may have been picked for equal names."""
    if not (setup.has_edges and setup.problem.seeds.numel()):
        return None
    cleared = {x: rest for x in evidence if (rest := x.without_suspects(setup))}
    if not cleared:
        return None
    first = start_and_run(setup, [cleared.get(x, x) for x in evidence])
    if not (first.state and _took_off(first)):
        return None
    found, sure = first.state.probabilities(), first.state.sure_pairs()
    leaking = {x: x.despite_leakage(setup, found) for x in cleared}
    if not any(leaking.values()):
        return None
    state = run(setup, _taught(setup, evidence, sure, leaking), sure)
    source = "a run without the scores or columns that fit the seeds better than other pairs"
    return first._replace(state=state, start=_in_words(setup, sure, source))


def _taught(
    setup: Setup,
    evidence: Sequence[Evidence],
    pairs: Tensor,
    ready: dict[Evidence, Evidence | None],
) -> list[Evidence]:
    return [ready.get(x) or x.taught(setup, pairs) for x in evidence]


def _took_off(started: Started) -> bool:
    if (state := started.state) is None:
        return False
    matched = state.sure_pairs().shape[1] + state.num_seeds * state.setup.has_edges
    return matched >= settings.TAKEN_OFF * min(graph.num_linked for graph in state.setup.graphs)


def _in_words(setup: Setup, pairs: Tensor, source: str) -> str:
    picked = f"{pairs.shape[1]:,} pairs picked out by {source}"
    if not setup.problem.seeds.numel():
        return f"from {picked}"
    return f"{FROM_SEEDS}, and {picked}" if source else FROM_SEEDS


def _some_of(pairs: Tensor) -> Tensor:
    count = max(settings.LEAST_AGREED, pairs.shape[1] // settings.PSEUDO_SEED_SHARE)
    return pairs[:, mix(pairs[0], pairs.shape[1]).argsort()[:count]]
