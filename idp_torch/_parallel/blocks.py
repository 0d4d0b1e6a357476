"""Work in blocks, on threads or on a cluster. The work is the same, and so are its results."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, Protocol, TypeVar

import torch

T = TypeVar("T")
_MAX_THREADS = 16
_BLOCKS_EACH = 3  # for each thread or worker, so that a slow block holds up little
_FEWEST_STEPS = 3  # less work is one block, as threads would spend it waiting for Python's lock


class Shared:
    """An object that many blocks read, and that never changes once one has.

    A cluster's workers get it once. Its cached properties stay behind: each works those out anew.
    """

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        state = vars(self).items()
        return {k: x for k, x in state if not isinstance(getattr(kind, k, None), cached_property)}


class Executor(Protocol):
    @property
    def width(self) -> int:
        """How many blocks can run at once."""

    def map(
        self, work: Callable[[Any], T], blocks: Sequence[Any], prepare: Callable[[], object]
    ) -> list[T]: ...


class _Threads:
    """They end with the call, so that a later fork is safe. Ctrl-C drops the blocks that wait."""

    @property
    def width(self) -> int:
        return min(torch.get_num_threads(), _MAX_THREADS)

    def map(
        self, work: Callable[[Any], T], blocks: Sequence[Any], prepare: Callable[[], object]
    ) -> list[T]:
        if (count := min(self.width, len(blocks))) < 2:
            return list(map(work, blocks))
        prepare()
        threads = torch.get_num_threads()
        try:
            with ThreadPoolExecutor(count, initializer=_use_one_thread) as pool:
                return list(pool.map(work, blocks))
        finally:
            torch.set_num_threads(threads)


THREADS = _Threads()
_executor: ContextVar[Executor] = ContextVar("executor", default=THREADS)


def map_blocks(
    work: Callable[[Any], T], blocks: Sequence[Any], prepare: Callable[[], object] = tuple
) -> list[T]:
    """`work` of each block, in order. `prepare` works out what all of them would, once."""
    return _executor.get().map(work, blocks, prepare)


def as_one_block(work: Callable[[], T], prepare: Callable[[], object]) -> T:
    return map_blocks(_call, [work], prepare)[0]


def width() -> int:
    return _executor.get().width


def slices(size: int, step: int, most: int) -> list[slice]:
    """Ranges that start at multiples of `step`, and hold up to `most`. There is at least one."""
    length = min(most, -(-size // (_BLOCKS_EACH * width() * step)) * step) or step
    if width() == 1 or size < _FEWEST_STEPS * step:
        length = min(most, max(size, 1))
    return [slice(first, first + length) for first in range(0, max(size, 1), length)]


@contextmanager
def executing_on(executor: Executor) -> Iterator[None]:
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)


def _call(work: Callable[[], T]) -> T:
    return work()


def _use_one_thread() -> None:
    torch.get_num_threads()  # a thread's first call takes over the global number
    torch.set_num_threads(1)
