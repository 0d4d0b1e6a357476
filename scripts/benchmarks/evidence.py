"""What columns cost, beside the run on bare structure, and beside an earlier release."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.aligners import load_kernels
from benchmarks.measuring import Measured, isolated, measure

NAMES, VECTORS = "names", "vectors"
_KEPT, _WIDTH, _NOISE = 0.8, 64, 0.5


def run(name: str, options: argparse.Namespace) -> None:
    """`name` is a case folder, or `names:N` or `vectors:N` for generated layers of N nodes."""
    runs = {"bare": ((), None), "old columns": ("all", options.release), "columns": ("all", None)}
    done: dict[str, Measured] = {}
    for title, (use, release) in runs.items():
        if (title == "bare" and options.no_bare) or (title == "old columns" and not release):
            continue
        f1, seconds, memory = done[title] = isolated(_measure, name, use, options.repeats, release)
        ratios = [f"{seconds / x.seconds:.2f}x the time of {other}" for other, x in done.items()]
        row = f"{Path(name).name:<30}{title:<13}{seconds:8.2f} s{memory:7.2f} GB   F1 {f1:.3f}"
        print(row, ", ".join(ratios[:-1]), sep="  ", flush=True)


def _measure(name: str, use: Any, repeats: int, release: Path | None) -> Measured:
    if release:
        sys.path.insert(0, str(release))
    from idp_torch import SoftIDP, evaluate
    from idp_torch.datasets import load_case

    kind, _, size = name.partition(":")
    problem = _generated(kind, int(size)) if kind in (NAMES, VECTORS) else load_case(name)
    load_kernels("soft-idp")
    done = measure(lambda: SoftIDP(use=use)(problem.source, problem.target, problem.seeds), repeats)
    return done._replace(result=evaluate(done.result, problem.truth).f1)


def _generated(kind: str, size: int) -> Any:
    from idp_torch import Layer
    from idp_torch.datasets import barabasi_albert, self_match
    from idp_torch.datasets._people import with_people

    rng, graph = np.random.default_rng(0), barabasi_albert(round(size / _KEPT), 4)
    if kind == NAMES:
        return with_people(self_match(graph, _KEPT))
    x = rng.standard_normal((graph.num_nodes, _WIDTH), np.float32)
    problem = self_match(Layer(graph.edge_index, nodes={"x": x}), _KEPT)
    seen = problem.target.nodes["x"]
    seen += _NOISE * rng.standard_normal(seen.shape, np.float32)
    return problem
