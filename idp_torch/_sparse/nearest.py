"""Each row's best columns, exactly, from a matrix that is made a block at a time."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from idp_torch._sparse.entries import Entries

_CELLS, _MOST_ROWS = 1 << 22, 512  # of a block
_GROUP = 16  # columns, of which only the best is sorted at first

Graphs = tuple[Tensor, Tensor]


def top_k_products(left: Tensor, right: Tensor, k: int, graphs: Graphs | None = None) -> Entries:
    """The `k` highest entries of each row of `left @ right.T`, from the highest down.

    `graphs` numbers the graph of each row and of each column, both in ascending order. A row then
    meets only the columns of its own graph.
    """
    shape = len(left), len(right)
    with torch.autocast(left.device.type, enabled=False):
        return top_k_entries(lambda i, j: left[i] @ right[j].T, shape, k, graphs, left.device)


def top_k_entries(
    block_of: Callable[[slice, slice], Tensor],
    shape: tuple[int, int],
    k: int,
    graphs: Graphs | None,
    device: torch.device,
) -> Entries:
    """The same for any matrix, given a way to make its blocks. Minus infinity is no entry."""
    found = [Entries.empty(device, torch.float32)]
    for rows, cols in _blocks(*shape, graphs):
        block = block_of(rows, cols)
        if graphs is not None:
            block.masked_fill_(graphs[0][rows, None] != graphs[1][cols], -math.inf)
        value, col = _top_k_of_rows(block, k)
        row = torch.arange(len(block), device=device)[:, None].expand_as(col)
        found.append(
            Entries(row.flatten() + rows.start, col.flatten() + cols.start, value.flatten())
        )
    entries = Entries.cat(found)
    return entries.keep(entries.value > -math.inf)


def _top_k_of_rows(block: Tensor, k: int) -> tuple[Tensor, Tensor]:
    """`block.topk(k)`, several times as fast on wide rows: the best lie in the best groups."""
    height, width = block.shape
    stride = width // _GROUP
    if stride < 4 * k:
        value, col = block.topk(min(k, width))
        return value, col
    whole = stride * _GROUP
    groups = block[:, :whole].unflatten(1, (_GROUP, stride)).amax(1).topk(k, sorted=False).indices
    members = groups[:, :, None] + torch.arange(0, whole, stride, device=block.device)
    left_over = torch.arange(whole, width, device=block.device).expand(height, -1)
    cols = torch.cat([members.flatten(1), left_over], dim=1)
    value, place = block.gather(1, cols).topk(k)
    return value, cols.gather(1, place)


def _blocks(height: int, width: int, graphs: Graphs | None) -> list[tuple[slice, slice]]:
    if not height or not width:
        return []
    widest = width if graphs is None else int(torch.bincount(graphs[1]).max())
    step = min(_MOST_ROWS, max(1, _CELLS // widest))
    firsts = range(0, height, step)
    starts, stops = [0] * len(firsts), [width] * len(firsts)
    if graphs is not None:
        of_rows, of_cols = graphs
        lasts = torch.arange(step - 1, height + step - 1, step, device=of_rows.device)
        starts = torch.searchsorted(of_cols, of_rows[::step].contiguous()).tolist()
        stops = torch.searchsorted(
            of_cols, of_rows[lasts.clamp(max=height - 1)], right=True
        ).tolist()
    spans = zip(firsts, starts, stops, strict=True)
    return [(slice(x, x + step), slice(start, stop)) for x, start, stop in spans]
