"""Edge conservation: the share of the edges between pairs that both layers have."""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._parallel.ranks import Ranks


class ConservedEdges(NamedTuple):
    """Tensors have a value for each of this rank's pairs, and tuples one for each layer."""

    shared: Tensor  # the edges to other pairs that both layers have
    edges: tuple[Tensor, ...]  # those that each layer has
    total: float  # over the whole problem, each edge once
    rates: tuple[float, ...]  # the share of a layer's edges that the other has too

    @staticmethod
    def of(ranks: Ranks, weight: Tensor, shared: Tensor, *edges: Tensor) -> "ConservedEdges":
        total, *counts = ranks.totals(
            *(float((weight * x).sum(dtype=torch.float64)) / 2 for x in (shared, *edges))
        )
        rates = tuple(
            min(settings.HIGHEST_CONSERVATION, (total + 0.5) / (count + 1)) for count in counts
        )
        return ConservedEdges(shared, edges, total, rates)

    def own_rates(self) -> list[Tensor]:
        """Each pair's own rates: people differ in how much they use each network."""
        return [
            ((self.shared + settings.PRIOR_EDGES * rate) / (edges + settings.PRIOR_EDGES)).clamp(
                max=settings.HIGHEST_CONSERVATION
            )
            for edges, rate in zip(self.edges, self.rates, strict=True)
        ]

    def contradicted(self) -> Tensor:
        """A mask of the pairs that share far fewer edges than a right pair could by bad luck."""
        log_chance, expected = torch.zeros_like(self.shared), torch.zeros_like(self.shared)
        for edges, rate in zip(self.edges, self.rates, strict=True):
            # A beta-binomial's chance of losing so many edges in a row.
            prior = self.shared.new_tensor(
                [settings.PRIOR_EDGES * (1 - rate), settings.PRIOR_EDGES]
            )[:, None]
            missed, tried = (prior + (edges - self.shared).clamp(min=0)).lgamma() - prior.lgamma()
            log_chance += missed - tried
            expected += rate * edges / 2
        unlikely = (log_chance.exp() < settings.DOUBTFUL_CHANCE) & (
            expected >= settings.DOUBTFUL_EDGES
        )
        return unlikely & (self.shared <= settings.DOUBTFUL_SHARE * expected)
