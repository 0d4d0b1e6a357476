"""Independent jobs, run here, on several cores, or on a Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from idp_torch._core.checks import check_count
from idp_torch._core.extras import require
from idp_torch._core.messages import warn
from idp_torch._warnings import NoWorkersWarning

Job = Callable[[], Any]
Outcomes = Iterator[tuple[int, Any]]
_POLL, _PATIENCE = 0.02, 2  # seconds


class Lost(RuntimeError):
    """Stands for the result of a job that never came back."""


def check_jobs(jobs: int) -> int:
    return jobs if jobs == -1 else check_count("jobs, unless -1,", jobs)


def completed(work: Sequence[Job], jobs: int, scheduler: str | None) -> Outcomes:
    """Each job's position and result, as they finish. A job that kills its worker gives `Lost`."""
    if scheduler:
        return _on_cluster(work, scheduler)
    if jobs == 1 or len(work) < 2:
        return ((number, job()) for number, job in enumerate(work))
    return _on_cores(work, jobs)


def _on_cores(work: Sequence[Job], jobs: int) -> Outcomes:
    import joblib

    def run(numbers: list[int]) -> Outcomes:
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
        for number, result in parallel(joblib.delayed(_numbered)(x, work[x]) for x in numbers):
            pending.remove(number)
            yield number, result

    pending = set(range(len(work)))
    while pending:
        try:
            yield from run(sorted(pending))
        except BrokenExecutor:
            # One death takes down the whole pool, so each job that was under way runs again alone.
            for number in sorted(pending)[: 2 * joblib.effective_n_jobs(jobs)]:
                try:
                    yield from run([number])
                except BrokenExecutor:
                    pending.remove(number)
                    yield number, Lost("its worker died: it crashed, or ran out of memory")


def _numbered(number: int, job: Job) -> tuple[int, Any]:
    return number, job()


def _on_cluster(work: Sequence[Job], scheduler: str) -> Outcomes:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=15, set_as_default=False)
    except OSError as error:
        raise ValueError(
            f"no Dask scheduler answers at {scheduler}; start one, or leave it out"
        ) from error
    with client:
        futures = {client.submit(_Sealed(job), pure=False): n for n, job in enumerate(work)}
        finished = distributed.as_completed(futures, loop=client.loop)
        while futures:
            _await(finished, client, scheduler)
            number = futures.pop(future := next(finished))
            try:
                yield number, future.result()
            except Exception as error:  # the worker died, or lacks a package
                yield number, Lost(f"{type(error).__name__}: {error}")


def _await(finished: Any, client: Any, scheduler: str) -> None:
    """A cluster may start its workers on demand, so having none is no error."""
    checked, had_workers = time.monotonic(), True
    while not finished.has_ready():
        time.sleep(_POLL)
        if time.monotonic() - checked > _PATIENCE:
            checked, has_workers = time.monotonic(), bool(client.nthreads())
            if had_workers and not has_workers:
                warn(
                    NoWorkersWarning(
                        f"the Dask cluster has no workers, so nothing runs until one joins; start "
                        f"one with `dask worker {scheduler}`"
                    )
                )
            had_workers = has_workers


class _Sealed:
    """A job that Dask passes on whole, without looking for tasks inside it."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def __call__(self) -> Any:
        return self.job()
