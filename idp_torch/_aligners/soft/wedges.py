"""The common neighbours of each two of a few nodes."""

import torch
from torch import Tensor

from idp_torch._sparse.entries import Lists, product_blocks


def common_neighbours(lists: Lists, nodes: Tensor, weight: Tensor | None = None) -> Tensor:
    """`[k, k]`, in which a common neighbour counts by its `weight`, or else once."""
    size = nodes.shape[0]
    place, neighbour = lists.select(nodes).flatten()
    reached = Lists.from_unsorted(neighbour, place, len(lists.length)).select(neighbour)
    worth = torch.ones_like(place, dtype=torch.float32) if weight is None else weight[neighbour]
    counts = worth.new_zeros(size, size)
    for row, col, value in product_blocks(place, worth, reached, size):
        counts.view(-1).index_add_(0, row * size + col, value)
    return counts
