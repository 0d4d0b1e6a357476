"""Hubs cost the most products and weigh the least, so a row leaves a few out and looks them up.

This is prefix filtering, from set-similarity joins.
"""

import torch
from torch import Tensor

from idp_torch._graph.layer import EdgeSet
from idp_torch._sparse.entries import Entries, Lists, sum_by
from idp_torch._sparse.hashing import where

HUB_DEGREE = 16
PRODUCTS_WORTH_SKIPPING = 30_000
_UNITS = 2**30  # every weight is a whole number of these
_SHARE = 0.55  # of the threshold; above 0.6 the look-ups cost more than they save


class SkippedHubs:
    """Each row's first hubs, which together weigh less than the threshold.

    So an entry that only they feed cannot reach it. `left` holds, for each row, the partners and
    weights of its matched neighbours, and `cost` how many products each would take.
    """

    def __init__(self, left: Entries, cost: Tensor, num_rows: int, threshold: float) -> None:
        hubs = where(cost >= HUB_DEGREE)
        row, weight = left.row.index_select(0, hubs), left.value.index_select(0, hubs)
        weight = weight.mul_(_UNITS).long()  # in deterministic mode, CUDA sums up no floats
        total = sum_by(row, weight, num_rows)
        running = weight.cumsum(0).sub_((total.cumsum(0) - total).index_select(0, row))
        self.positions = hubs.index_select(0, where(running < int(_SHARE * threshold * _UNITS)))
        self.hubs = left.take(self.positions)
        self.slack = sum_by(self.hubs.row, self.hubs.value, num_rows)  # the most they can add
        numbers = torch.arange(self.hubs.size, device=hubs.device)
        self.of_row = Lists.from_sorted(self.hubs.row, numbers, num_rows)

    def complete(self, partial: Entries, edges: EdgeSet) -> Entries:
        """Add the skipped hubs' share to these entries, in place."""
        entry, hub = self.of_row.select(partial.row).flatten()
        linked = edges.contains(
            self.hubs.col.index_select(0, hub), partial.col.index_select(0, entry)
        )
        partial.value.scatter_add_(0, entry, self.hubs.value.index_select(0, hub).mul_(linked))
        return partial


def hubs_first(lists: Lists) -> Lists:
    """The same lists, with the nodes that may be hubs roughly in order of falling degree."""
    if lists.items.shape[0] < PRODUCTS_WORTH_SKIPPING:
        return lists
    octave = (lists.length // HUB_DEGREE + 1).float().log2().mul(2).long().clamp(max=15)
    key = lists.owners().mul_(16).sub_(octave.index_select(0, lists.items))
    if lists.length.shape[0] < 2**27:
        key = key.int()  # sorts twice as fast
    return lists._replace(items=lists.items.index_select(0, key.argsort(stable=True)))
