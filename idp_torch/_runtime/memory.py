"""Running out of memory, which each library reports in its own way, and giving some back."""

import ctypes
import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as glibc numbers its settings
_SIGNS = re.compile(
    r"can't allocate memory|cannot allocate memory|out of memory|not enough memory|bad_alloc"
    r"|unable to allocate|can't start new thread|failed to map segment|MemoryError",
    re.IGNORECASE,
)


def is_out_of_memory(error: BaseException | None) -> bool:
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        # Our own errors are plain ValueErrors, and may quote a user's ids.
        if type(error) is not ValueError and _SIGNS.search(str(error)[:400]):
            return True
        error = error.__cause__
    return False


def give_back_free_memory() -> None:
    """glibc keeps what was freed between other arrays, which a large run's next step cannot use."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@contextmanager
def keeping_freed_memory() -> Iterator[None]:
    """Dask has glibc map every large array afresh in its workers, which can triple a run's time."""
    tune = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    if not (tune and (usual := os.environ.get("MALLOC_TRIM_THRESHOLD_", "")).isdecimal()):
        yield
        return
    tune(_MMAP_THRESHOLD, 32 << 20)
    tune(_TRIM_THRESHOLD, 64 << 20)
    try:
        yield
    finally:
        tune(_MMAP_THRESHOLD, 128 << 10)
        tune(_TRIM_THRESHOLD, int(usual))
        give_back_free_memory()
