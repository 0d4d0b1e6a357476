"""How kernels are compiled: cached where that works, and never with OpenMP, which breaks forks."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba

njit: Any = numba.njit  # its stubs lack some options
_OPTIONS = {"nogil": True, "error_model": "numpy"}
at: Any = numba.uint64  # an unsigned index spares Numba's test for a negative one

# Helpers are called from kernels alone.
helper: Any = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)
inlined: Any = njit(inline="always", **_OPTIONS)


@cache
def _digest_of_sources() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return f"{zlib.crc32(sources):08x}"


class Kernel:
    """A function that Python calls. It works without its cache if that is unwritable or broken."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        # Numba's cache sees edits to the kernel's own file alone, but goes by the function's name.
        function.__qualname__ += f"_{_digest_of_sources()}"
        self._name = function.__qualname__
        self._uncached = njit(**_OPTIONS, **options)(function)
        try:
            self._dispatcher = njit(cache=True, **_OPTIONS, **options)(function)
        except RuntimeError:  # no folder can be written to
            self._dispatcher = self._uncached

    @property
    def is_loaded(self) -> bool:
        return bool(getattr(self._dispatcher, "signatures", True))

    @cached_property
    def is_cached(self) -> bool:
        if self._dispatcher is self._uncached or not hasattr(self._dispatcher, "stats"):
            return False
        return any(Path(self._dispatcher.stats.cache_path).glob(f"*.{self._name}-*.nbc"))

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._dispatcher(*arguments)
        except (MemoryError, IndexError):  # all that a running kernel can raise
            raise
        except Exception:
            if self._dispatcher is self._uncached:
                raise
        with suppress(Exception):
            self._dispatcher.recompile()  # empties the broken cache, for the next process
        self._dispatcher = self._uncached
        return self._dispatcher(*arguments)


def kernel(function: Callable[..., Any]) -> Kernel:
    return Kernel(function)


def summing_kernel(function: Callable[..., Any]) -> Kernel:
    """A borrowing kernel whose sums may be regrouped, so that they use vector instructions."""
    return Kernel(function, fastmath={"reassoc", "contract"}, _nrt=False)


def borrowing_kernel(function: Callable[..., Any]) -> Kernel:
    """A kernel that makes no array, so it need not count references, which takes half the time."""
    return Kernel(function, _nrt=False)
