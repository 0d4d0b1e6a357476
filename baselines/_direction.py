"""Whether the direction of two layers' arcs means something, or is just how they were listed."""

import torch
from torch import Tensor

from idp_torch._graph.multiplex import Multiplex

_LEAST_MUTUAL = 0.02  # of the edges; a few may be slips in a list that names each edge once
_DEVIATIONS = 3


def is_directed(problem: Multiplex, arcs: list[Tensor]) -> bool:
    """Whether both have mutual arcs, and a seed that mostly sends in one does so in the other.

    `arcs` has each layer's, without repeats or self-loops.
    """
    layers, balances = (problem.source, problem.target), []
    for layer, (tail, head), seeds in zip(layers, arcs, problem.seeds, strict=True):
        if len(tail) <= (1 + _LEAST_MUTUAL) * layer.num_edges:
            return False
        sent, received = (torch.bincount(x, minlength=layer.num_nodes)[seeds] for x in (tail, head))
        balance = (sent - received).double() / (sent + received).double().clamp(min=1).sqrt()
        balances.append(balance - balance.mean())
    products = balances[0] * balances[1]
    return bool(products.sum() > _DEVIATIONS * products.norm())
