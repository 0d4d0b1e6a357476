"""From scored entries to one-to-one pairs, with ties broken by a fixed order of the nodes."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import torch
from torch import Tensor

from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import to_keys

if TYPE_CHECKING:
    from idp_torch._graph.multiplex import Multiplex

_LAST = torch.iinfo(torch.long).max


class TieOrder(NamedTuple):
    """A distinct number for each node of each layer; the lower one wins a tie."""

    source: Tensor
    target: Tensor

    @staticmethod
    def of(problem: "Multiplex", ties: str, random_state: int) -> "TieOrder":
        layers = problem.source, problem.target
        source, target = (torch.arange(x.num_nodes, device=x.device) for x in layers)
        if ties == "index":
            return TieOrder(source, target)
        return TieOrder(mix(source, 2 * random_state), mix(target, 2 * random_state + 1))


def check_ties(ties: str) -> str:
    if ties not in ("random", "index"):
        raise ValueError(f"ties must be 'random' or 'index', not {ties!r}")
    return ties


def reduce_groups(group: Tensor, values: Tensor, size: int, how: str) -> Tensor:
    """For each value, the `how` ("amax", "amin" or "sum") of its group, at no cost in `size`."""
    table = values.new_empty(size).scatter_reduce_(0, group, values, how, include_self=False)
    return table.index_select(0, group)


def _wins(group: Tensor, value: Tensor, order: Tensor, size: int) -> Tensor:
    order = order.masked_fill_(value != reduce_groups(group, value, size, "amax"), _LAST)
    return order == reduce_groups(group, order, size, "amin")


def row_and_column_bests(entries: Entries, order: TieOrder) -> tuple[Tensor, Tensor]:
    """Masks of the one best entry of each row, and of each column."""
    row, col, value = entries
    return (
        _wins(row, value, order.target.index_select(0, col), order.source.shape[0]),
        _wins(col, value, order.source.index_select(0, row), order.target.shape[0]),
    )


def mutual_best(entries: Entries, order: TieOrder) -> Entries:
    """The entries that are the best of both their row and their column."""
    if entries.size <= 1:
        return entries
    return entries.keep(torch.logical_and(*row_and_column_bests(entries, order)))


def greedy_matching(entries: Entries, order: TieOrder) -> Entries:
    """One-to-one entries, as if taken one at a time from the highest down."""
    chosen = [mutual_best(entries, order)]
    free_row, free_col = (torch.ones_like(side, dtype=torch.bool) for side in order)
    while chosen[-1].size:
        free_row.index_fill_(0, chosen[-1].row, False)
        free_col.index_fill_(0, chosen[-1].col, False)
        entries = entries.keep(free_row[entries.row] & free_col[entries.col])
        chosen.append(mutual_best(entries, order))
    return best_first(Entries.cat(chosen))


def best_first(entries: Entries) -> Entries:
    by_row = entries.take(entries.row.argsort(stable=True))
    return by_row.take(by_row.value.argsort(descending=True, stable=True))


def best_of_rows(entries: Entries, order: TieOrder, count: int | Tensor) -> Entries:
    """The `count` highest of each row. A tensor gives each entry the count of its row."""
    shuffled = order.target[entries.col].argsort(stable=True)  # so that index decides no tie
    rank = torch.empty_like(shuffled).scatter_(0, shuffled, rank_in_rows(entries.take(shuffled)))
    return entries.keep(rank < count)


def rank_in_rows(entries: Entries) -> Tensor:
    """Each entry's place in its row, from 0 for the highest; equal values keep their order."""
    bits = entries.value.float().view(torch.int32).long()
    ascending = torch.where(bits < 0, -(bits & 0x7FFFFFFF), bits)  # integers sort much faster
    order = (to_keys(entries.row, 0) - ascending).argsort(stable=True)
    count = torch.bincount(entries.row)
    place = torch.arange(entries.size, device=order.device)
    place -= (count.cumsum(0) - count)[entries.row[order]]
    return torch.empty_like(order).scatter_(0, order, place)


def best_in_sorted_rows(row: np.ndarray, value: np.ndarray, count: int) -> np.ndarray:
    """The positions of each row's largest positive values. `row` ascends."""
    bits = value.clip(min=0).view(np.int32)  # positive floats order as their bits do
    order = np.argsort(to_keys(row, 0) - bits, kind="stable")
    size = np.bincount(row)
    place = np.arange(len(row)) - (size.cumsum() - size)[row]
    return order[(place < count) & (value[order] > 0)]
