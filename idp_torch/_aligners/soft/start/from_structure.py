"""Pseudo-seeds from the structure: the pairs that two runs from different guesses are both sure of.

Guesses are no evidence, as a run can grow sure of pairs from wrong ones. Two runs that share no
guess have no way to agree but the structure itself.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.protocol import Evidence, Start
from idp_torch._aligners.soft.iteration import begin, has_settled, play_round, run
from idp_torch._aligners.soft.start.hubs import Guesser, busiest
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.layer import Layer, induced, undirected_edges
from idp_torch._graph.multiplex import Multiplex, free_nodes, partners
from idp_torch._graph.pairs import as_positions
from idp_torch._sparse.entries import are_among
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.selection import rank_in_rows
from idp_torch._tables.content.columns import Columns


class Agreed(NamedTuple):
    pairs: Tensor
    disputed: int  # nodes of which both runs are sure, with different partners

    @property
    def holds(self) -> bool:
        return self.pairs.shape[1] >= settings.LEAST_AGREED

    @property
    def is_ambiguous(self) -> bool:
        return self.disputed > max(
            2, settings.TOLERATED_DISPUTES * (self.disputed + self.pairs.shape[1])
        )


def starts_of(setup: Setup, structure: Evidence) -> Iterator[Start]:
    if not setup.has_edges:
        return
    agreed, seeds, doubt = agreed_pairs(setup, structure), setup.problem.seeds, None
    if agreed.is_ambiguous:
        doubt = (
            "several matchings fit equally: two runs from different guesses are sure of "
            f"different partners for {agreed.disputed:,} nodes"
        )
    if not seeds.numel() or not (doubt or contradict_seeds(agreed.pairs, setup)):
        pairs = allowed(agreed.pairs if agreed.holds else seeds[:, :0], setup)
        yield Start(pairs, "the structure", doubt=doubt, is_patch=True)


def contradict_seeds(pairs: Tensor, setup: Setup) -> bool:
    seeds = setup.problem.seeds
    found = partners(setup.problem, pairs)[seeds[0]]
    return bool(2 * (found == seeds[1]).sum() < (found >= 0).sum())


def allowed(pairs: Tensor, setup: Setup) -> Tensor:
    """Those that no seed and no rejection rules out."""
    free_row, free_col = free_nodes(setup.problem, setup.problem.seeds)
    kept = free_row[pairs[0]] & free_col[pairs[1]]
    return pairs[:, kept if setup.rejected is None else kept & ~are_among(pairs, setup.rejected)]


def finds_hidden_pairs(pairs: Tensor, setup: Setup, structure: Evidence) -> bool:
    """Hide a third of the pairs, and see whether the bare structure finds them from the rest.

    A column that only follows degree or community puts its partner among the structure's first
    few candidates too, but no more often first than second.
    """
    hidden = mix(pairs[0], setup.random_state) % 3 == 0
    if int(hidden.sum()) < settings.FEWEST_JUDGED or hidden.all() or not setup.has_edges:
        return False
    problem = Multiplex(setup.problem.source, setup.problem.target, as_positions(pairs[:, ~hidden]))
    P = run(setup._replace(problem=problem, max_rounds=2), [structure]).probabilities()
    P = P.take(mix(P.col, setup.random_state).argsort())  # so that index decides no tie
    expected, rank = partners(problem, pairs[:, hidden])[P.row], rank_in_rows(P)
    first, second, third = torch.bincount(rank[P.col == expected], minlength=3)[:3].tolist()
    guessed = int(((rank == 0) & (expected >= 0)).sum())
    by_chance = (second + third) / 2
    least = by_chance + settings.LEAST_DEVIATIONS * (1 + 1.5 * by_chance) ** 0.5
    return first >= max(settings.FOUND_BY_STRUCTURE * guessed, 2 * by_chance, least)


def agreed_pairs(setup: Setup, structure: Evidence) -> Agreed:
    problem = setup.problem
    nothing = Agreed(problem.seeds[:, :0], 0)
    trial = _Trial(setup, structure)
    if trial.size < 2 * settings.LEAST_AGREED:
        return nothing
    guesser = Guesser(problem.source, problem.target, setup.random_state)

    def first(guess: Callable[[], Tensor]) -> Tensor:
        return setup.backend.ranks.first(lambda: guess().cpu()).to(problem.seeds.device)

    if (guesses := first(guesser.guess)).shape[1] < 2:
        return nothing
    runs = [trial.begin(guesses[:, half::2], half) for half in (0, 1)]
    for _ in range(settings.TRIAL_ROUNDS):
        runs = [_played(state, 1) for state in runs]
        found = _compared(*map(trial.sure_pairs, runs))
        if found.pairs.shape[1] >= max(settings.LEAST_AGREED, settings.PLENTY_AGREED * trial.size):
            break
    if found.is_ambiguous or not found.holds:
        return found
    # The two halves of one guess agree on one of the ways in which a symmetric graph fits.
    rival = trial.begin(first(lambda: guesser.guess(barred=found.pairs))[:, ::2], 2)
    disputed = _compared(found.pairs, trial.sure_pairs(_played(rival, runs[0].round))).disputed
    return (
        found._replace(disputed=disputed)
        if disputed > settings.RIVALLED * found.pairs.shape[1]
        else found
    )


class _Trial:
    """Runs on the bare structure of the busiest nodes. Pairs go in and out as the whole layers'."""

    def __init__(self, setup: Setup, structure: Evidence) -> None:
        self.setup, self.structure = setup, structure
        layers = setup.problem.source, setup.problem.target
        self.kept = [
            busiest(x, settings.TRIAL_NODES, 2 * setup.random_state + n)
            for n, x in enumerate(layers)
        ]
        self.layers = [_bare(layer, nodes) for layer, nodes in zip(layers, self.kept, strict=True)]
        self.size = min(int(layer.degree.count_nonzero()) for layer in self.layers)

    def begin(self, guesses: Tensor, repeat: int) -> State:
        seeds = torch.stack([_places(x, ends) for x, ends in zip(self.kept, guesses, strict=True)])
        problem = Multiplex(self.layers[0], self.layers[1], seeds)
        random_state, backend = self.setup.random_state + repeat, self.setup.backend
        setup = Setup.of(problem, backend)._replace(random_state=random_state)
        return begin(setup, [self.structure])

    def sure_pairs(self, state: State) -> Tensor:
        return torch.stack([x[ends] for x, ends in zip(self.kept, state.sure_pairs(), strict=True)])


def _played(state: State, rounds: int) -> State:
    for _ in range(rounds):
        state = state if has_settled(state) else play_round(state)
    return state


def _compared(ours: Tensor, theirs: Tensor) -> Agreed:
    agreed = are_among(ours, theirs)
    return Agreed(ours[:, agreed], int((torch.isin(ours[0], theirs[0]) & ~agreed).sum()))


def _bare(layer: Layer, nodes: Tensor) -> Layer:
    return induced(
        layer._with(edge_index=undirected_edges(layer), labels=None, edges=Columns()), nodes
    )[0]


def _places(kept: Tensor, nodes: Tensor) -> Tensor:
    return (kept == nodes[:, None]).max(1).indices
