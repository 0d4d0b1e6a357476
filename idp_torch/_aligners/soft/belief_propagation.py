"""Sum-product belief propagation for a matching, in which a node has at most one partner.

The messages are those of Williams and Lau, *Approximate evaluation of marginal association
probabilities with belief propagation* (2014).
"""

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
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
        group = representatives(key)
        return Twins(group, torch.bincount(group)[group].float())


def log_odds(weights: Entries, shape: tuple[int, int], compiled: bool = False) -> Tensor:
    """From match weights to each entry's log odds of being in the matching."""
    x, y = messages(weights, shape, compiled)
    return weights.value.double().clamp(*settings.WEIGHT_RANGE) + (x * y).log()


def messages(weights: Entries, shape: tuple[int, int], compiled: bool) -> tuple[Tensor, Tensor]:
    """`x` is the chance that no other entry takes an entry's row, and `y` its column.

    The 1 in each sum stands for "has no partner", which lets the method decline.
    """
    row, col, log_weight = weights
    weight = log_weight.double().clamp(*settings.WEIGHT_RANGE).exp_()  # float32 would cancel

    def not_taken(node: Tensor, claim: Tensor, size: int) -> Tensor:
        return (sum_by(node, claim, size).add(1).index_select(0, node) - claim).reciprocal()

    x, y = torch.ones_like(weight), torch.ones_like(weight)
    if compiled:
        from idp_torch._compiled.belief_propagation import propagate

        entries = (part.contiguous().numpy() for part in (row, col, weight))
        propagate(*entries, *shape, settings.SWEEPS, x.numpy(), y.numpy())
    else:
        for _ in range(settings.SWEEPS):
            x = not_taken(row, weight * y, shape[0])
            y = not_taken(col, weight * x, shape[1])
    return x, y


def probabilities(weights: Entries, twins: Sequence[Twins], compiled: bool = False) -> Tensor:
    """Match probabilities that are equal for twins, and sum to at most 1 at every node."""
    row, col, _ = weights
    source, target = twins
    shape = len(source.group), len(target.group)
    p = log_odds(weights, shape, compiled).sigmoid().float()
    row_total = sum_by(row, p, shape[0]).index_select(0, row)
    col_total = sum_by(col, p, shape[1]).index_select(0, col)
    p /= row_total.maximum(col_total).clamp(min=1)

    # Any preference among twins is noise.
    choices = source.size.index_select(0, row).maximum(target.size.index_select(0, col))
    tied = where(choices > 1)
    block = representatives(source.group[row[tied]] * shape[1] + target.group[col[tied]])
    p[tied] = reduce_groups(block, p[tied], tied.shape[0], "mean").minimum(1 / choices[tied])
    return p
