"""Pseudo-seeds from the structure: the pairs that two runs from different guesses are both sure of.

Guesses are no evidence, as a run can grow sure of pairs from wrong ones. Two runs that share no
guess have no way to agree but the structure itself.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.protocol import Evidence
from idp_torch._aligners.soft.iteration import begin, has_settled, play_round
from idp_torch._aligners.soft.start.hubs import Guesser, busiest
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.layer import Layer, induced
from idp_torch._graph.multiplex import Multiplex
from idp_torch._sparse.entries import are_among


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


def agreed_pairs(setup: Setup, structure: Evidence) -> Agreed:
    problem = setup.problem
    nothing = Agreed(problem.seeds[:, :0], 0)
    trial = _Trial(setup, structure)
    if trial.size < 2 * settings.LEAST_AGREED:
        return nothing
    guesser = Guesser(problem.source, problem.target, setup.random_state)
    if (guesses := guesser.guess()).shape[1] < 2:
        return nothing
    runs = [trial.begin(guesses[:, half::2], half) for half in (0, 1)]
    for _ in range(settings.TRIAL_ROUNDS):
        runs = [_played(run, 1) for run in runs]
        found = _compared(*map(trial.sure_pairs, runs))
        if found.pairs.shape[1] >= max(settings.LEAST_AGREED, settings.PLENTY_AGREED * trial.size):
            break
    if found.is_ambiguous or not found.holds:
        return found
    # The two halves of one guess agree on one of the ways in which a symmetric graph fits.
    rival = trial.begin(guesser.guess(barred=found.pairs)[:, ::2], 2)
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
        random_state, compiled = self.setup.random_state + repeat, self.setup.compiled
        setup = Setup.of(problem)._replace(random_state=random_state, compiled=compiled)
        return begin(setup, [self.structure])

    def sure_pairs(self, run: State) -> Tensor:
        return torch.stack([x[ends] for x, ends in zip(self.kept, run.sure_pairs(), strict=True)])


def _played(run: State, rounds: int) -> State:
    for _ in range(rounds):
        run = run if has_settled(run) else play_round(run)
    return run


def _compared(ours: Tensor, theirs: Tensor) -> Agreed:
    agreed = are_among(ours, theirs)
    return Agreed(ours[:, agreed], int((torch.isin(ours[0], theirs[0]) & ~agreed).sum()))


def _bare(layer: Layer, nodes: Tensor) -> Layer:
    return induced(layer._with(labels=None), nodes)[0]


def _places(kept: Tensor, nodes: Tensor) -> Tensor:
    return (kept == nodes[:, None]).max(1).indices
