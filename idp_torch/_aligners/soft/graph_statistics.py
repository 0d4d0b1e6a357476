"""The facts about a layer that no round changes."""

from functools import cached_property

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._graph.layer import EdgeSet, Layer, neighbourhood_hash, neighbours, sum_around
from idp_torch._sparse.hashing import mix, representatives, where
from idp_torch._sparse.keys import to_keys


class GraphStatistics:
    def __init__(self, layer: Layer) -> None:
        self.layer, self.num_nodes = layer, layer.num_nodes
        self.neighbours = neighbours(layer)
        self.num_linked = max(1, int(layer.degree.count_nonzero()))
        self.volume = max(1, 2 * layer.num_edges)
        self.degree = layer.degree.float().clamp(min=1)
        self._colours, self._classes = [layer.degree], list[int]()
        self.log_degree = self.degree.log()
        self.neighbour_log_degree = (
            self.neighbours.sum_of(self.log_degree[:, None])[:, 0] / self.degree
        )

    def colours(self, level: int) -> Tensor:
        """Equal for nodes whose surroundings unfold alike for so many hops; 0 is the degree."""
        while len(self._colours) <= level:
            last = mix(self._colours[-1].long())
            self._colours.append(mix(last + sum_around(self.layer, mix(last, 1))).int())
        return self._colours[level]

    def is_stable(self, level: int) -> bool:
        """Whether the two levels before this one parted no more nodes, so that none will."""
        if level < 3:
            return False
        for earlier in range(len(self._classes), level):
            self._classes.append(len(self.colours(earlier).unique()))
        return self._classes[level - 1] == self._classes[level - 3]

    @cached_property
    def mirrored(self) -> float:
        """The share of the nodes of low degree that have a sibling with the same surroundings."""
        nodes = mix(torch.arange(self.num_nodes, device=self.degree.device))
        sample = where(nodes % (1 + self.volume // settings.SAMPLED_HALF_EDGES) == 0)
        owner, near = self.neighbours.select(sample).flatten()
        is_low = (self.degree[near] > 1) & (self.degree[near] <= settings.LOW_DEGREE)
        owner, near = owner[is_low], near[is_low]
        looks = (1000 * self.neighbour_log_degree[near]).round().long() * 64 + self.degree[
            near
        ].long()
        group = representatives(to_keys(owner, looks))
        return int((torch.bincount(group)[group] > 1).sum()) / (len(group) + 10)

    def twin_groups(self, seeded: Tensor) -> Tensor:
        """A number that unseeded nodes with the same neighbours share, be they adjacent or not."""
        own = mix(torch.arange(self.num_nodes, device=seeded.device))
        around = neighbourhood_hash(self.layer).scatter_(0, seeded, mix(seeded, salt=1))
        apart = representatives(around)
        return torch.where(torch.bincount(apart)[apart] > 1, around, around + own)

    @cached_property
    def edges(self) -> EdgeSet:
        return EdgeSet(self.layer)

    @cached_property
    def degree_spread(self) -> float:
        """The deviation of the linked nodes' degrees, over their mean."""
        degree = self.degree[self.layer.degree > 0].double()
        return float(degree.std(correction=0) / degree.mean()) if len(degree) else 0


Graphs = tuple[GraphStatistics, GraphStatistics]


def are_lattices(graphs: Graphs) -> bool:
    """Whether nearly all nodes have the same degree, so that one place looks like another."""
    return all(graph.degree_spread < settings.LATTICE_SPREAD for graph in graphs)
