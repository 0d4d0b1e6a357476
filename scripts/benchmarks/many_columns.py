"""How the time grows with the number of columns."""

import numpy as np

from benchmarks.measuring import isolated, measure

_NODES, _VALUES, _NOISE = 2000, 8, 0.2


def run(counts: list[int]) -> None:
    times = [isolated(_seconds, count) for count in counts]
    for count, seconds in zip(counts, times, strict=True):
        ratios = f"{count / counts[0]:.0f}x the columns, {seconds / times[0]:.1f}x the time"
        print(f"{count:>6,} columns{seconds:8.2f} s   {ratios}", flush=True)


def _seconds(count: int) -> float:
    from idp_torch import Layer, SoftIDP
    from idp_torch.datasets import barabasi_albert, self_match

    rng = np.random.default_rng(0)
    columns = {f"answer {n} of all": rng.integers(_VALUES, size=_NODES) * 1.0 for n in range(count)}
    problem = self_match(Layer(barabasi_albert(_NODES, 4).edge_index, nodes=columns), 0.8, 0.1)
    for column in problem.target.nodes.values():
        changed = rng.random(len(column)) < _NOISE
        column[changed] = rng.integers(_VALUES, size=changed.sum())
    return measure(lambda: SoftIDP(use="all")(problem), 2).seconds
