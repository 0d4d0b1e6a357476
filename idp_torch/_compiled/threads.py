"""Kernels side by side, on threads that end with the call, so that a later fork is safe."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

_WORTH_A_THREAD = 500_000  # elementary steps, which take about a millisecond
_MAX_THREADS = 8


def shares(cost: np.ndarray, threads: int) -> list[slice]:
    """Consecutive ranges of about equal cost, one for each thread that is worth starting."""
    count = min(threads, _MAX_THREADS)
    if count > 1 and len(cost):
        running = cost.cumsum()
        count = min(count, int(running[-1]) // _WORTH_A_THREAD)
    if count < 2 or not len(cost):
        return [slice(0, len(cost))]
    cuts = running.searchsorted(running[-1] * np.arange(1, count) // count).tolist()
    return [slice(*ends) for ends in pairwise([0, *cuts, len(cost)])]


def side_by_side(kernel: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> None:
    if len(calls) == 1:
        kernel(*calls[0])
        return
    with ThreadPoolExecutor(len(calls)) as pool:
        list(pool.map(lambda arguments: kernel(*arguments), calls))
