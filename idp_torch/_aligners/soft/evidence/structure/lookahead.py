"""Lookahead by colour refinement: how far two nodes' surroundings unfold alike.

In a circuit or a map, two branches look alike for some hops, and a run would pick one before the
difference has reached it. Colours see that far at once. They help only where the layers are near
copies, so their worth is learned from the trusted pairs, and is 0 for most networks.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.protocol import Candidates
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.state import State
from idp_torch._sparse.hashing import mix, where


def depth(graphs: Graphs, row: Tensor, col: Tensor, most: int = settings.LOOKAHEAD) -> Tensor:
    """For each pair, the number of levels of colours in which its nodes agree."""
    levels, alike = torch.zeros_like(row), torch.arange(len(row), device=row.device)
    for level in range(most):
        if not len(alike) or all(x.is_stable(level) for x in graphs):
            return levels.index_fill_(0, alike, most)
        alike = alike[graphs[0].colours(level)[row[alike]] == graphs[1].colours(level)[col[alike]]]
        levels[alike] += 1
    return levels


def worth(state: State) -> float:
    """The log odds for each unit of `reach`, by how often it tells a partner from its siblings."""
    graphs, trusted = state.setup.graphs, state.witnesses.pairs
    trusted = trusted.keep(trusted.value >= settings.SURE)
    row, col, _ = trusted.cut(slice(None, None, 1 + trusted.size // settings.LOOKAHEAD_SAMPLE))
    lists, linked = graphs[1].neighbours, graphs[1].layer.degree[col] > 0
    row, col = row[linked], col[linked]
    for most in 1, 2:  # the first level costs nothing
        if (depth(graphs, row, col, most) == most).sum() <= settings.NEAR_COPIES * len(row):
            return 0
    row, col = (x.repeat(settings.SIBLINGS) for x in (row, col))
    sibling, draws = col, torch.arange(len(col), device=col.device)
    for step in range(2):
        sibling = lists.items[
            lists.start[sibling] + (mix(draws, step) >> 8) % lists.length[sibling]
        ].long()
    lead = (_reach(graphs, row, col) - _reach(graphs, row, sibling)).double()
    tried = torch.linspace(
        0, settings.MOST_LOOKAHEAD_WORTH, 49, dtype=lead.dtype, device=lead.device
    )
    fit = torch.nn.functional.logsigmoid(tried[:, None] * lead).sum(1) / settings.SIBLINGS
    return float(tried[(fit - settings.LOOKAHEAD_RIDGE * tried**2).argmax()])


def shortfall(state: State, candidates: Candidates, weight: Tensor) -> Tensor:
    """How much further than each candidate a plausible rival reaches. The scorer knows the rest."""
    own = _reach(state.setup.graphs, *candidates.entries[:2])
    rivals = own * (weight > settings.PLAUSIBLE)
    source, target = (side.at_pairs(side.max(rivals)) for side in candidates.ends)
    return (source.maximum(target) - own).clamp_(min=0)


class Unique(NamedTuple):
    pairs: Tensor
    are_alike: bool  # whether the layers may be isomorphic, as every colour is as common in both
    is_arbitrary: bool  # whether no colour is unique, so that one of many equal pairs was picked


def unique_colours(graphs: Graphs) -> Unique:
    """The pairs that alone have some colour in both layers, and still agree a few levels on."""
    left = [where(x.layer.degree > 0) for x in graphs]
    found, are_alike = [left[0].new_zeros(2, 0)], True
    for level in range(settings.LOOKAHEAD):
        colours = [graph.colours(level)[nodes] for graph, nodes in zip(graphs, left, strict=True)]
        kinds, number = torch.cat(colours).unique(return_inverse=True)
        ours, theirs = number.split(list(map(len, left)))
        counts = [torch.bincount(x, minlength=len(kinds)) for x in (ours, theirs)]
        are_alike &= counts[0].equal(counts[1])
        holder = torch.zeros_like(counts[1]).scatter_(0, theirs, left[1])
        is_unique = (counts[0] == 1) & (counts[1] == 1)
        pairs = torch.stack([left[0], holder[ours]])[:, is_unique[ours]]
        most = level + 1 + settings.CONFIRMING_LEVELS
        found.append(pairs[:, depth(graphs, pairs[0], pairs[1], most) == most])
        is_open = (counts[0] > 0) & (counts[1] > 0) & ~is_unique
        left = [left[0][is_open[ours]], left[1][is_open[theirs]]]
        promising = sum(x.shape[1] for x in found) + min(map(len, left))
        if (
            not is_open.any()
            or all(x.is_stable(level + 1) for x in graphs)
            or (promising < enough(graphs) and not are_alike)
        ):
            break
    pairs = torch.cat(found, dim=1)
    if is_arbitrary := bool(are_alike and not pairs.numel() and len(left[0])):
        first = left[0][mix(left[0]).argmin(0, keepdim=True)]
        alike = left[1][graphs[1].colours(level)[left[1]] == graphs[0].colours(level)[first]]
        pairs = torch.stack([first, alike[mix(alike, 1).argmin(0, keepdim=True)]])
    return Unique(pairs, are_alike, is_arbitrary)


def enough(graphs: Graphs) -> float:
    """Unrelated layers have a few unique colours in common, such as those of small components."""
    return max(settings.LEAST_AGREED, settings.UNIQUE_SHARE * min(x.num_linked for x in graphs))


def _reach(graphs: Graphs, row: Tensor, col: Tensor) -> Tensor:
    """A first level counts for nothing, as the scorer sees the degrees."""
    return depth(graphs, row, col).clamp(min=1).float().log()
