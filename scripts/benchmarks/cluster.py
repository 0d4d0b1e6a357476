"""One problem on Dask workers of one thread each, beside one thread of the caller's own."""

import time
from contextlib import ExitStack
from typing import Any, NamedTuple
from unittest.mock import patch

from benchmarks.aligners import load_kernels
from benchmarks.measuring import isolated

_meter: list[Any] = []  # of this process


class Cost(NamedTuple):
    """Of one process."""

    work: float  # processor seconds
    growth: float  # of its memory, in GB


def run(size: int, counts: list[int], has_baseline: bool = True) -> None:
    from distributed import LocalCluster

    if has_baseline:
        expected, lone_seconds, f1, lone, _ = isolated(_measure, size, None)
        cost = f"{lone.work:.1f} s of work, {lone.growth:.2f} GB more"
        print(f"alone      {lone_seconds:6.1f} s, F1 {f1:.4f}; {cost}", flush=True)
    for count in counts:
        options = {
            "threads_per_worker": 1,
            "memory_limit": 0,
            "dashboard_address": None,
            "host": "127.0.0.1",
        }
        with LocalCluster(n_workers=count, **options) as cluster, cluster.get_client() as client:
            client.run(load_kernels, "soft-idp")
            client.run(_start_meter)
            pairs, seconds, f1, caller, sent = isolated(_measure, size, cluster.scheduler_address)
            workers = Cost(*map(max, zip(*client.run(_read_meter).values(), strict=True)))
        print(f"{count} workers  {seconds:6.1f} s, F1 {f1:.4f}; {max(sent) / 1e9:.2f} GB sent")
        for name, (work, growth) in ("the busiest worker", workers), ("the caller", caller):
            shares = (
                f" ({work / lone.work:.0%} and {growth / lone.growth:.0%})" if has_baseline else ""
            )
            print(f"  {name}: {work:.1f} s of work, {growth:.2f} GB more{shares}", flush=True)
        if has_baseline:
            same = len(pairs & expected) / len(pairs | expected)
            print(f"  {seconds / lone_seconds:.2f}x the time; {same:.2%} of the pairs are the same")


def _start_meter() -> None:
    from idp_torch.experiments._peak_memory import peak_memory

    _meter[:] = [stack := ExitStack(), stack.enter_context(peak_memory()), time.process_time()]


def _read_meter() -> Cost:
    stack, megabytes, start = _meter
    with stack:
        return Cost(time.process_time() - start, megabytes() / 1e3)


def _measure(size: int, scheduler: str | None) -> tuple[Any, ...]:
    import torch

    from idp_torch import SoftIDP, evaluate
    from idp_torch._parallel.cluster import on_workers
    from idp_torch._sparse.keys import keys_of
    from idp_torch.datasets import barabasi_albert, self_match

    def counted(*arguments: Any) -> Any:
        sent[:] = (outcome := on_workers(*arguments)).sent
        return outcome

    torch.set_num_threads(1)
    problem, sent = self_match(barabasi_albert(size, 10), 0.5, 0.05), list[int]()
    load_kernels("soft-idp")
    _start_meter()
    with patch("idp_torch._aligners.soft.on_ranks.on_workers", counted):
        start, alignment = time.perf_counter(), SoftIDP(scheduler=scheduler)(problem)
    seconds, cost = time.perf_counter() - start, _read_meter()
    return set(keys_of(alignment.pairs).tolist()), seconds, evaluate(alignment).f1, cost, sent
