"""One program on every worker of a Dask cluster. Dask only starts the ranks; gloo joins them."""

import ipaddress
import pickle
import socket
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
import torch
import torch.distributed as dist

from idp_torch._parallel.ranks import RankLost, Ranks
from idp_torch._parallel.workers import Connection, connected
from idp_torch._runtime.memory import keeping_freed_memory
from idp_torch._runtime.messages import note, silenced, warn
from idp_torch._runtime.progress import announce, listening

_ATTEMPTS = 5
_MEETING = timedelta(seconds=60)  # for all ranks to find each other
_LONGEST_STEP = timedelta(hours=6)  # a rank that dies or is called off is noticed much sooner


class Outcome(NamedTuple):
    result: Any
    sent: list[int]  # the bytes that each rank gave to the others


class _Message:
    """A pickled program. Its arrays travel beside it, so that a worker holds them only once."""

    def __init__(self, program: Callable[[Ranks], Any]) -> None:
        import cloudpickle  # which Dask requires, and which can send a user's own comparison

        buffers: list[pickle.PickleBuffer] = []
        self.pickled = cloudpickle.dumps(program, protocol=5, buffer_callback=buffers.append)
        self.arrays = [np.frombuffer(x.raw(), np.uint8) for x in buffers]

    def __call__(self) -> "_Message":
        """As a task it is its own result, which Dask then hands from worker to worker."""
        return self

    def opened(self) -> Any:
        return pickle.loads(self.pickled, buffers=self.arrays)


def on_workers(scheduler: str, program: Callable[[Ranks], Any]) -> Outcome:
    """The first rank's result, warnings and notes. If a worker dies, the others start again.

    Leaving it, also by Ctrl-C, calls the ranks off and frees the workers' memory.
    """
    with connected(scheduler) as connection, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        message = connection.submit(_Message(program))
        for _ in range(_ATTEMPTS):
            try:
                answers = _attempt(connection, message)
            except RankLost as error:
                note(f"a worker was lost ({(cause := str(error)[:200])}), so the run starts again")
                continue
            result, told = pickle.loads(answers[0][0])
            for said in told:
                warn(said) if isinstance(said, Warning) else note(said)
            return Outcome(result, [sent for _, sent in answers])
    raise ValueError(
        f"the run lost a worker {_ATTEMPTS} times in turn, last as {cause}; give each worker more "
        "memory, and check that they can reach each other on any port"
    )


def _attempt(connection: Connection, message: Any) -> list[Any]:
    workers, name = connection.wait_for_workers(), f"idp-torch-{uuid.uuid4().hex}"
    progress: SimpleQueue[Any] = SimpleQueue()
    connection.subscribe(name, progress.put)

    def tell_progress() -> None:
        while not progress.empty():
            announce(*progress.get())

    # No rank starts until every worker has a thread free, so that none waits for a busy one.
    invitations = {x: connection.submit(_invite, name, message, on=x) for x in workers}
    host = connection.results_of(invitations, RankLost, tell_progress)[0]
    place = name, host, len(workers), min(workers.values())  # equal threads round alike
    ranks = {x: connection.submit(_serve, *place, n, message, on=x) for n, x in enumerate(workers)}
    return connection.results_of(ranks, RankLost, tell_progress)


_listeners: dict[tuple[str, int], socket.socket] = {}


def _invite(name: str, message: _Message) -> tuple[str, int]:
    """Listens at the worker's own address, so that a local cluster stays on the loopback."""
    address = _own_address()
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    listener = socket.create_server((address, 0), family=family)
    _listeners[name, port := listener.getsockname()[1]] = listener

    def forget() -> None:
        if unused := _listeners.pop((name, port), None):
            unused.close()

    (timer := threading.Timer(_MEETING.total_seconds(), forget)).daemon = True
    timer.start()
    return address, port


def _own_address() -> str:
    from distributed import get_worker

    worker = get_worker()
    if worker.address.startswith("inproc"):
        return "127.0.0.1"
    with suppress(ValueError):
        return str(ipaddress.ip_address(worker.ip))
    return socket.gethostbyname(worker.ip)


def _serve(
    name: str, host: tuple[str, int], size: int, threads: int, rank: int, message: _Message
) -> tuple[bytes, int]:
    from distributed import get_worker, secede

    worker = get_worker()
    task, before = worker.state.tasks[worker.get_current_task()], torch.get_num_threads()
    secede()  # from the worker's threads, so that two runs never wait for each other's

    def is_called_off() -> bool:
        return task.state in ("cancelled", "released", "forgotten") or "clos" in worker.status.name

    def tell(*progress: Any) -> None:
        if is_called_off():
            raise RankLost("the run was called off")
        if not rank:
            worker.log_event(name, list(progress))

    torch.set_num_threads(threads)
    try:
        with (
            _joined(name, host, rank, size, is_called_off) as ranks,
            keeping_freed_memory(),
            _without_profiling(worker),
            silenced() as told,
            listening(tell),
        ):
            result = message.opened()(ranks)
            ranks.totals(0)  # so that no rank hangs up on one that still listens
            return pickle.dumps(None if rank else (result, told)), ranks.sent
    finally:
        torch.set_num_threads(before)


@contextmanager
def _without_profiling(worker: Any) -> Iterator[None]:
    """Dask reads a task's stack a hundred times a second, which costs a twentieth of a core."""
    sampling = worker.periodic_callbacks.get("profile")

    def resume() -> None:
        if worker.status.name in ("running", "paused") and not sampling.is_running():
            sampling.start()

    if sampling:
        worker.loop.add_callback(sampling.stop)
    try:
        yield
    finally:
        if sampling:
            worker.loop.add_callback(resume)


@contextmanager
def _joined(
    name: str, host: tuple[str, int], rank: int, size: int, is_called_off: Callable[[], bool]
) -> Iterator[Ranks]:
    """A group of our own, which leaves a user's default group alone."""
    try:
        own: Any = {} if rank else {"master_listen_fd": _listeners.pop((name, host[1])).detach()}
        store = dist.TCPStore(*host, size, not rank, _MEETING, False, use_libuv=False, **own)
        options = dist.ProcessGroupGloo._Options()  # type: ignore[attr-defined]
        options._devices = [dist.ProcessGroupGloo.create_device(hostname=_own_address())]
        options._timeout = _MEETING
        ranks = Ranks(dist.ProcessGroupGloo(store, rank, size, options), "cpu", is_called_off)
        ranks.group._set_default_timeout(_LONGEST_STEP)
    except (RuntimeError, KeyError) as error:
        raise RankLost(f"the ranks did not meet: {error}") from None
    del options
    try:
        yield ranks
    finally:
        # Its sockets close with it, which tells the others. That may wait for a frozen one.
        last = [ranks.group, store]
        ranks.group = store = None  # type: ignore[assignment]
        threading.Thread(target=last.clear, daemon=True).start()
