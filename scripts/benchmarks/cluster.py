"""One problem on Dask workers of one thread each, beside one thread of the caller's own."""

import logging
import os
import time
from statistics import median
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.aligners import load_kernels
from benchmarks.measuring import isolated, peak_bytes, reset_peak

_start = [0.0, 0.0]  # this process's processor time and memory, when its meter was started


class Cost(NamedTuple):
    """Of one process."""

    work: float  # processor seconds
    growth: float  # of its memory, in GB


class Run(NamedTuple):
    pairs: np.ndarray  # as keys
    seconds: float
    f1: float
    sent: float  # by the worker that sent most, in GB
    caller: Cost
    busiest: Cost | None = None  # the highest figures of any worker


def run(size: int, counts: list[int], turns: int, has_baseline: bool = True) -> None:
    """The settings take turns, so that a slow spell of the machine favours none."""
    runs: dict[int, list[Run]] = {count: [] for count in [0] * has_baseline + counts}
    for _ in range(turns):
        for count, done in runs.items():
            done.append(_on_workers(size, count) if count else isolated(_measure, size, None))
    alone = runs.get(0)
    for count, done in runs.items():
        _report(count, done, alone if count else None)


def _report(count: int, runs: list[Run], alone: list[Run] | None) -> None:
    """Other programs can only add to a time, so the best of the turns counts."""
    seconds, first = min(x.seconds for x in runs), runs[0]
    times = ", ".join(f"{x.seconds:.1f}" for x in runs)
    print(f"{count or 'no'} workers: {seconds:.1f} s (of {times}), F1 {first.f1:.4f}")
    costs = {"the caller": [x.caller for x in runs]}
    if count:
        costs["the busiest worker"] = [x.busiest for x in runs if x.busiest]
    for name, each in costs.items():
        cost, shares = _typical(each), ""
        if alone:
            lone = _typical([x.caller for x in alone])
            shares = f" ({cost.work / lone.work:.0%} and {cost.growth / lone.growth:.0%})"
        print(f"  {name}: {cost.work:.1f} s of work, {cost.growth:.2f} GB more{shares}")
    if count:
        print(f"  a worker sent up to {first.sent:.2f} GB")
    if alone:
        both = first.pairs, alone[0].pairs
        same = len(np.intersect1d(*both)) / len(np.union1d(*both))
        ratio = seconds / min(x.seconds for x in alone)
        print(f"  {ratio:.2f}x the time; {same:.2%} of the pairs are the same")


def _typical(costs: list[Cost]) -> Cost:
    return Cost(min(x.work for x in costs), median(x.growth for x in costs))


def _on_workers(size: int, count: int) -> Run:
    from distributed import LocalCluster

    # Dask leaves its workers' allocator settings here, where they would slow the next lone run.
    with patch.dict(os.environ):
        cluster = LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            memory_limit=0,
            dashboard_address=None,
            host="127.0.0.1",
            silence_logs=logging.ERROR,
        )
    with cluster, cluster.get_client() as client:
        client.run(load_kernels, "soft-idp")
        client.run(_start_meter)
        done: Run = isolated(_measure, size, cluster.scheduler_address)
        costs = client.run(_read_meter).values()
    return done._replace(busiest=Cost(*map(max, zip(*costs, strict=True))))


def _start_meter() -> None:
    from idp_torch._runtime.memory import give_back_free_memory

    give_back_free_memory()
    memory = reset_peak()
    _start[:] = time.process_time(), memory


def _read_meter() -> Cost:
    return Cost(time.process_time() - _start[0], (peak_bytes() - _start[1]) / 1e9)


def _measure(size: int, scheduler: str | None) -> Run:
    import torch

    from idp_torch import SoftIDP, evaluate
    from idp_torch._parallel.cluster import Outcome, on_workers
    from idp_torch._sparse.keys import keys_of
    from idp_torch.datasets import barabasi_albert, self_match

    def counted(*arguments: Any) -> Outcome:
        sent[:] = (outcome := on_workers(*arguments)).sent
        return outcome

    torch.set_num_threads(1)
    problem, sent = self_match(barabasi_albert(size, 10), 0.5, 0.05), [0]
    load_kernels("soft-idp")
    _start_meter()
    with patch("idp_torch._aligners.soft.on_ranks.on_workers", counted):
        start, alignment = time.perf_counter(), SoftIDP(scheduler=scheduler)(problem)
    seconds, cost = time.perf_counter() - start, _read_meter()
    return Run(keys_of(alignment.pairs), seconds, evaluate(alignment).f1, max(sent) / 1e9, cost)
