"""The facts about a layer that no round changes."""

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._graph.layer import EdgeSet, Layer, neighbours
from idp_torch._parallel.ranks import ALONE, Ranks
from idp_torch._parallel.shares import Ends, Share, ends_of
from idp_torch._runtime.caching import cached_property
from idp_torch._sparse.entries import Entries, Lists
from idp_torch._sparse.hashing import mix, representatives, where
from idp_torch._sparse.keys import to_keys


class GraphStatistics:
    """Every rank has the same, but for the `share` of the nodes that it owns, and their lists."""

    def __init__(self, layer: Layer, ranks: Ranks = ALONE) -> None:
        self.layer, self.num_nodes = layer, layer.num_nodes
        self.neighbours = self.own_neighbours = neighbours(layer).narrow()
        self.share = Share.of_nodes(self.num_nodes, layer.device, ranks)
        if not self.share.is_all:
            self.own_neighbours = self._own_lists().packed()
        self.num_linked = max(1, int(layer.degree.count_nonzero()))
        self.volume = max(1, 2 * layer.num_edges)
        self.degree = layer.degree.float().clamp(min=1)
        self._colours, self._classes = [layer.degree], list[int]()
        self.log_degree = self.degree.log()
        self.neighbour_log_degree = self.sum_around(self.log_degree) / self.degree

    def sum_around(self, values: Tensor) -> Tensor:
        """For each node, over its neighbours. All ranks work it out together."""
        return self.share.whole(self.own_neighbours.sum_of(values[:, None])[:, 0])

    def own_half_edges(self) -> Tensor:
        """Where each item of `own_neighbours` stands in `neighbours`."""
        return self._own_lists().positions()[1]

    def _own_lists(self) -> Lists:
        start, length, items = self.neighbours
        return Lists(self.share.of(start), self.share.of(length), items)

    def colours(self, level: int) -> Tensor:
        """Equal for nodes whose surroundings unfold alike for so many hops; 0 is the degree."""
        while len(self._colours) <= level:
            last = mix(self._colours[-1].long())
            self._colours.append(mix(last + self.neighbours.total_of(mix(last, 1))).int())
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
        around = self.share.whole(self.own_neighbours.total_of(own))
        around.scatter_(0, seeded, mix(seeded, salt=1))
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


def ends_in(graphs: Graphs, pairs: Entries) -> tuple[Ends, Ends]:
    """Of pairs in this rank's rows."""
    return ends_of(graphs[0].share, graphs[1].share, pairs.row, pairs.col)


def are_lattices(graphs: Graphs) -> bool:
    """Whether nearly all nodes have the same degree, so that one place looks like another."""
    return all(graph.degree_spread < settings.LATTICE_SPREAD for graph in graphs)
