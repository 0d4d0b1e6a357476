"""Measure SoftIDP for the tables in docs/soft-idp.md.

    python scripts/measure_soft_idp.py generated thin --weights scorer.pt
    python scripts/measure_soft_idp.py networks wrong-seeds --data-root data
    python scripts/measure_soft_idp.py cases --cases path/to/cases

Choose between weights by `generated` and `thin` alone: the real data is for reporting.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from scipy.spatial import KDTree
from training_problems import draw_problem, log_uniform

from idp_torch import IDP, Layer, Multiplex, SoftIDP, datasets, evaluate
from idp_torch._aligners.soft import second_opinion
from idp_torch.cli._console import console
from idp_torch.datasets._problems import overlap
from paper.printed import STATISTICS

Problems = Iterator[tuple[str, Multiplex]]


def generated(_: argparse.Namespace) -> Problems:
    for split in range(10):
        rng = np.random.default_rng(split)
        yield (
            "BA 2000, p = 0.01",
            datasets.self_match(
                datasets.barabasi_albert(2000, 10, random_state=rng), p=0.01, random_state=rng
            ),
        )
        graph = datasets.ring(500, 5, sigma=0, near=0, random_state=rng)
        one, other = (datasets.drop_edges(graph, 0.8, random_state=rng) for _ in range(2))
        yield "random graph, 10 seeds", overlap(one, other, (1, 1), 0.02, rng)
    rng = np.random.default_rng(12345)
    for _index in range(100):
        yield "the training mix, unseen", draw_problem(rng)


def thin(_: argparse.Namespace) -> Problems:
    """A thin and a dense view of one contact network: a kind that the training mix lacks."""
    for split in range(200):
        rng = np.random.default_rng(split)
        graph = contact_network(800, rng)
        keep, spread = log_uniform(rng, 0.06, 0.45), rng.uniform(0, 1.2)
        thinned = datasets.drop_edges(graph, keep, spread=spread, random_state=rng)
        dense = datasets.drop_edges(graph, min(1, rng.uniform(0.7, 1.5)), random_state=rng)
        yield "contacts", overlap(thinned, dense, (1, 1), log_uniform(rng, 0.05, 0.3), rng)


def contact_network(size: int, rng: np.random.Generator) -> Layer:
    """Nodes crowd around a few places, and each links to most of its nearest."""
    places = rng.random((round(log_uniform(rng, 1, 40)), rng.integers(1, 5)))
    points = rng.normal(places[rng.integers(len(places), size=size)], log_uniform(rng, 0.01, 0.3))
    reach = rng.lognormal(np.log(log_uniform(rng, 8, 90)), rng.uniform(0, 0.6), size)
    _, nearest = KDTree(points).query(points, 150)
    linked = rng.random(nearest.shape) < rng.uniform(0.5, 1)
    node, rank = np.nonzero(linked & (np.arange(150) <= reach[:, None]))
    return Layer(np.stack([node, nearest[node, rank]]), size)


def networks(options: argparse.Namespace) -> Problems:
    for name in STATISTICS:
        graph = datasets.load_network(name, options.data_root)
        for split in range(5):
            yield name, datasets.self_match(graph, random_state=split)


def wrong_seeds(options: argparse.Namespace) -> Problems:
    graph, other = (
        datasets.load_network(x, options.data_root) for x in ("foursquare", "wiki-vote")
    )
    for split in range(5):
        clean, unrelated = (datasets.self_match(x, random_state=split) for x in (graph, other))
        yield "clean", clean
        yield "a fifth wrong", datasets.corrupt_seeds(clean, 0.2, random_state=split)
        yield "all wrong", datasets.corrupt_seeds(clean, 1, random_state=split)
        seeds = torch.stack([clean.seeds[0], torch.arange(clean.seeds.shape[1])])
        yield "unrelated graphs", Multiplex(clean.source, unrelated.target, seeds, [])


def cases(options: argparse.Namespace) -> Problems:
    for path in sorted(options.cases.glob("*/a.edges")):
        yield path.parent.name, datasets.load_case(path.parent)


def measure(aligner: SoftIDP, problem: Multiplex) -> dict[str, float | None]:
    start = time.perf_counter()
    with warnings.catch_warnings(record=True, action="always") as caught:
        alignment = aligner(problem.source, problem.target, problem.seeds)
    seconds = time.perf_counter() - start
    every, likely, sure = (
        evaluate(alignment, problem.truth, min_confidence=c) for c in (0, 0.5, 0.9)
    )
    idp = evaluate(IDP()(problem.source, problem.target, problem.seeds), problem.truth)
    assert alignment.doubtful_seeds is not None
    return {
        "IDP found": idp.recall,
        "IDP F1": idp.f1,
        "found": every.recall,
        "F1": likely.f1,
        "ECE": every.calibration_error,
        "pairs@0.9": sure.num_pairs,
        "precision@0.9": sure.precision if sure.num_pairs else None,
        "recall@0.9": sure.recall,
        "seeds": problem.seeds.shape[1],
        "doubted": alignment.doubtful_seeds.shape[1],
        "warned": bool(caught),
        "seconds": seconds,
    }


def main() -> None:
    suites = {
        "generated": generated,
        "thin": thin,
        "networks": networks,
        "wrong-seeds": wrong_seeds,
        "cases": cases,
    }
    parser = argparse.ArgumentParser(description="Measure SoftIDP's accuracy and calibration.")
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--weights", type=Path)
    parser.add_argument("--data-root", type=Path, default=Path("data"))
    parser.add_argument(
        "--cases", type=Path, default=Path("cases"), help="a folder of case folders"
    )
    parser.add_argument("--one-run", action="store_true", help="leave out the second opinion")
    options = parser.parse_args()
    if options.one_run:
        second_opinion.is_needed = lambda beliefs: False
    aligner = SoftIDP(0, weights=options.weights)
    for suite in options.suites:
        rows = [
            {suite: name} | measure(aligner, problem) for name, problem in suites[suite](options)
        ]
        if not rows:
            parser.error(f"there are no case folders in {options.cases}")
        table = pd.DataFrame(rows)
        means = table.groupby(suite, sort=False).mean()
        if suite == "thin":
            misled = (table["pairs@0.9"] >= 20) & (table["precision@0.9"] < 0.8)
            means["misled"], means["silently"] = misled.sum(), (misled & ~table["warned"]).sum()
        if suite == "networks":
            means.loc["mean"] = means.mean()
        print(means.round(3).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    with console():
        main()
