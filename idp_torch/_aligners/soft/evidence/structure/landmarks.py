"""Where a node lies, by its distance from the seeds.

On a lattice a whole region fits just as well one step aside, and its pairs then are each
other's witnesses. Distances from the seeds do not move with it.
"""

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.graph_statistics import Graphs, GraphStatistics
from idp_torch._sparse.hashing import mix, where


class Landmarks:
    """Each node's hops to the nearest seed in each of a few groups of seeds."""

    def __init__(self, graphs: Graphs, seeds: Tensor, backend: Backend) -> None:
        group = torch.arange(seeds.shape[1], device=seeds.device) % settings.LANDMARK_GROUPS
        self.hops = [_hops(graphs[side], seeds[side], group, backend) for side in (0, 1)]
        self.nearest = [(hops.amin(1).clamp(min=1).float() + 1).log() for hops in self.hops]
        self.reached = [(hops < settings.FARTHEST).sum(1).float() for hops in self.hops]

    def compare(self, row: Tensor, col: Tensor) -> tuple[Tensor, Tensor]:
        """The share of the groups that two nodes are equally far from, and their mean gap."""
        source, target = self.hops
        gap = source.index_select(0, row).sub_(target.index_select(0, col)).abs_()
        gap = gap.clamp_(max=settings.CLOSE_HOPS).float()
        reached = self.reached[0].index_select(0, row).maximum(self.reached[1].index_select(0, col))
        reached += 1
        return 1 - (gap.sign().sum(1) + 0.5) / reached, (gap.sum(1) + 0.5) / reached


def is_like_a_chain(graph: GraphStatistics) -> bool:
    """Whether twice the hops reach only about twice the nodes, and still few of them."""
    linked = where(graph.layer.degree > 0)
    if not len(linked):
        return False
    group = torch.arange(settings.LANDMARK_GROUPS, device=linked.device)
    hops = _hops(graph, linked[mix(group) % len(linked)], group, Backend())
    near, far = (
        int((hops <= radius).sum()) / settings.LANDMARK_GROUPS
        for radius in (settings.CHAIN_RADIUS, 2 * settings.CHAIN_RADIUS)
    )
    return far < min(settings.CHAIN_GROWTH * near, len(linked) / 2)


def _hops(graph: GraphStatistics, seeds: Tensor, group: Tensor, backend: Backend) -> Tensor:
    reached = torch.zeros(
        graph.num_nodes, settings.LANDMARK_GROUPS, dtype=torch.int8, device=seeds.device
    )
    reached[seeds, group] = 1
    hops = torch.zeros_like(reached)
    for _ in range(settings.FARTHEST):
        hops += 1 - reached
        sums = backend.share_of_sums(graph.neighbours, reached.float())[1]
        grown = backend.ranks.gather(sums.clamp_(max=1).to(torch.int8)).bitwise_or_(reached)
        if torch.equal(grown, reached):
            break
        reached = grown
    return hops.masked_fill_(reached == 0, settings.FARTHEST)
