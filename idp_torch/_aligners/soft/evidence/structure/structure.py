"""The structure's term of the match weight."""

import math
from dataclasses import dataclass, field, replace

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.evidence.structure.candidates import Search
from idp_torch._aligners.soft.evidence.structure.cascade import cascade
from idp_torch._aligners.soft.evidence.structure.features import RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._aligners.soft.evidence.structure.seed_statistics import SeedStatistics
from idp_torch._aligners.soft.evidence.structure.sketches import Sketches
from idp_torch._aligners.soft.state import State
from idp_torch._graph.layer import Layer, neighbourhood_hash
from idp_torch._runtime.memory import give_back_free_memory
from idp_torch._sparse.hashing import mix, representatives

STRUCTURE = "structure"


@dataclass(eq=False)
class Structure(Evidence):
    """It goes last in a run's evidence, so that it can skip the candidates that have no chance."""

    scorer: Scorer
    seed_statistics: SeedStatistics | None = None
    twin_groups: list[Tensor] = field(default_factory=list)
    sketches: Sketches | None = None

    def learn(self, state: State) -> "Structure":
        if state.round > 1:
            return self
        seeded = zip(state.setup.graphs, state.setup.problem.seeds, strict=True)
        groups = [_twin_groups(graph.layer, nodes) for graph, nodes in seeded]
        return replace(self, seed_statistics=None, sketches=None, twin_groups=groups)

    def propose(self, state: State, salt: int) -> Tensor:
        return Search(state, salt).candidates()

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        return self.score(self.describe(state, candidates, so_far))

    def score(self, features: RoundFeatures) -> Terms:
        floor = -math.inf
        if features.is_large:
            floor = settings.HOPELESS_IF_LARGE
            give_back_free_memory()
        weight = cascade(features, self.scorer, floor)
        if features.is_alone:
            return {STRUCTURE: weight}
        # A mixture with the pairs whose edges say nothing, so that columns can still find those.
        size = max(graph.num_nodes for graph in features.witnesses.graphs)
        outlier = weight.new_tensor(math.log(settings.STRUCTURAL_OUTLIERS / size))
        return {STRUCTURE: weight.logaddexp(outlier)}

    def describe(self, state: State, candidates: Candidates, so_far: Tensor) -> RoundFeatures:
        """The first round's statistics of the seeds serve all later ones."""
        fresh = Sketches(state.witnesses, state.setup, candidates.salt)
        growth = settings.RESKETCH_GROWTH * state.setup.is_large
        if self.sketches is None or fresh.matched >= growth * self.sketches.matched:
            self.sketches = fresh
        features = RoundFeatures(state, candidates, so_far, self.seed_statistics, self.sketches)
        self.seed_statistics = features.seed_statistics
        return features

    def colours(self, side: int) -> list[Tensor]:
        return [self.twin_groups[side]]


def _twin_groups(layer: Layer, seeded: Tensor) -> Tensor:
    """A number that unseeded nodes with the same neighbours share, be they adjacent or not."""
    own = mix(torch.arange(layer.num_nodes, device=layer.device))
    around = neighbourhood_hash(layer).scatter_(0, seeded, mix(seeded, salt=1))
    apart, adjacent = representatives(around), representatives(around + own)
    return torch.where(torch.bincount(apart)[apart] > 1, apart, adjacent)
