"""One problem on Dask workers of one thread each, beside one thread of the caller's own."""

import time
from typing import Any

from benchmarks.aligners import load_kernels
from benchmarks.measuring import isolated, measure


def run(size: int, counts: list[int]) -> None:
    from distributed import LocalCluster

    alone, *_ = isolated(_measure, size, None)
    print(f"no cluster {alone.seconds:7.1f} s, caller {alone.gigabytes:.2f} GB", flush=True)
    for count in counts:
        options = {"threads_per_worker": 1, "memory_limit": 0, "dashboard_address": None}
        with LocalCluster(n_workers=count, **options) as cluster, cluster.get_client() as client:
            client.run(load_kernels, "soft-idp")
            before = sum(client.run(time.process_time).values())
            done, own, traffic = isolated(_measure, size, cluster.scheduler_address)
            theirs = sum(client.run(time.process_time).values()) - before
        layers, results = traffic.pop("GraphStatistics"), traffic.pop("results")
        blocks = traffic.pop("blocks")
        print(
            f"{count} workers  {done.seconds:7.1f} s, {done.seconds / alone.seconds:.2f}x; caller "
            f"{done.gigabytes:.2f} GB, {own:.1f} s of work; workers {theirs:.1f} s, "
            f"{theirs / (own + theirs):.0%}; {len(done.result ^ alone.result)} pairs differ\n"
            f"  MB: layers {layers / 1e6:,.0f}, rounds {traffic.total() / 1e6:,.0f}, blocks "
            f"{blocks / 1e6:,.0f}, results {results / 1e6:,.0f}",
            flush=True,
        )


def _measure(size: int, scheduler: str | None) -> tuple[Any, ...]:
    from contextlib import nullcontext

    import torch

    from idp_torch import SoftIDP
    from idp_torch._parallel.cluster import on_cluster
    from idp_torch.datasets import barabasi_albert, self_match

    torch.set_num_threads(1)
    problem = self_match(barabasi_albert(size, 10), 0.5, 0.05)
    load_kernels("soft-idp")
    with on_cluster(scheduler) if scheduler else nullcontext() as cluster:
        before = time.process_time()
        done = measure(lambda: SoftIDP()(problem))
        own = time.process_time() - before
    pairs = set(done.result.labelled_pairs())
    return done._replace(result=pairs), own, cluster and cluster.traffic
