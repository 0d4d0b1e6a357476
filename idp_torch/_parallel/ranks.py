"""The few collectives of one program on many ranks. On a single rank they do nothing.

Every rank must make the same calls in the same order, and from its main line of work alone.
"""

import pickle
from collections.abc import Callable, Sequence
from datetime import timedelta
from itertools import pairwise
from typing import Any, TypeVar

import torch
import torch.distributed as dist
from torch import Tensor

from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import sorted_keys, to_keys, to_pairs

T = TypeVar("T")
_GLANCE = timedelta(seconds=0.5)


class RankLost(RuntimeError):
    """Another rank has ended or died, or the run was called off."""


class Ranks:
    """This process among those of a `torch.distributed` group.

    Args:
        device: where the group's tensors must be.
        is_called_off: asked while it waits for the others.

    Attributes:
        sent: the bytes that this rank has given to the others.
    """

    def __init__(
        self,
        group: Any = None,
        device: torch.device | str = "cpu",
        is_called_off: Callable[[], bool] | None = None,
    ) -> None:
        self.group, self.device, self.is_called_off, self.sent = group, device, is_called_off, 0
        self.rank: int = 0 if group is None else group.rank()
        self.size: int = 1 if group is None else group.size()

    def owner(self, nodes: Tensor) -> Tensor:
        """The rank of each node. A hash spreads the hubs evenly."""
        return (mix(nodes) >> 16) % self.size

    def own(self, pairs: Tensor) -> Tensor:
        """Those of the `[2, k]` pairs that lie in this rank's rows."""
        return pairs if self.size == 1 else pairs[:, self.owner(pairs[0]) == self.rank]

    def own_entries(self, entries: Entries) -> Entries:
        return entries if self.size == 1 else entries.keep(self.owner(entries.row) == self.rank)

    def ranges(self, count: int) -> list[slice]:
        """A range of `count` things for each rank."""
        return [slice(*x) for x in pairwise(count * n // self.size for n in range(self.size + 1))]

    def sum(self, values: Tensor) -> Tensor:
        return self._reduce(values, dist.ReduceOp.SUM) if self.size > 1 else values

    def max(self, values: Tensor) -> Tensor:
        return self._reduce(values, dist.ReduceOp.MAX) if self.size > 1 else values

    def totals(self, *numbers: float) -> list[float]:
        """The sum of each over the ranks."""
        if self.size == 1:
            return list(numbers)
        return self.sum(torch.tensor(numbers, dtype=torch.float64, device=self.device)).tolist()

    def fill(self, table: Tensor, parts: Sequence[slice]) -> Tensor:
        """Each rank has written its own part of the table, and gets the others'."""
        pending = []
        for rank, part in enumerate(parts if self.size > 1 else ()):
            if table[part].numel():
                options = dist.BroadcastOptions()
                options.rootRank = rank
                pending.append(self.group.broadcast([table[part]], options))
                self.sent += table[part].nbytes * (self.size - 1) * (rank == self.rank)
        for work in pending:
            self._wait(work)
        return table

    def gather(self, values: Tensor) -> Tensor:
        """All ranks' values, one rank's after the other."""
        return self._gathered(values)[0] if self.size > 1 else values

    def gather_entries(self, entries: Entries) -> Entries:
        """All ranks' entries, in row-major order if each rank's were."""
        if self.size == 1:
            return entries
        row, col, value = map(self.gather, (entries.row.int(), entries.col.int(), entries.value))
        keys = sorted_keys(to_keys(row, torch.arange(len(row), device=row.device)))
        row, order = to_pairs(keys)
        return Entries(row, col.index_select(0, order).long(), value.index_select(0, order))

    def all_to_all(self, rows: Tensor, going: list[int], coming: list[int]) -> Tensor:
        """Sends each rank in turn so many of the rows, and returns those that came."""
        found, options = rows.new_empty(sum(coming), *rows.shape[1:]), dist.AllToAllOptions()
        self._wait(self.group.alltoall_base(found, rows.contiguous(), coming, going, options))
        self.sent += rows.nbytes - rows[: going[self.rank]].nbytes
        return found

    def exchange(self, values: Tensor, receiver: Tensor) -> Tensor:
        """Sends each value to its `receiver`, and returns those that came."""
        ones, counts = [1] * self.size, torch.bincount(receiver, minlength=self.size)
        coming = self.all_to_all(counts, ones, ones).tolist()
        return self.all_to_all(values[receiver.int().argsort()], counts.tolist(), coming)

    def columns_of(self, table: Tensor) -> tuple[slice, Tensor]:
        """A range of the table's rows, and all ranks' versions of those rows side by side."""
        parts, width = self.ranges(len(table)), table.shape[1]
        sizes = [(x.stop - x.start) * width for x in parts]
        versions = self.all_to_all(table.reshape(-1), sizes, [sizes[self.rank]] * self.size)
        return parts[self.rank], versions.view(self.size, -1, width).transpose(0, 1).flatten(1)

    def split(self, count: int, work: Callable[[slice], T]) -> list[T]:
        """Each rank works on its range of `count` things, and all get every result, in order."""
        result = work(self.ranges(count)[self.rank])
        if self.size == 1:
            return [result]
        message = torch.frombuffer(bytearray(pickle.dumps(result)), dtype=torch.uint8)
        messages, parts = self._gathered(message.to(self.device))
        return [pickle.loads(messages[part].cpu().numpy().data) for part in parts]

    def first(self, work: Callable[[], T]) -> T:
        """The first rank's result, for work that another machine could round otherwise."""
        return self.split(0, lambda _: None if self.rank else work())[0]  # type: ignore[return-value]

    def _gathered(self, values: Tensor) -> tuple[Tensor, list[slice]]:
        counts = self.totals(*(len(values) * (rank >= self.rank) for rank in range(self.size)))
        parts = [slice(*ends) for ends in pairwise([0, *map(int, counts)])]
        whole = values.new_empty(parts[-1].stop, *values.shape[1:])
        whole[parts[self.rank]] = values
        return self.fill(whole, parts), parts

    def _reduce(self, values: Tensor, how: Any) -> Tensor:
        """In place."""
        options = dist.AllreduceOptions()
        options.reduceOp = how
        self._wait(self.group.allreduce([values], options))
        self.sent += 2 * values.nbytes * (self.size - 1) // self.size
        return values

    def _wait(self, work: Any) -> None:
        if self.is_called_off is None:
            work.wait()
            return
        while not self.is_called_off():
            is_over = work.is_completed()
            try:
                work.wait(_GLANCE)
                return
            except RuntimeError as error:
                if is_over:
                    raise RankLost(str(error)) from None
        raise RankLost("the run was called off")


ALONE = Ranks()
