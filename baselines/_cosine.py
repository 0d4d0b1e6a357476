"""Ranking and matching two sets of unit vectors, a block of rows at a time."""

import torch
from torch import Tensor

from idp_torch._sparse.entries import Entries
from idp_torch._sparse.selection import TieOrder, best_first, mutual_best

_BLOCK_CELLS = 1 << 20


def best_cosines(source: Tensor, target: Tensor, rows: Tensor, cols: Tensor, count: int) -> Entries:
    """For each of `rows`, the `count` best of `cols`."""
    count, others = min(count, cols.shape[0]), target[cols].T
    parts = []
    for block in rows.split(max(1, _BLOCK_CELLS // max(1, cols.shape[0]))):
        value, place = (source[block] @ others).topk(count)
        parts.append(Entries(block.repeat_interleave(count), cols[place.view(-1)], value.view(-1)))
    return Entries.cat(parts)


def match_by_cosine(
    source: Tensor, target: Tensor, rows: Tensor, cols: Tensor, order: TieOrder
) -> Entries:
    """Greedy one-to-one pairs: greed takes every mutual best, so take those in turns."""
    chosen = [Entries.empty(rows.device, source.dtype)]
    while rows.numel() and cols.numel():
        of_rows = best_cosines(source, target, rows, cols, 1)
        col, row, _ = best_cosines(target, source, cols, rows, 1)
        favourite = torch.empty_like(order.target).scatter_(0, col, row)
        mutual = of_rows.keep(favourite[of_rows.col] == of_rows.row)
        # Rounding can differ between the two products, and leave no pair mutual.
        chosen.append(mutual if mutual.size else mutual_best(of_rows, order))
        rows, cols = (
            rows[~torch.isin(rows, chosen[-1].row)],
            cols[~torch.isin(cols, chosen[-1].col)],
        )
    return best_first(Entries.cat(chosen))
