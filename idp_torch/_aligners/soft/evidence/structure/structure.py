"""The structure's term of the match weight."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.belief_propagation import log_prior
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.protocol import IDLE, Candidates, Evidence, Start
from idp_torch._aligners.soft.evidence.structure import lookahead
from idp_torch._aligners.soft.evidence.structure.candidates import Search
from idp_torch._aligners.soft.evidence.structure.cascade import cascade
from idp_torch._aligners.soft.evidence.structure.features import RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._aligners.soft.evidence.structure.seed_statistics import SeedStatistics
from idp_torch._aligners.soft.evidence.structure.sketches import Sketches
from idp_torch._aligners.soft.start.from_structure import (
    allowed,
    contradict_seeds,
    finds_hidden_pairs,
    starts_of,
)
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._sparse.entries import Entries

STRUCTURE = "structure"


@dataclass(eq=False)
class Structure(Evidence):
    """It goes last in a run's evidence, so that it can skip the candidates that have no chance."""

    scorer: Scorer
    seed_statistics: SeedStatistics | None = None
    sketches: Sketches | None = None

    def starts(self, setup: Setup) -> Iterator[Start]:
        if setup.has_edges:
            pairs, are_alike, is_arbitrary = lookahead.unique_colours(setup.graphs)
            is_enough = are_alike or pairs.shape[1] >= lookahead.enough(setup.graphs)
            if is_enough and not contradict_seeds(pairs, setup):
                doubt = "several matchings fit equally: the layers are symmetric"
                source = "their unique surroundings"
                yield Start(allowed(pairs, setup), source, doubt=doubt if is_arbitrary else None)

    def guesses(self, setup: Setup) -> Iterator[Start]:
        return starts_of(setup, self)

    def bears_out(self, setup: Setup, pairs: Tensor) -> bool:
        return finds_hidden_pairs(pairs, setup, self)

    def taught(self, setup: Setup, trusted: Tensor) -> Evidence:
        return self if setup.has_edges else IDLE

    def learn(self, state: State) -> "Structure":
        return self if state.round > 1 else replace(self, seed_statistics=None, sketches=None)

    def propose(self, state: State, salt: int) -> Tensor:
        return Search(state, salt).candidates()

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        weight = self.score(state, self.describe(state, candidates, so_far))
        return {STRUCTURE: weight + self.look_ahead(state, candidates, weight + so_far)}

    def look_ahead(self, state: State, candidates: Candidates, weight: Tensor) -> Tensor:
        if state.setup.looks_ahead and (worth := lookahead.worth(state)):
            return -worth * lookahead.shortfall(state, candidates, weight)
        return torch.zeros_like(weight)

    def score(self, state: State, features: RoundFeatures) -> Tensor:
        state.give_back_memory()
        floor = settings.HOPELESS_IF_LARGE if state.setup.is_large else -math.inf
        weight = cascade(features, self.scorer, floor)
        if features.is_alone:
            return weight
        # A mixture with the pairs whose edges say nothing, so that columns can still find those.
        size = max(graph.num_nodes for graph in features.witnesses.graphs)
        outlier = math.log(settings.STRUCTURAL_OUTLIERS / size)
        is_unseen, prior = _unseen(state, features.candidates)
        return weight.logaddexp(
            torch.full_like(weight, outlier).masked_fill_(is_unseen, max(prior, outlier))
        )

    def describe(self, state: State, candidates: Candidates, so_far: Tensor) -> RoundFeatures:
        """The first round's statistics of the seeds serve all later ones."""
        growth = settings.RESKETCH_GROWTH * state.setup.is_large
        matched = float(state.witnesses.pairs.value.sum())
        if self.sketches is None or matched >= growth * self.sketches.matched:
            self.sketches = None  # so that two are never held at once
            self.sketches = Sketches(state.witnesses, state.setup, candidates.salt)
        features = RoundFeatures(state, candidates, so_far, self.seed_statistics, self.sketches)
        self.seed_statistics = features.seed_statistics
        return features


def _unseen(state: State, candidates: Entries) -> tuple[Tensor, float]:
    """The candidates of which the edges can say nothing yet, and their prior log odds.

    Those are as in a table: they follow from how many such nodes have found a partner so far.
    """
    setup, probable = state.setup, state.witnesses.pairs
    is_far = [x < settings.LIKELY for x in state.witnesses.matched_neighbours]

    def are_unseen(pairs: Entries) -> Tensor:
        source, target = (
            graph.layer.degree[x] == 0 for graph, x in zip(setup.graphs, pairs, strict=False)
        )
        return (is_far[0][pairs.row] & is_far[1][pairs.col]) | source | target

    sizes = [int(x.sum()) for x in is_far]
    matches = float(probable.value[is_far[0][probable.row] & is_far[1][probable.col]].sum())
    if setup.overlap is not None:
        matches = setup.overlap * min(sizes)
    return are_unseen(candidates), log_prior(
        max(0.5, min(matches, settings.MOST_MATCHED * min(sizes))), *sizes
    )
