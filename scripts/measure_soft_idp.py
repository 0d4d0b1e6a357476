"""Measure SoftIDP for the tables in docs/soft-idp.md.

    python scripts/measure_soft_idp.py generated --weights scorer.pt
    python scripts/measure_soft_idp.py networks wrong-seeds --data-root data
    python scripts/measure_soft_idp.py cases --cases path/to/cases

Choose between weights by `generated` alone: the real data is for reporting.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from training_problems import draw_problem

from idp_torch import IDP, Multiplex, SoftIDP, datasets, evaluate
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
        "seconds": seconds,
    }


def main() -> None:
    suites = {
        "generated": generated,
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
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "the confidences cannot be trusted")
    aligner = SoftIDP(0, weights=options.weights)
    for suite in options.suites:
        rows = [
            {suite: name} | measure(aligner, problem) for name, problem in suites[suite](options)
        ]
        if not rows:
            parser.error(f"there are no case folders in {options.cases}")
        means = pd.DataFrame(rows).groupby(suite, sort=False).mean()
        if suite == "networks":
            means.loc["mean"] = means.mean()
        print(means.round(3).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
