"""Measure SoftIDP for the tables in the docs.

    python scripts/measure_soft_idp.py generated thin lattices unrelated
    python scripts/measure_soft_idp.py networks low-overlap wrong-seeds --data-root data
    python scripts/measure_soft_idp.py cases review --cases cases
    python scripts/measure_soft_idp.py columns connectome no-seeds groups --cases rich
    python scripts/measure_soft_idp.py circuits --cases fields

The first line needs no data. Weights that are chosen by the other suites are flattered by them.
"""

import argparse
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import pandas as pd

from idp_torch import SoftIDP
from idp_torch._aligners.soft.checks import crossover
from idp_torch.cli._console import console
from measures import columns, groups, problems, review
from measures.accuracy import means, pooled, without_seeds

Suite = Callable[[argparse.Namespace], pd.DataFrame]


def aligner(options: argparse.Namespace, least: float = 0, use: str | None = None) -> SoftIDP:
    return SoftIDP(least, use=use or (), weights=options.weights)


SUITES: dict[str, Suite] = {
    "generated": lambda x: means(aligner(x), problems.generated(x)),
    "thin": lambda x: means(aligner(x), problems.thin(x)),
    "lattices": lambda x: pooled(aligner(x), problems.lattices(x)),
    "unrelated": lambda x: means(aligner(x), problems.unrelated(x)),
    "networks": lambda x: means(aligner(x), problems.networks(x)),
    "low-overlap": lambda x: pooled(aligner(x), problems.low_overlap(x)),
    "namesakes": lambda x: pooled(
        aligner(x, use="name"),
        problems.with_namesakes(chain(problems.low_overlap(x), problems.lattices(x))),
    ),
    "wrong-seeds": lambda x: means(aligner(x), problems.wrong_seeds(x)),
    "cases": lambda x: means(aligner(x), problems.cases(x)),
    "circuits": lambda x: means(aligner(x), problems.circuits(x)),
    "columns": lambda x: columns.table(x.cases, x.weights),
    "connectome": lambda x: columns.beside_faq(x.cases / "connectome-celegans-herm", x.weights),
    "no-seeds": lambda x: means(
        aligner(x), ((name, without_seeds(problem)) for name, problem in problems.unseeded(x))
    ),
    "review": lambda x: review.table(aligner(x, 0.5), problems.cases(x)),
    "groups": lambda x: groups.table(x.cases / "multi-arxiv", aligner(x, 0.9)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure SoftIDP's accuracy and calibration.")
    add = parser.add_argument
    add("suites", nargs="+", choices=SUITES)
    add("--weights", type=Path)
    add("--data-root", type=Path, default=Path("data"))
    add("--cases", type=Path, default=Path("cases"), help="a folder of case folders")
    add("--one-run", action="store_true", help="leave out the crossover of perturbed runs")
    options = parser.parse_args()
    if options.one_run:
        crossover.may_have_drifted = lambda state: False
    for suite in options.suites:
        table = SUITES[suite](options).rename_axis(suite)
        print(table.round(3).to_string(), end="\n\n", flush=True)


if __name__ == "__main__":
    with console():
        main()
