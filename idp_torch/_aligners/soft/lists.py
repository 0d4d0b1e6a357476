"""The two costly operations on `Lists`, in plain torch or by kernels. Both give the same."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from idp_torch._sparse.entries import Lists

_LINE = 64  # bytes in a line of the cache
_WORTH_A_KERNEL = 1 << 18  # items; a shorter list's table stays in the cache


def sum_of(lists: Lists, table: Tensor, compiled: bool) -> Tensor:
    if not compiled or (len(lists.items) < _WORTH_A_KERNEL and lists.items.dtype == torch.long):
        return lists.sum_of(table)
    from idp_torch._compiled.lists import add_rows

    sums = zeros(len(lists.length), table.shape[1])
    _by_owners(add_rows, lists, table.contiguous(), sums)
    return sums


def chain(lists: Lists, inner: Lists, compiled: bool) -> Lists:
    """`inner` must lie end to end."""
    if not compiled:
        return lists.chain(inner)
    from idp_torch._compiled import lists as kernels

    bounds, length = pad(inner.length.cumsum(0), (1, 0)).int(), torch.empty_like(lists.length).int()
    _by_owners(kernels.chained_lengths, lists, bounds, length)
    start = length.cumsum(0) - length
    items = zeros(int(length.sum()), dtype=np.int32)
    _by_owners(kernels.chain, lists, bounds, inner.items.int(), start, whole=items)
    return Lists(start, length, items)


def zeros(*shape: int, dtype: Any = np.float32) -> Tensor:
    """For a kernel to fill. NumPy asks for huge pages, which are much quicker to touch."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _LINE, np.uint8)
    first = -spare.ctypes.data % _LINE  # so that no row spans more lines than it must
    return torch.from_numpy(spare[first : first + size].view(dtype).reshape(shape))


def as_arrays(lists: Lists) -> Any:
    from idp_torch._compiled import lists as kernels

    return kernels.ListArrays(*(part.contiguous().numpy() for part in lists))


def _by_owners(kernel: Any, lists: Lists, *tensors: Tensor, whole: Tensor | None = None) -> None:
    """Threads share the lists, and with them the last of `tensors`."""
    from idp_torch._compiled.threads import shares, side_by_side

    *fixed, cut = (x.numpy() for x in tensors)
    last = [] if whole is None else [whole.numpy()]
    parts = shares(4 * lists.length.numpy(), torch.get_num_threads())
    side_by_side(kernel, [(as_arrays(lists.cut(x)), *fixed, cut[x], *last) for x in parts])
