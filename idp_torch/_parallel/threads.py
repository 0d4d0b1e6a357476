"""Work in blocks, on threads. The blocks change no result."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import torch

T = TypeVar("T")
_MAX_THREADS = 16
_BLOCKS_EACH = 3  # for each thread, so that a slow block holds up little
_FEWEST_STEPS = 3  # less work is one block, as threads would spend it waiting for Python's lock


def num_threads() -> int:
    return min(torch.get_num_threads(), _MAX_THREADS)


def in_threads(work: Callable[[Any], T], blocks: Sequence[Any]) -> list[T]:
    """`work` of each block, in order. Ctrl-C drops the blocks that wait.

    The threads end with the call, so that a later fork is safe. `work` must call no collective.
    """
    if (count := min(num_threads(), len(blocks))) < 2:
        return list(map(work, blocks))
    threads = torch.get_num_threads()
    if torch.is_inference_mode_enabled():  # a new thread is not, and could not fill its tensors
        work = torch.inference_mode()(work)
    try:
        with ThreadPoolExecutor(count, initializer=_use_one_thread) as pool:
            return list(pool.map(work, blocks))
    finally:
        torch.set_num_threads(threads)


def slices(size: int, step: int, most: int) -> list[slice]:
    """Ranges that start at multiples of `step`, and hold up to `most`. There is at least one."""
    length = min(most, -(-size // (_BLOCKS_EACH * num_threads() * step)) * step) or step
    if num_threads() == 1 or size < _FEWEST_STEPS * step:
        length = min(most, max(size, 1))
    return [slice(first, first + length) for first in range(0, max(size, 1), length)]


def _use_one_thread() -> None:
    torch.get_num_threads()  # a thread's first call takes over the global number
    torch.set_num_threads(1)
