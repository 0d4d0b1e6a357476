"""Where a node lies, by its distance from the seeds.

On a lattice a whole region fits just as well one step aside, and its pairs then are each
other's witnesses. Distances from the seeds do not move with it.
"""

from functools import cache

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import Graphs, GraphStatistics
from idp_torch._sparse.hashing import mix, where
from idp_torch._sparse.keys import to_keys, to_pairs


class Landmarks:
    """Each node's hops to the nearest seed in each of a few groups of seeds.

    Attributes:
        nearest: for each layer, every node's hops to the nearest seed of all, and at least 1.
    """

    def __init__(self, graphs: Graphs, seeds: Tensor) -> None:
        group = torch.arange(seeds.shape[1], device=seeds.device) % settings.LANDMARK_GROUPS
        own = [_hops(graphs[side], seeds[side], group) for side in (0, 1)]
        reached = [(hops < settings.FARTHEST).sum(1, dtype=torch.int8) for hops in own]
        self.nearest = [
            x.share.whole(y.amin(1).clamp_(min=1)) for x, y in zip(graphs, own, strict=True)
        ]
        # A rank needs its own rows, but any column.
        self.share, whole = graphs[0].share, graphs[1].share.whole
        self.hops, self.reached = (own[0], whole(own[1])), (reached[0], whole(reached[1]))

    def compare(self, row: Tensor, col: Tensor) -> tuple[Tensor, Tensor]:
        """The share of the groups that two nodes are equally far from, and their mean gap."""
        (source, target), row = self.hops, self.share.place(row)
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
    hops = graph.share.whole(_hops(graph, linked[mix(group) % len(linked)], group))
    near, far = (
        int((hops <= radius).sum()) / settings.LANDMARK_GROUPS
        for radius in (settings.CHAIN_RADIUS, 2 * settings.CHAIN_RADIUS)
    )
    return far < min(settings.CHAIN_GROWTH * near, len(linked) / 2)


def _hops(graph: GraphStatistics, seeds: Tensor, group: Tensor) -> Tensor:
    """Of this rank's nodes, breadth first. A node's groups travel as the bits of a number."""
    bits, lists = _bits(seeds.device), graph.own_neighbours
    worth = (1 << torch.arange(settings.LANDMARK_GROUPS, device=seeds.device)).float()
    groups = torch.zeros_like(graph.degree, dtype=torch.int32)
    seeds, group = to_pairs(to_keys(seeds, group).unique())
    groups.scatter_add_(0, seeds, (1 << group).int())
    hops = torch.zeros(graph.share.size, len(worth), dtype=torch.int8, device=seeds.device)
    for _ in range(settings.FARTHEST):
        missing = bits.index_select(0, graph.share.of(groups)).eq(0)
        hops += missing
        around = lists._replace(items=groups.index_select(0, lists.items)).sum_of(bits)
        grown = graph.share.whole((around.clamp_(max=1) @ worth).int()) | groups
        if grown.equal(groups):
            break
        groups = grown
    return hops.masked_fill_(missing, settings.FARTHEST)


@cache
def _bits(device: torch.device) -> Tensor:
    """Those of every number that a set of groups can be."""
    places = torch.arange(settings.LANDMARK_GROUPS, dtype=torch.int32, device=device)
    numbers = torch.arange(1 << len(places), dtype=torch.int32, device=device)
    return (numbers[:, None] >> places & 1).float()
