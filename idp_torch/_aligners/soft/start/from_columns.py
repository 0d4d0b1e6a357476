"""Anchors: pairs that a column picks out clearly, and that the edges bear out."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft.evidence.columns.attribute import Attribute
from idp_torch._aligners.soft.evidence.columns.keys import among, to_keys, to_pairs
from idp_torch._core.layer import undirected_edges
from idp_torch._core.multiplex import Multiplex, free_nodes

_CLEAR, _SLACK = 0.5, 0.02  # the best is under half as far from equal as the next
_LEAST = 10  # edges to judge by, or anchors to learn from
_LIFT = 3  # over the edges that shuffled anchors share


class Anchors(NamedTuple):
    pairs: Tensor
    column: str
    shared_edges: int


def find_anchors(attributes: list[Attribute], problem: Multiplex) -> Anchors | None:
    """Those of the column that the edges bear out best, or that no edges can contradict."""
    edges = [undirected_edges(x).cpu().numpy() for x in (problem.source, problem.target)]
    free = [mask.cpu().numpy() for mask in free_nodes(problem, problem.seeds)]

    def shared_edges(row: np.ndarray, col: np.ndarray) -> int:
        partner = np.full(problem.source.num_nodes, -1)
        partner[row] = col
        mapped = np.sort(partner[edges[0]], axis=0)
        return int(among(np.sort(to_keys(*mapped[:, mapped[0] >= 0])), to_keys(*edges[1])).sum())

    found = []
    for attribute in attributes:
        row, col = pairs = _clear_pairs(attribute)
        shared = shared_edges(row, col)
        by_chance = shared_edges(row, np.random.default_rng(0).permutation(col))
        borne_out = shared >= max(_LEAST, _LIFT * by_chance)
        unchecked = len(row) >= _LEAST > min(side.shape[1] for side in edges)
        if borne_out or unchecked:
            new = torch.from_numpy(pairs[:, free[0][row] & free[1][col]]).to(problem.seeds.device)
            found.append(Anchors(new, attribute.name, shared * borne_out))
    return max(found, key=lambda x: (x.shared_edges, x.pairs.shape[1]), default=None)


def _clear_pairs(attribute: Attribute) -> np.ndarray:
    """The pairs that are far ahead of the runner-up, for both their nodes."""
    pairs = np.stack(to_pairs(attribute.alike))
    if not pairs.size:
        return pairs
    gap = (1 + _SLACK - attribute.similarity(*pairs)).astype(np.float32)
    clear = np.ones(len(gap), bool)
    for nodes in pairs:
        order = np.argsort(to_keys(nodes, gap.view(np.int32)), kind="stable")
        is_best = np.diff(nodes[order], prepend=-1) != 0
        next_gap = np.append(np.where(is_best, 1 + _SLACK, gap[order])[1:], 1 + _SLACK)
        clear[order] &= is_best & (gap[order] < _CLEAR * next_gap)
    return pairs[:, clear]
