"""The probable pairs, weighted in several ways, and summed around nodes and candidates."""

from enum import IntEnum

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.witnesses.common_neighbours import (
    CommonNeighbours,
    CompiledCommonNeighbours,
    EdgeTables,
)
from idp_torch._aligners.soft.witnesses.conservation import Conservation
from idp_torch._core.sparse import Entries


class Weighting(IntEnum):
    """The ways to count a neighbouring pair (a, b) that has probability p."""

    PLAIN = 0  # p: the expected number of common neighbours
    RARE = 1  # p * rarity: IDP's degree penalty, as a log likelihood ratio
    SURE = 2  # p^2: plays down guesses
    FAINT = 3  # sqrt(p): plays them up, for problems that have not taken off yet
    LOW_DEGREE = 4  # p / sqrt(k_a k_b): a harsher degree penalty
    RELIABLE = 5  # p * how well a and b conserve their edges: mutes wrong seeds
    CORROBORATED = 6  # p, if the pair has witnesses besides the candidate itself
    SOURCE_MISS = 7  # p * the surprise when b lacks an edge that a has
    TARGET_MISS = 8  # and when a lacks one that b has
    SOURCE_VETO = 9  # the same surprise, which is vast for a sure pair where layers are copies
    TARGET_VETO = 10


class Witnesses:
    """The probable `pairs`. Each is a witness for the candidates next to both its nodes."""

    def __init__(self, graphs: Graphs, pairs: Entries, compiled: bool = False) -> None:
        self.graphs, self.pairs, self.compiled = graphs, pairs, compiled
        self.common = (CompiledCommonNeighbours if compiled else CommonNeighbours)(graphs, pairs)
        self.pairs_at, self.pairs_near = self.common.pairs_at, self.common.pairs_near
        # Guesses blur the conservation, so it is measured among the surest pairs as well.
        self.conservation, self.sure_conservation = self._measure_conservation()
        self.weights = self._weigh()  # [pairs, weightings]
        self.of_nodes = [
            near.sum_of(self.weights) for near in self.pairs_near
        ]  # [nodes, weightings]

    def of_pairs(self, row: Tensor, col: Tensor, tables: EdgeTables | None = None) -> Tensor:
        """`[pairs, weightings and then tables]`: the sums over each pair's witnesses."""
        return self.common.shared(row, col, self.weights, tables)

    def _measure_conservation(self) -> list[Conservation]:
        a, b, p = self.pairs
        weights = torch.stack([p, p.square().square()], dim=1)
        totals = (
            near.sum_of(weights)[ends] for near, ends in zip(self.pairs_near, (a, b), strict=True)
        )
        tables = weights, self.common.shared(a, b, weights), *totals
        return [Conservation.of(*(table[:, column] for table in tables)) for column in (0, 1)]

    def _weigh(self) -> Tensor:
        (source, target), (a, b, p), seen = self.graphs, self.pairs, self.conservation
        degree = (source.degree[a] * target.degree[b]).sqrt()
        rarity = ((source.volume * target.volume) ** 0.5 / degree).log().clamp(min=0.1)
        source_rate, target_rate = seen.own_rates()
        sure_source_rate, sure_target_rate = self.sure_conservation.own_rates()
        reliability = (source_rate * target_rate / (seen.rates[0] * seen.rates[1])).sqrt()
        corroboration = 1 - (-(seen.shared - 1).clamp(min=0) / 2).exp()
        columns = {
            Weighting.PLAIN: p,
            Weighting.RARE: p * rarity,
            Weighting.SURE: p * p,
            Weighting.FAINT: p.sqrt(),
            Weighting.LOW_DEGREE: p / degree,
            Weighting.RELIABLE: p * rarity * reliability.clamp(max=2),
            Weighting.CORROBORATED: p * corroboration.masked_fill_(p == 1, 1),
            Weighting.SOURCE_MISS: -p * (1 - source_rate).log(),
            Weighting.TARGET_MISS: -p * (1 - target_rate).log(),
            Weighting.SOURCE_VETO: -(1 - p * sure_source_rate).log(),
            Weighting.TARGET_VETO: -(1 - p * sure_target_rate).log(),
        }
        return torch.stack([columns[weighting] for weighting in Weighting], dim=1)

    def cosine_scale(self, side: int) -> Tensor:
        """For each node, the factor that turns a sum of rare witnesses into a cosine."""
        return (self.of_nodes[side][:, Weighting.RARE] + settings.COSINE_SHRINKAGE).rsqrt()
