"""Nodes with the same matched neighbours: their rows of R are equal, and so are all their ties."""

import torch
from torch import Tensor

from idp_torch._core.hashing import mix, representatives, where
from idp_torch._core.layer import Layer, neighbours
from idp_torch._core.multiplex import Multiplex
from idp_torch._core.selection import TieOrder, reduce_groups
from idp_torch._core.sparse import Entries, sum_by

LARGE_GROUP = 64


class Interchangeable:
    """Finds equal rows by a signature: the sum of 64-bit hashes of the matched neighbours."""

    def __init__(self, problem: Multiplex, order: TieOrder) -> None:
        self.problem, self.order = problem, order
        self.node_hash = mix(torch.arange(problem.source.num_nodes, device=order.source.device))
        self.signature = torch.zeros_like(self.node_hash)
        self.start_round()

    def record(self, matched: Tensor, neighbour: Tensor) -> None:
        self.signature.scatter_add_(0, neighbour, self.node_hash.gather(0, matched))

    def start_round(self) -> None:
        self.repeated: list[tuple[Tensor, Tensor]] = []  # rows, and how many each stands for

    def distinct(self, rows: Tensor) -> tuple[Tensor, Tensor | None]:
        """The first in tie order of each group of equal rows, since no other can lead a column.

        Also returns the row that stands for each of `rows`, or None if all stand for themselves.
        """
        size = rows.shape[0]
        group = representatives(self.signature.gather(0, rows))
        copies = torch.bincount(group, minlength=size)
        if size == 0 or int(copies.max()) == 1:
            return rows, None
        order = self.order.source.gather(0, rows)
        first = where(order == reduce_groups(group, order, size, "amin"))
        distinct, their_group = rows.gather(0, first), group.gather(0, first)
        self.repeated.append((distinct, copies.gather(0, their_group)))
        return distinct, torch.empty_like(rows).scatter_(0, their_group, distinct).gather(0, group)

    def stands_for(self, rows: Tensor, at_least: int) -> Tensor:
        """Whether each row stood for `at_least` so many in this round."""
        marked = torch.zeros_like(self.signature, dtype=torch.bool)
        for distinct, copies in self.repeated:
            marked.scatter_(0, distinct, copies >= at_least)
        return marked.gather(0, rows)

    def pair_off(self, accepted: Entries, free_row: Tensor, free_col: Tensor) -> Entries:
        """`accepted`, and the rest of any two large groups that one of its pairs joins.

        The plain rule clears a k x k block of ties at one pair a round. Only nodes without an
        unmatched neighbour are paired in bulk, since no later round could tell those apart.
        """
        if not any(int(copies.max()) >= LARGE_GROUP for _, copies in self.repeated):
            return accepted
        joining = accepted.keep(self.stands_for(accepted.row, LARGE_GROUP))
        source, target = self.problem.source, self.problem.target
        parts = [accepted]
        for pair in range(joining.size):
            rows = _group(source, joining.row[pair, None], free_row, self.order.source)
            cols = _group(target, joining.col[pair, None], free_col, self.order.target)
            if min(rows.shape[0], cols.shape[0]) >= LARGE_GROUP:
                rows = rows[~torch.isin(rows, accepted.row)]
                cols = cols[~torch.isin(cols, accepted.col)]
                size = min(rows.shape[0], cols.shape[0])
                parts.append(Entries(rows[:size], cols[:size], joining.value[pair].expand(size)))
        return Entries.cat(parts)


def _group(layer: Layer, node: Tensor, free: Tensor, order: Tensor) -> Tensor:
    """The free nodes with just `node`'s neighbours, in tie order; none if one of those is free."""
    lists = neighbours(layer)
    _, around = lists.select(node).flatten()
    if free[around].any():
        return node[:0]
    _, others = lists.select(around[layer.degree[around].argmin(), None]).flatten()
    others = others[free[others] & (layer.degree[others] == around.shape[0])]
    owner, theirs = lists.select(others).flatten()
    others = others[sum_by(owner, (~torch.isin(theirs, around)).long(), others.shape[0]) == 0]
    return others[order[others].argsort()]
