"""Time and peak memory, in a process of their own."""

import multiprocessing
import re
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

_ENOUGH_SECONDS = 20


class Measured(NamedTuple):
    result: Any
    seconds: float  # the best of the repeats
    gigabytes: float


def measure(work: Callable[[], Any], repeats: int = 1) -> Measured:
    times: list[float] = []
    while len(times) < repeats and sum(times) < _ENOUGH_SECONDS:
        result = None  # so that two results are never held at once
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            result = work()
        times.append(time.perf_counter() - start)
    return Measured(result, min(times), peak_bytes() / 1e9)


def isolated(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def reset_peak() -> int:
    """The bytes held now. Only Linux can forget a peak, so elsewhere an earlier one may count."""
    import psutil  # which PyG requires

    if sys.platform == "linux":
        Path("/proc/self/clear_refs").write_text("5")
    return int(psutil.Process().memory_info().rss)


def peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    if sys.platform == "win32":
        import psutil  # which PyG requires

        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
