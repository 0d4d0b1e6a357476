"""Guesses from structure alone: match the two layers' hubs by how they look, and by each other.

This is the one dense step, and its size is fixed.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import normalize, pad

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.wedges import common_neighbours
from idp_torch._graph.layer import Layer, neighbours
from idp_torch._sparse.entries import Lists, sum_by
from idp_torch._sparse.hashing import mix, where
from idp_torch._sparse.keys import to_keys

_BARRED = 100  # off a pair's likeness


class Core(NamedTuple):
    nodes: Tensor
    signatures: Tensor
    edges: Tensor  # dense, and weighted down at the busiest nodes
    overlaps: Tensor  # how much more each two have their neighbours in common than usual


def busiest(layer: Layer, count: int, salt: int) -> Tensor:
    """The linked nodes of highest degree. A hash breaks ties, so that no index leaks a partner."""
    shuffled = mix(torch.arange(layer.num_nodes, device=layer.device), salt).argsort()
    nodes = shuffled[layer.degree[shuffled].argsort(descending=True, stable=True)[:count]]
    return nodes[layer.degree[nodes] > 0]


class Guesser:
    def __init__(self, source: Layer, target: Layer, random_state: int) -> None:
        self.cores = ours, theirs = (
            _core(source, 2 * random_state),
            _core(target, 2 * random_state + 1),
        )
        self.likeness = (
            -2 * torch.cdist(ours.signatures.double(), theirs.signatures.double()).float()
        )
        self.worth = source.degree[ours.nodes].log1p()
        linked = min(int(layer.degree.count_nonzero()) for layer in (source, target))
        fewest, most = settings.HUB_GUESSES
        self.count = min(max(linked // settings.NODES_PER_GUESS, fewest), most)

    def guess(self, barred: Tensor | None = None) -> Tensor:
        """`[2, k]` pairs of hubs, the likeliest first. None is among the pairs `barred`."""
        (ours, theirs), likeness = self.cores, self.likeness
        if barred is not None:
            cells = to_keys(ours.nodes[:, None], theirs.nodes)
            likeness = likeness - _BARRED * torch.isin(cells, to_keys(barred[0], barred[1]))
        p, col = (P := self._anneal(likeness)).max(1)
        row = where(P.argmax(0)[col] == torch.arange(len(col), device=col.device))
        row = row[(p * self.worth)[row].argsort(descending=True, stable=True)[: self.count]]
        return torch.stack([ours.nodes[row], theirs.nodes[col[row]]])

    def _anneal(self, likeness: Tensor) -> Tensor:
        (ours, theirs), (low, high) = self.cores, settings.SHARPNESS
        scale = torch.outer(ours.edges.square().sum(1), theirs.edges.square().sum(1)) ** 0.25 + 1e-9
        P = _balanced(likeness)
        for step in range(settings.ANNEALING_STEPS):
            sharpness = low * (high / low) ** (step / (settings.ANNEALING_STEPS - 1))
            fit = ours.edges @ P @ theirs.edges / scale + ours.overlaps @ P @ theirs.overlaps.T
            P = (P + _balanced(sharpness * fit + likeness)) / 2
        return P


def _balanced(logits: Tensor) -> Tensor:
    """Sinkhorn's scaling. The floors keep denormal numbers, which are slow, out of the products."""
    logits = logits - logits.amax(1, keepdim=True)
    kernel = (logits - logits.amax(0)).clamp_(min=-60).double().exp_()
    col_scale = (logits.amax(0).double().clamp(min=-60)).exp()
    for _ in range(settings.SINKHORN_SWEEPS):
        row_scale = 1 / (kernel @ col_scale)
        col_scale = 1 / (row_scale @ kernel)
    return kernel.mul_(row_scale[:, None]).mul_(col_scale).clamp_(min=1e-12).float()


def _core(layer: Layer, salt: int) -> Core:
    nodes, lists = busiest(layer, settings.HUBS, salt), neighbours(layer)
    degree, log_degree = layer.degree[nodes].float(), layer.degree.float().log1p()
    hub, neighbour = lists.select(nodes).flatten()
    around = lists.sum_of(log_degree[:, None])[:, 0] / layer.degree.clamp(min=1)
    triangles = _triangles(lists, nodes)
    columns = [
        log_degree[nodes],
        triangles.log1p(),
        triangles / (degree * (degree - 1) / 2).clamp(min=1),
        *_quantiles(hub, log_degree[neighbour], layer.degree[nodes]),
        sum_by(hub, around[neighbour], len(nodes)) / degree,
    ]
    signatures = torch.stack(columns, dim=1)
    signatures = (signatures - signatures.mean(0)) / (signatures.std(0, correction=0) + 1e-4)
    signatures[:, 0] *= 2

    place = torch.full_like(layer.degree, len(nodes))
    place[nodes] = torch.arange(len(nodes), device=layer.device)
    edges = degree.new_zeros(len(nodes), len(nodes) + 1)
    edges[hub, place[neighbour]] = 1
    weight = (degree + 2) ** -0.25
    return Core(
        nodes, signatures, edges[:, :-1] * weight * weight[:, None], _overlaps(lists, nodes)
    )


def _overlaps(lists: Lists, nodes: Tensor) -> Tensor:
    """Hubs are seldom linked to each other, but they share the nodes around them."""
    common = common_neighbours(lists, nodes, 1 / (lists.length + 2).float().log())
    own = common.diagonal().clone()
    overlap = (common.fill_diagonal_(0) / torch.outer(own, own).sqrt()).sqrt()
    usual = torch.outer(overlap.mean(1), overlap.mean(0)) / (overlap.mean() + 1e-9)
    return normalize((overlap - usual).fill_diagonal_(0), eps=1e-6)


def _triangles(lists: Lists, nodes: Tensor) -> Tensor:
    """Exact up to a degree, and past it estimated from evenly spaced neighbours."""
    is_near, counts = torch.zeros_like(lists.length, dtype=torch.bool), []
    for start, length in zip(
        lists.start[nodes].tolist(), lists.length[nodes].tolist(), strict=True
    ):
        near = lists.items[start : start + length].long()
        sample = near[:: -(-length // settings.SAMPLED_NEIGHBOURS)]
        is_near[near] = True
        closed = is_near.index_select(0, lists.select(sample).flatten()[1]).sum()
        counts.append(closed * length / len(sample) / 2)
        is_near[near] = False
    return torch.stack(counts).float()


def _quantiles(owner: Tensor, values: Tensor, length: Tensor) -> list[Tensor]:
    order = values.argsort(stable=True)
    ordered = pad(values[order[owner[order].argsort(stable=True)]], (0, 1))
    quantiles = []
    for level in range(settings.DEGREE_QUANTILES):
        place = (length - 1) * level / (settings.DEGREE_QUANTILES - 1)
        below = length.cumsum(0) - length + place.long()
        quantiles.append(ordered[below].lerp(ordered[below + 1], place.frac().to(ordered)))
    return quantiles
