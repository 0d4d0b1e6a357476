"""The aligners, beside the paper's loop on SciPy and beside an earlier release."""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import Measured, isolated, measure
from benchmarks.scipy_loop import scipy_idp

HUB, _LEGS = "hub", 1500
_OLD = "old "


def run(name: str, options: argparse.Namespace, folder: Path) -> bool:
    """Prints a row for each method. False if IDP and the SciPy loop disagree."""
    isolated(_prepare, name, path := folder / "problem.npz")
    with_scipy = name != HUB and (not name.isdigit() or int(name) <= options.scipy_up_to)
    methods = ["scipy"] * with_scipy
    for method in options.methods:
        methods += [_OLD + method] * bool(options.release) + [method]
    done: dict[str, Measured] = {}
    agree, truth = True, _keys(np.load(path)["truth"])
    for method in methods:
        pairs, seconds, memory = done[method] = isolated(_measure, method, path, options)
        remarks = [
            f"{done[other].seconds / seconds:.1f}x {title}"
            for other, title in [("scipy", "the loop"), (_OLD + method, "the release")]
            if other in done and other != method
        ]
        if method == "idp" and with_scipy:
            differing = len(np.setxor1d(_keys(pairs), _keys(done["scipy"].result)))
            remarks.append(f"{differing} PAIRS DIFFER" if differing else "the same pairs")
            agree = not differing
        f1 = 2 * np.isin(_keys(pairs), truth).sum() / (pairs.shape[1] + len(truth))
        row = f"{Path(name).name:<25}{method:<13}{seconds:9.4f} s{memory:7.2f} GB   F1 {f1:.3f}"
        print(row, ", ".join(remarks), sep="  ", flush=True)
    return agree


def _keys(pairs: np.ndarray) -> np.ndarray:
    return pairs[0].astype(np.int64) << 32 | pairs[1]


def _prepare(name: str, path: Path) -> None:
    from idp_torch import Multiplex
    from idp_torch.datasets import barabasi_albert, load_case, self_match

    if name == HUB:  # a seeded hub whose legs have two edges: all ties, and a round for each leg
        knees, nodes = np.arange(1, _LEGS + 1), np.arange(1, 2 * _LEGS + 1)
        legs = np.hstack([[0 * knees, knees], [knees, knees + _LEGS]])
        problem = Multiplex(legs, legs, [(0, 0)], np.stack([nodes, nodes]))
    elif name.isdigit():
        problem = self_match(barabasi_albert(int(name), 10), 0.5, 0.05)
    else:
        problem = load_case(name)
    source, target = problem.source, problem.target
    np.savez(
        path,
        source=source.edge_index,
        target=target.edge_index,
        shape=(source.num_nodes, target.num_nodes),
        seeds=problem.seeds,
        truth=np.asarray(problem.truth),
    )


def _measure(method: str, path: Path, options: argparse.Namespace) -> Measured:
    source, target, shape, seeds = map(np.load(path).get, ["source", "target", "shape", "seeds"])
    if method == "scipy":
        loop = partial(scipy_idp, source, target, tuple(shape), seeds, 0.7)
        return measure(loop, options.repeats)
    if is_old := method.startswith(_OLD):
        sys.path.insert(0, str(options.release))
    import torch

    from idp_torch import Layer
    from idp_torch._aligners.registry import make_aligner

    name = method.removeprefix(_OLD)
    settings = {"ties": "index"} if name == "idp" else {}
    if name in ("idp", "soft-idp") and (not is_old or hasattr(make_aligner(name), "engine")):
        settings["engine"] = options.engine
        if not options.cold and options.engine != "torch":
            load_kernels(name)
    aligner = make_aligner(name, **settings)

    def align() -> np.ndarray:
        layers = (
            Layer(torch.from_numpy(x), n) for x, n in zip((source, target), shape, strict=True)
        )
        return aligner(*layers, seeds).pairs.numpy()

    return measure(align, 1 if options.cold else options.repeats)


def load_kernels(method: str) -> None:
    from idp_torch._aligners.registry import make_aligner
    from idp_torch.datasets import barabasi_albert, self_match

    problem = self_match(barabasi_albert(300, 8), 0.9, 0.2)
    make_aligner(method, engine="compiled")(problem.source, problem.target, problem.seeds)
