"""Perturbed restarts, which expose sure pairs that rest only on each other.

A thin layer fits into a dense, clustered one in many ways that conserve nearly every edge, and so
does a stretch of a narrow lattice into itself. A run drifts into one of them and grows sure of it.
A run with a little noise in its match weights drifts into another.
"""

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import are_lattices
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.state import State
from idp_torch._sparse.entries import Entries


def checked(state: State) -> tuple[Entries, str | None]:
    """The run's probabilities; or, if a restart contradicts them, a mean, and the reason."""
    P = state.probabilities()
    if not are_needed(state):
        return P, None
    others = (_restart(state, number) for number in range(1, settings.RESTARTS))
    if conflict := disagreement(P, second := next(others), len(state.accepted)):
        return mean_of([P, second, *others]), conflict
    return P, None


def are_needed(state: State) -> bool:
    """Whether the run crept on for long, in a layer that is much the thinner, or in a lattice."""
    low, high = sorted(state.witnesses.totals.conservation.rates)
    is_thin = state.round >= settings.SLOW_ROUNDS and high >= settings.THINNER * low
    return is_thin or crept_over_a_lattice(state)


def crept_over_a_lattice(state: State) -> bool:
    return (
        state.round >= settings.LATTICE_ROUNDS
        and state.setup.has_edges
        and are_lattices(state.setup.graphs)
    )


def disagreement(first: Entries, second: Entries, num_rows: int) -> str | None:
    """How the second run contradicts the first one's sure pairs, if by more than a few."""
    sure = first.keep(first.value >= settings.SURE)
    likely = second.keep(second.value > settings.LIKELY)
    other = sure.row.new_full((num_rows,), -1).scatter_(0, likely.row, likely.col)[sure.row]
    judged, changed = int((other >= 0).sum()), int(((other >= 0) & (other != sure.col)).sum())
    if changed <= max(settings.TOLERATED_CHANGES, settings.TOLERATED_CHANGED_SHARE * judged):
        return None
    return (
        f"several matchings fit: a second run changed {changed:,} of {judged:,} sure pairs, so "
        f"the result is the mean of {settings.RESTARTS} runs"
    )


def mean_of(runs: list[Entries]) -> Entries:
    total = Entries.cat(runs).summed()
    return total._replace(value=total.value / len(runs))


def _restart(state: State, number: int) -> Entries:
    random_state = state.setup.random_state + number
    setup = state.setup._replace(random_state=random_state, noise=settings.RESTART_NOISE)
    return run(setup, state.evidence, state.pseudo_seeds).probabilities()
