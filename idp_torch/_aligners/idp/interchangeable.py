"""Nodes with the same matched neighbours: their rows of R are equal, and so are all their ties."""

import torch
from torch import Tensor

from idp_torch._graph.layer import Layer, around, neighbourhood_hash
from idp_torch._graph.multiplex import Multiplex
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import mix, representatives, where
from idp_torch._sparse.selection import TieOrder, reduce_groups

LARGE_GROUP = 64
_ROWS_WORTH_COMPARING, _PRODUCTS_WORTH_COMPARING = 1024, 30_000


class EqualRows:
    """Finds equal rows by a signature: the sum of 64-bit hashes of the matched neighbours."""

    def __init__(self, order: TieOrder) -> None:
        self.order = order.source
        self.node_hash = mix(torch.arange(self.order.shape[0], device=self.order.device))
        self.signature = torch.zeros_like(self.node_hash)
        self.left_out: list[Tensor] = []  # the signatures of this round's repeats

    def record(self, matched: Tensor, neighbour: Tensor) -> None:
        self.signature.scatter_add_(0, neighbour, self.node_hash.index_select(0, matched))

    def distinct(self, rows: Tensor, products_per_row: float) -> tuple[Tensor, Tensor | None]:
        """The first in tie order of each group of equal rows, since no other can lead a column.

        Also returns the row that stands for each of `rows`, or None if all stand for themselves.
        """
        products = len(rows) * products_per_row
        if len(rows) < _ROWS_WORTH_COMPARING and products < _PRODUCTS_WORTH_COMPARING:
            return rows, None
        signature, order = self.signature.index_select(0, rows), self.order.index_select(0, rows)
        group = representatives(signature)
        is_first = order == reduce_groups(group, order, rows.shape[0], "amin")
        self.left_out.append(signature[~is_first])
        first = where(is_first)
        distinct = rows.index_select(0, first)
        original = torch.empty_like(rows).scatter_(0, group.index_select(0, first), distinct)
        return distinct, original.index_select(0, group)

    def stands_for_others(self, rows: Tensor) -> Tensor:
        return torch.isin(
            self.signature.index_select(0, rows), torch.cat([rows[:0], *self.left_out])
        )


class LargeGroups:
    """Many nodes with the same neighbours, such as a hub's leaves.

    The plain rule clears a k x k block of ties at one pair a round. Two groups are paired off at
    once only if their neighbours are all matched, since no later round could then tell them apart.
    """

    def __init__(self, problem: Multiplex, order: TieOrder) -> None:
        self.layers, self.order = (problem.source, problem.target), order
        self.groups: list[Tensor] = []
        for layer in self.layers:
            if (group := _large_groups(layer)) is None:
                break
            self.groups.append(group)

    def pair_off(self, accepted: Entries, free: tuple[Tensor, Tensor]) -> Entries:
        """`accepted`, and the rest of any two large groups that one of its pairs joins."""
        if len(self.groups) < 2:
            return accepted
        joining = accepted.keep(
            (self.groups[0][accepted.row] >= 0) & (self.groups[1][accepted.col] >= 0)
        )
        parts = [accepted]
        for pair in range(joining.size):
            rows, cols = (
                self._members(side, joining[side][pair, None], free[side]) for side in (0, 1)
            )
            if (size := min(rows.shape[0], cols.shape[0])) >= LARGE_GROUP:
                # The accepted pair is the first of both groups, or it would have lost the tie.
                parts.append(
                    Entries(rows[1:size], cols[1:size], joining.value[pair].expand(size - 1))
                )
        return Entries.cat(parts)

    def _members(self, side: int, node: Tensor, free: Tensor) -> Tensor:
        """The free nodes of `node`'s group, in tie order; none if it has a free neighbour."""
        layer, group = self.layers[side], self.groups[side]
        if free[near := around(layer, node)].any():
            return node[:0]
        members = around(layer, near[layer.degree[near].argmin(0, keepdim=True)])
        members = members[(group[members] == group[node]) & free[members]]
        return members[self.order[side][members].argsort()]


def _large_groups(layer: Layer) -> Tensor | None:
    """Each node's group, or -1 if that is small; None if all are."""
    if int(layer.degree.max()) < LARGE_GROUP:
        return None
    group = representatives(neighbourhood_hash(layer))
    large = (torch.bincount(group).index_select(0, group) >= LARGE_GROUP) & (layer.degree > 0)
    return group.where(large, -1) if large.any() else None
