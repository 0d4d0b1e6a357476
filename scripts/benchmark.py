"""Time and peak memory, beside the paper's loop on SciPy sparse matrices in the same run.

    python scripts/benchmark.py 2000 100000 1000000 --methods idp soft-idp
    python scripts/benchmark.py path/to/case-folder
    python scripts/benchmark.py --reader 1000000 10000000

Each measurement has a process of its own. Times run from edge arrays to pairs, and memory is the
whole process's peak, torch and the input included.
"""

import argparse
import multiprocessing
import re
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy_loop import scipy_idp


def prepare(name: str, path: Path) -> None:
    from idp_torch.datasets import barabasi_albert, load_case, self_match

    problem = (
        self_match(barabasi_albert(int(name), 10), 0.5, 0.05) if name.isdigit() else load_case(name)
    )
    source, target = problem.source, problem.target
    shape = source.num_nodes, target.num_nodes
    np.savez(
        path,
        source=source.edge_index,
        target=target.edge_index,
        shape=shape,
        seeds=problem.seeds,
        truth=np.asarray(problem.truth),
    )


def measure_aligner(method: str, path: Path, repeats: int) -> tuple[Any, float, float]:
    source, target, shape, seeds, _ = np.load(path).values()
    if method == "scipy":
        return measure(partial(scipy_idp, source, target, tuple(shape), seeds, 0.7), repeats)

    from idp_torch import Layer
    from idp_torch._aligners.registry import make_aligner

    warnings.filterwarnings("ignore", "the confidences")  # they are not what is measured here
    aligner = make_aligner(method, **({"ties": "index"} if method == "idp" else {}))
    return measure(
        lambda: aligner(Layer(source, shape[0]), Layer(target, shape[1]), seeds).pairs.numpy(),
        repeats,
    )


def measure_reader(reader: str, path: Path) -> tuple[Any, float, float]:
    import pandas as pd

    from idp_torch.io import read_layer

    return measure(
        lambda: len(pd.read_csv(path)) if reader == "pandas" else read_layer(path).num_edges, 1
    )


def measure(work: Callable[[], Any], repeats: int) -> tuple[Any, float, float]:
    """The result, the best time in seconds, and the peak memory in GB."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < 20:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        peak = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, min(times), peak / 1e9


def isolated(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def benchmark_aligners(name: str, options: argparse.Namespace, folder: Path) -> bool:
    """Prints a row for each method. False if IDP and the SciPy loop disagree."""
    isolated(prepare, name, path := folder / "problem.npz")
    truth = set(map(tuple, np.load(path)["truth"].T.tolist()))
    with_scipy = not name.isdigit() or int(name) <= options.scipy_up_to
    agree, expected, baseline = True, None, None
    for method in ["scipy"] * with_scipy + options.methods:
        pairs, seconds, memory = isolated(measure_aligner, method, path, options.repeats)
        found, remark = set(map(tuple, pairs.T.tolist())), ""
        if method == "scipy":
            expected, baseline = found, seconds
        elif method == "idp" and expected is not None:
            agree = found == expected
            remark = "the same pairs" if agree else f"{len(found ^ expected)} PAIRS DIFFER"
        ratio = f"{baseline / seconds:.1f}x" if baseline else "-"
        f1 = 2 * len(found & truth) / (len(found) + len(truth))
        print(
            f"{Path(name).name:<25}{method:<10}{seconds:8.3f} s{ratio:>8}{memory:7.2f} GB   "
            f"F1 {f1:.3f}  {remark}",
            flush=True,
        )
    return agree


def benchmark_reader(num_edges: int, folder: Path) -> None:
    ends = np.random.default_rng(0).integers(num_edges // 10, size=(num_edges, 2))
    with (path := folder / "edges.csv").open("w") as file:
        file.write("source,target\n")
        for chunk in np.array_split(ends, 100):
            file.writelines(f"user_{u},user_{v}\n" for u, v in chunk.tolist())
    _, bare, _ = isolated(measure_reader, "pandas", path)
    _, seconds, memory = isolated(measure_reader, "ours", path)
    print(
        f"{num_edges:>12,} edges: {seconds:.2f} s, {seconds / bare:.1f}x pandas.read_csv, "
        f"{memory:.2f} GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Time and memory, as ratios to a baseline.")
    add = parser.add_argument
    add(
        "inputs",
        nargs="*",
        default=["2000", "10000", "100000"],
        help="sizes of BA graphs, or case folders",
    )
    add("--methods", nargs="+", default=["idp"])
    add("--repeats", type=int, default=10, help="the best time counts; repeats end after 20 s")
    add("--scipy-up-to", type=int, default=200_000, help="the largest size for the SciPy loop")
    add("--reader", type=int, nargs="+", metavar="EDGES", help="time the CSV reader instead")
    options = parser.parse_args()
    for name in options.inputs:
        if not (name.isdigit() or Path(name).is_dir()):
            parser.error(f"{name} is neither a number of nodes nor a case folder")
    with tempfile.TemporaryDirectory() as folder:
        for num_edges in options.reader or ():
            benchmark_reader(num_edges, Path(folder))
        names = [] if options.reader else options.inputs
        agreed = [benchmark_aligners(name, options, Path(folder)) for name in names]
    if not all(agreed):
        sys.exit("IDP and the SciPy loop gave different pairs")


if __name__ == "__main__":
    main()
