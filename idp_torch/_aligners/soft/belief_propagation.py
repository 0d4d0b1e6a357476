"""From match weights to probabilities, by belief propagation, with twins held equal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft.backend import Backend
from idp_torch._parallel.shares import Ends
from idp_torch._sparse.entries import Entries, sum_by
from idp_torch._sparse.hashing import mix, representatives, where
from idp_torch._sparse.selection import reduce_groups


class Twins(NamedTuple):
    """A layer's classes of nodes that no evidence tells apart."""

    group: Tensor
    size: Tensor  # of each node's class

    @staticmethod
    def of(colours: Sequence[Tensor]) -> "Twins":
        key, *others = colours
        for hashes in others:
            key = mix(key) + hashes
        nodes = torch.arange(len(key), device=key.device)
        group = reduce_groups(representatives(key), nodes, len(key), "amin")  # alike on all ranks
        return Twins(group.int(), torch.bincount(group)[group].float())


def log_prior(matches: float, rows: float, cols: float) -> float:
    """The odds of one pair more, where each number of matches is as probable as the next."""
    return math.log(matches / ((max(rows - matches, 0) + 1) * (max(cols - matches, 0) + 1)))


def log_odds(weight: Tensor, ends: tuple[Ends, Ends], backend: Backend) -> Tensor:
    """Each pair's log odds of being in the matching."""
    x, y = backend.log_messages(weight, ends)
    return weight + x + y


def probabilities(
    weights: Entries, ends: tuple[Ends, Ends], twins: Sequence[Twins], backend: Backend
) -> Tensor:
    """Match probabilities that are equal for twins, and sum to at most 1 at every node."""
    (row, col, weight), (source, target) = weights, twins
    p = log_odds(weight, ends, backend).sigmoid().float()
    row_total, col_total = (side.at_pairs(side.sum(p)) for side in ends)
    p /= row_total.maximum(col_total).clamp(min=1)

    # Any preference among twins is noise.
    choices = source.size.index_select(0, row).maximum(target.size.index_select(0, col))
    tied = where(choices > 1)
    own = source.group[row[tied]].long() * len(target.group) + target.group[col[tied]]
    keys, values = map(backend.ranks.gather, (own, p[tied]))
    block = representatives(torch.cat([own, keys]))
    total, count = (
        sum_by(block[len(own) :], x, len(block)) for x in (values, torch.ones_like(values))
    )
    p[tied] = (total / count)[block[: len(own)]].minimum(1 / choices[tied])
    return p
