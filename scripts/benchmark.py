"""Time and peak memory, each as a ratio to a baseline in the same run.

    python scripts/benchmark.py 2000 100000 hub path/to/case --methods idp soft-idp
    python scripts/benchmark.py 100000 --release HEAD~1
    python scripts/benchmark.py --evidence names:500000 vectors:20000 path/to/case
    python scripts/benchmark.py --layers 20000 200000 path/to/case
    python scripts/benchmark.py --embeddings path/to/case
    python scripts/benchmark.py --many-columns 20 200
    python scripts/benchmark.py --cluster 1000000 --workers 1 2
    python scripts/benchmark.py --splink path/to/splink-historical
    python scripts/benchmark.py --start 10000 1000000
    python scripts/benchmark.py --reader 1000000 10000000
    python scripts/benchmark.py --first-call

Each measurement has a process of its own. Times run from edge arrays to pairs, and memory is the
whole process's peak, torch and the input included.
"""

import argparse
import io
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from benchmarks import (
    aligners,
    cluster,
    evidence,
    first_call,
    layers,
    many_columns,
    peer,
    reader,
    start,
)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description="Time and memory, as ratios to a baseline.")
    add = parser.add_argument
    add("inputs", nargs="*", help="sizes of BA graphs, case folders, or hub")
    add("--methods", nargs="+", default=["idp"])
    add("--engine", choices=["auto", "torch", "compiled"], default="auto")
    add("--cold", action="store_true", help="one call, without loading the kernels first")
    add("--release", metavar="COMMIT", help="also time the code of this git commit")
    add("--repeats", type=int, default=10, help="the best time counts; repeats end after 20 s")
    add("--scipy-up-to", type=int, default=200_000, help="the largest size for the SciPy loop")
    add("--evidence", nargs="+", default=[], help="case folders, names:N or vectors:N")
    add(
        "--no-bare",
        action="store_true",
        help="skip the bare run of --evidence, or the lone one of --cluster",
    )
    add("--layers", nargs="+", default=[], help="idp_torch.nn, on sizes of graphs or case folders")
    add("--embeddings", nargs="+", default=[], help="scores= as embeddings and as a matrix")
    add("--many-columns", type=int, nargs="+", default=[], metavar="COUNT")
    add("--cluster", type=int, metavar="NODES", help="on Dask workers, beside one thread")
    add("--workers", type=int, nargs="+", default=[1, 2])
    add("--turns", type=int, default=5, help="of --cluster; the best time counts")
    add("--splink", type=Path, metavar="CASE", help="beside Splink, which must be installed")
    add("--start", type=int, nargs="+", default=[], metavar="NODES", help="with no seeds")
    add("--reader", type=int, nargs="+", default=[], metavar="EDGES", help="the CSV reader")
    add("--first-call", action="store_true", help="a small command, as a whole process")
    return parser


def checked_out(commit: str, folder: Path) -> Path:
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", "--format=zip", commit]
    done = subprocess.run(command, capture_output=True, check=False)
    if done.returncode:
        raise ValueError(f"git has no commit {commit}")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return folder


def run(options: argparse.Namespace, folder: Path) -> bool:
    others = options.evidence, options.many_columns, options.cluster, options.splink, options.start
    if not (
        any(others) or options.reader or options.first_call or options.layers or options.embeddings
    ):
        options.inputs = options.inputs or ["2000", "10000", "100000"]
    for names, pattern in [
        (options.inputs, r"\d+|hub"),
        (options.evidence, r"(names|vectors):\d+"),
        (options.layers + options.embeddings, r"\d+"),
    ]:
        for name in names:
            if not (re.fullmatch(pattern, name) or any(Path(name).glob("a.edges*"))):
                raise ValueError(f"{name} is neither a size nor a case folder, with a.edges")
    options.release = options.release and checked_out(options.release, folder / "release")
    agreed = [aligners.run(name, options, folder) for name in options.inputs]
    for name in options.evidence:
        evidence.run(name, options)
    layers.run(options.layers)
    for name in options.embeddings:
        layers.run_embeddings(name)
    if options.many_columns:
        many_columns.run(options.many_columns)
    if options.cluster:
        cluster.run(options.cluster, options.workers, options.turns, not options.no_bare)
    if options.splink:
        peer.run(options.splink)
    for size in options.start:
        start.run(size)
    for num_edges in options.reader:
        reader.run(num_edges, folder)
    if options.first_call:
        first_call.run(options.release, folder, options.repeats)
    return all(agreed)


def main() -> None:
    parser = make_parser()
    with tempfile.TemporaryDirectory() as folder:
        try:
            agreed = run(parser.parse_args(), Path(folder))
        except ValueError as error:
            parser.error(str(error))
    if not agreed:
        sys.exit("IDP and the SciPy loop gave different pairs")


if __name__ == "__main__":
    main()
