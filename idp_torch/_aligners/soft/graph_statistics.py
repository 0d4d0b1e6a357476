"""The facts about a layer that no round changes."""

from functools import cached_property
from typing import Any

from idp_torch._aligners.soft import settings
from idp_torch._graph.layer import EdgeSet, Layer, neighbours
from idp_torch._parallel.blocks import Shared


class GraphStatistics(Shared):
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

    def __getstate__(self) -> dict[str, Any]:
        """Workers need the neighbours, and no labels, columns or arcs."""
        layer = Layer(self.layer.edge_index[:, :0], 0)
        bare = layer._with(num_nodes=self.num_nodes, _neighbours=self.neighbours)
        return super().__getstate__() | {"layer": bare}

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
