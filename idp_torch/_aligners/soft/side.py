"""What SoftIDP knows of one layer before any round."""

import torch
from torch import Tensor

from idp_torch._core.hashing import mix, representatives
from idp_torch._core.layer import EdgeSet, Layer, neighbours
from idp_torch._core.sparse import sum_by


class Side:
    """One layer, with the facts about its nodes that no round changes."""

    def __init__(self, layer: Layer, seeded: Tensor) -> None:
        self.num_nodes = layer.num_nodes
        self.neighbours = neighbours(layer)
        self.edges = EdgeSet(layer)
        self.num_linked = max(1, int(layer.degree.count_nonzero()))
        self.volume = max(1, 2 * layer.num_edges)
        self.degree = layer.degree.float().clamp(min=1)
        self.log_degree = self.degree.log()
        self.neighbour_log_degree = (
            self.neighbours.sum_of(self.log_degree[:, None])[:, 0] / self.degree
        )
        self.twin_group, self.num_twins = self._find_twins(seeded)

    def _find_twins(self, seeded: Tensor) -> tuple[Tensor, Tensor]:
        """Group the unseeded nodes that have the same neighbours, whether adjacent or not."""
        own = mix(torch.arange(self.num_nodes, device=seeded.device))
        around = sum_by(self.neighbours.owners(), own[self.neighbours.items], self.num_nodes)
        around[seeded] = mix(seeded, salt=1)
        apart, adjacent = representatives(around), representatives(around + own)
        group = torch.where(torch.bincount(apart)[apart] > 1, apart, adjacent)
        return group, torch.bincount(group)[group].float()
