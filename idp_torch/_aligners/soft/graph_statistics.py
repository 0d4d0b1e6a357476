"""The facts about a layer that no round changes."""

from functools import cached_property

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._graph.layer import EdgeSet, Layer, neighbourhood_hash, neighbours
from idp_torch._sparse.hashing import mix, representatives


class GraphStatistics:
    def __init__(self, layer: Layer) -> None:
        self.layer, self.num_nodes = layer, layer.num_nodes
        self.neighbours = neighbours(layer)
        self.num_linked = max(1, int(layer.degree.count_nonzero()))
        self.volume = max(1, 2 * layer.num_edges)
        self.degree = layer.degree.float().clamp(min=1)
        self.log_degree = self.degree.log()
        self.neighbour_log_degree = (
            self.neighbours.sum_of(self.log_degree[:, None])[:, 0] / self.degree
        )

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
