"""The blocks of one problem on a Dask cluster.

A block travels as a pickle in which each `Shared` object is only a number. Those objects travel
once, as tasks of their own. The scheduler keeps them, so a worker may join or die at any time.
"""

import io
import pickle
import threading
import warnings
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any, NamedTuple

import torch

from idp_torch._parallel.blocks import Shared, executing_on
from idp_torch._parallel.workers import Connection, connected
from idp_torch._runtime.progress import announce


@contextmanager
def on_cluster(scheduler: str) -> Iterator["Cluster"]:
    """Leaving it, also by Ctrl-C, cancels the tasks and frees the workers' memory."""
    with connected(scheduler) as connection, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        with executing_on(cluster := Cluster(connection)):
            yield cluster


class _Sent(NamedTuple):
    number: int
    futures: dict[int, Any]  # its own, and those of the shared objects within it


class Cluster:
    """An executor. It counts the bytes of its blocks, of the objects they share, and of results."""

    def __init__(self, connection: Connection) -> None:
        self.connection, self._numbers = connection, count()
        self._preparing: list[Any] = []
        self.traffic = Counter[str]()
        self._sent: weakref.WeakKeyDictionary[Shared, _Sent] = weakref.WeakKeyDictionary()

    @property
    def width(self) -> int:
        return max(1, sum(self.connection.workers.values()))

    def map(
        self, work: Callable[[Any], Any], blocks: Sequence[Any], prepare: Callable[[], object]
    ) -> list[Any]:
        if prepare is not tuple and len(self.connection.workers) > 1:
            # Or else a worker would begin to prepare only when the others have done so.
            message, needs = self._packed((bool, None, prepare))
            self._preparing = [
                self.connection.submit(_perform, message, *needs.values(), on=worker)
                for worker in self.connection.workers
            ]
        futures = {}
        for place, block in enumerate(blocks):
            message, needs = self._packed((work, block, prepare))
            self.traffic["blocks"] += len(message)
            futures[self.connection.submit(_perform, message, *needs.values())] = place
        results: list[Any] = [None] * len(blocks)
        for done, (future, place) in enumerate(self.connection.finished(futures), 1):
            results[place] = pickle.loads(message := self.connection.result(future))
            self.traffic["results"] += len(message)
            announce(done, len(blocks), "blocks")
        return results

    def _packed(self, value: Any) -> tuple[bytes, dict[int, Any]]:
        needs: dict[int, Any] = {}

        def number_of(part: Any) -> int | None:
            if part is value or not isinstance(part, Shared):
                return None
            if part not in self._sent:
                number, (message, inner) = next(self._numbers), self._packed(part)
                self.traffic[type(part).__name__] += len(message)
                future = self.connection.submit(_Parcel, number, message)
                self._sent[part] = _Sent(number, inner | {number: future})
            needs.update(self._sent[part].futures)
            return self._sent[part].number

        return _dumps(value, number_of), needs


class _Parcel:
    """A shared object on a worker. What it has worked out lasts until the caller drops it."""

    def __init__(self, number: int, message: bytes) -> None:
        self.number, self.message, self.content = number, message, None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self.number, self.message)


_PREPARING = threading.RLock()  # a worker's threads share its parcels


def _perform(message: bytes, *parcels: _Parcel) -> bytes:
    with _PREPARING:
        work, block, prepare = _Unpickler(message, {x.number: x for x in parcels}).load()
        prepare()
    return _dumps(work(block), lambda part: None)


class _Unpickler(pickle.Unpickler):
    def __init__(self, message: bytes, parcels: dict[int, _Parcel]) -> None:
        super().__init__(io.BytesIO(message))
        self.parcels = parcels

    def persistent_load(self, number: int) -> Any:
        if (parcel := self.parcels[number]).content is None:
            parcel.content = _Unpickler(parcel.message, self.parcels).load()
        return parcel.content


def _dumps(value: Any, number_of: Callable[[Any], int | None]) -> bytes:
    import cloudpickle  # which Dask requires, and which can send a user's own comparison

    class Pickler(cloudpickle.Pickler):
        persistent_id = staticmethod(number_of)

        def reducer_override(self, part: Any) -> Any:
            """Torch's own pickle of a slice holds all of the tensor that it was cut from."""
            if isinstance(part, torch.Tensor):
                return torch.from_numpy, (part.detach().numpy(),)
            return super().reducer_override(part)

    Pickler(stream := io.BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()
