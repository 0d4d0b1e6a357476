"""How far a run raises its process's memory."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import psutil

from idp_torch._runtime.memory import give_back_free_memory

_INTERVAL = 0.01  # seconds


@contextmanager
def peak_memory() -> Iterator[Callable[[], float]]:
    """Gives a way to ask for it in MB. It is sampled, as the system's own peak cannot be reset."""
    give_back_free_memory()
    process, done = psutil.Process(), threading.Event()
    start = peak = process.memory_info().rss

    def sample() -> float:
        nonlocal peak
        peak = max(peak, process.memory_info().rss)
        return (peak - start) / 1e6

    def watch() -> None:
        while not done.wait(_INTERVAL):
            sample()

    (thread := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield sample
    finally:
        done.set()
        thread.join()
