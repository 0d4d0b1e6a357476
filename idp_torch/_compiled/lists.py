"""Ways to make `Lists`, which ask for each random place in memory before they need it."""

from typing import NamedTuple

import numpy as np

from idp_torch._compiled.jit import at, borrowing_kernel
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_AHEAD = 16  # items


class ListArrays(NamedTuple):
    start: Array
    length: Array
    items: Array


@borrowing_kernel
def sort_places(owner: Array, bounds: Array, places: Array) -> None:
    """A counting sort. `bounds`, two longer than there are lists, comes as zeros."""
    for each in owner:
        bounds[at(each + 2)] += 1
    for each in range(2, len(bounds)):
        bounds[each] += bounds[each - 1]
    for place, each in enumerate(owner):
        places[at(bounds[at(each + 1)])] = place
        bounds[at(each + 1)] += 1


@borrowing_kernel
def renumber(lists: ListArrays, number: Array, starts: Array, lengths: Array, kept: Array) -> None:
    """Replaces each item by its number, or drops it if that is negative."""
    for owner in range(len(starts)):
        size = starts[owner]
        for place in range(lists.start[owner], lists.start[owner] + lists.length[owner]):
            kept[at(size)] = found = number[at(lists.items[at(place)])]
            size += found >= 0
        lengths[owner] = size - starts[owner]


@borrowing_kernel
def chained_lengths(lists: ListArrays, inner: Array, lengths: Array) -> None:
    """`inner` has where each item's own list starts, and then where the last ends."""
    items, last = lists.items, len(lists.items) - 1
    for owner in range(len(lengths)):
        total = 0
        for place in range(lists.start[owner], lists.start[owner] + lists.length[owner]):
            prefetch(inner, items[at(min(place + _AHEAD, last))])
            total += inner[at(items[at(place)] + 1)] - inner[at(items[at(place)])]
        lengths[owner] = total


@borrowing_kernel
def chain(
    lists: ListArrays, inner: Array, inner_items: Array, starts: Array, chained: Array
) -> None:
    """Replaces each item by all of its own list."""
    items, last = lists.items, len(lists.items) - 1
    for owner in range(len(starts)):
        size = starts[owner]
        for place in range(lists.start[owner], lists.start[owner] + lists.length[owner]):
            prefetch(inner, items[at(min(place + 2 * _AHEAD, last))])
            prefetch(inner_items, inner[at(items[at(min(place + _AHEAD, last))])])
            item = at(items[at(place)])
            for other in range(inner[item], inner[item + at(1)]):
                chained[at(size)] = inner_items[at(other)]
                size += 1
