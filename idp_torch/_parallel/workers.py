"""Independent jobs, run here, on several cores, or on a Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any

from idp_torch._runtime.checks import check_count
from idp_torch._runtime.extras import require
from idp_torch._runtime.messages import warn
from idp_torch._warnings import NoWorkersWarning

Job = Callable[[], Any]
Outcomes = Iterator[tuple[int, Any]]
_POLL, _PATIENCE, _SILENCE = 0.2, 2, 20  # seconds; a scheduler that is silent for the last is lost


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
    with connected(scheduler) as connection:
        futures = {connection.submit(_Sealed(job)): n for n, job in enumerate(work)}
        for future, number in connection.finished(futures):
            try:
                yield number, future.result()
            except Exception as error:  # the worker died, or lacks a package
                yield number, Lost(f"{type(error).__name__}: {error}")


@contextmanager
def connected(scheduler: str) -> Iterator["Connection"]:
    distributed, pending = require("distributed", "dask"), Future[Any]()

    def connect() -> None:
        try:
            pending.set_result(
                distributed.Client(scheduler, timeout=_SILENCE, set_as_default=False)
            )
        except Exception as error:
            pending.set_exception(error)

    # Dask's own timeout does not cover a host that accepts the connection and then says nothing.
    Thread(target=connect, daemon=True).start()
    try:
        client = pending.result(_SILENCE + _PATIENCE)
    except OSError as error:
        raise ValueError(
            f"no Dask scheduler answers at {scheduler}; start one, or leave it out"
        ) from error
    try:
        yield Connection(client, scheduler)
    finally:
        with suppress(OSError):  # a scheduler that is gone needs no goodbye
            client.close(timeout=_PATIENCE)


class Connection:
    """A Dask client whose waits all end: with a result, or with an error that names the cause.

    Attributes:
        workers: the number of threads of each, by its address, when they were last listed.
    """

    def __init__(self, client: Any, scheduler: str) -> None:
        self.client, self.scheduler = client, scheduler
        self.workers, self._listed = self._list_workers(), time.monotonic()
        self._has_warned = False

    def submit(self, function: Callable[..., Any], *arguments: Any, on: str | None = None) -> Any:
        if self.client.status != "running":
            raise self._lost()
        placed = {"workers": [on], "priority": 1} if on else {}
        return self.client.submit(function, *arguments, pure=False, **placed)

    def finished(self, futures: dict[Any, int]) -> Iterator[tuple[Any, int]]:
        """Takes each out of `futures` as it ends. Having no workers is no error: they may come."""
        ended: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        while futures:
            if time.monotonic() - self._listed > _PATIENCE:
                self._look_for_workers()
            with suppress(Empty):
                if (future := ended.get(timeout=_POLL)).cancelled():
                    raise self._lost()
                yield future, futures.pop(future)

    def wait_for_workers(self) -> dict[str, int]:
        self._look_for_workers()
        while not self.workers:
            time.sleep(_POLL)
            self._look_for_workers()
        return dict(sorted(self.workers.items()))

    def subscribe(self, topic: str, listener: Callable[[Any], None]) -> None:
        self.client.subscribe_topic(topic, lambda event: listener(event[1]))

    def results_of(
        self, futures: dict[str, Any], lost: type[Exception], meanwhile: Callable[[], None]
    ) -> list[Any]:
        """Of one task on each worker, by its address. If one of them fails, all are cancelled.

        It raises `lost` if a worker has left. Any error of a task's own comes before that.
        """
        changed, killed = Event(), require("distributed", "dask").KilledWorker
        for future in futures.values():
            future.add_done_callback(lambda _: changed.set())
        try:
            while True:
                has_changed = changed.wait(_POLL)
                changed.clear()
                meanwhile()
                if has_changed or time.monotonic() - self._listed > _PATIENCE:
                    self.workers, self._listed = self._list_workers(), time.monotonic()
                if not self.workers.keys() >= futures.keys():
                    raise lost(f"{min(futures.keys() - self.workers.keys())} has left")
                if errors := [
                    x.exception(_SILENCE) for x in futures.values() if x.status == "error"
                ]:
                    raise min(errors, key=lambda error: isinstance(error, lost))
                if all(x.done() for x in futures.values()):
                    with suppress(TimeoutError):  # its worker may have left just now
                        return [x.result(_SILENCE) for x in futures.values()]
        except killed as error:
            raise lost(str(error)) from None
        except CancelledError:
            raise self._lost() from None
        finally:
            for future in futures.values():
                future.release()

    def _look_for_workers(self) -> None:
        self.workers, self._listed = self._list_workers(), time.monotonic()
        if not (self.workers or self._has_warned):
            warn(
                NoWorkersWarning(
                    "the Dask cluster has no workers, so nothing runs until one joins; start "
                    f"one with `dask worker {self.scheduler}`"
                )
            )
        self._has_warned = not self.workers

    def _list_workers(self) -> dict[str, int]:
        try:
            found = self.client.sync(self.client.scheduler.ncores, callback_timeout=_SILENCE)
        except (OSError, AttributeError, RuntimeError) as error:  # a closed client has no scheduler
            raise self._lost() from error
        return dict(found)

    def _lost(self) -> ValueError:
        return ValueError(
            f"the Dask scheduler at {self.scheduler} was lost, or has stopped answering; start it "
            "again, and then the run"
        )


class _Sealed:
    """A job that Dask passes on whole, without looking for tasks inside it."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def __call__(self) -> Any:
        return self.job()
