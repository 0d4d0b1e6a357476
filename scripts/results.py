"""Print the first two tables of docs/results.md: every method, and then SoftIDP in detail.

    python scripts/results.py
    python scripts/results.py douban phone-email --methods soft-idp parrot --data-root data

The data sets are downloaded on first use.
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from idp_torch import Multiplex, SoftIDP
from idp_torch._graph.pairs import label_pairs
from idp_torch._runtime.messages import silenced
from idp_torch.cli._console import console
from idp_torch.datasets import load_pair
from idp_torch.datasets._catalogue import PAIRS
from idp_torch.datasets._real import read_pair
from idp_torch.io import read_scores
from idp_torch.io._layers.pairs import Pairs, one_to_one
from measures import field
from measures.tf_idf import nearest_neighbours

# Each data set's seed rates: none where the field uses none, and otherwise its usual one.
RATES: dict[str, list[float]] = {
    "abt-buy": [0],
    "anatomy": [0],
    "napabench-cg": [0],
    "acm-dblp": [0, 0.2],
    "douban": [0, 0.2],
    "dbp15k-zh-en": [0, 0.3],
    "foursquare-twitter": [0.2],
    "phone-email": [0.2],
}
BASELINES = ["TF-IDF", "scores alone"]


class Truth(NamedTuple):
    """Where a node has several true partners, any one of them is right."""

    pairs: set[tuple[str, str]]
    most: int  # that a one-to-one matching can hold

    @classmethod
    def beside(cls, seeds: Pairs, known: Pairs) -> "Truth":
        return cls(set(known) - set(seeds), len(one_to_one(known)) - len(seeds))

    def found(self, pairs: Pairs) -> float:
        return len(self.pairs.intersection(pairs)) / self.most

    def f1(self, pairs: Pairs) -> float:
        return 2 * len(self.pairs.intersection(pairs)) / (len(pairs) + self.most)

    def checkable_precision(self, pairs: Pairs) -> float | None:
        ours, theirs = map(set, zip(*self.pairs, strict=True))
        checkable = [(a, b) for a, b in pairs if a in ours or b in theirs]
        return len(self.pairs.intersection(checkable)) / len(checkable) if checkable else None


def rows(name: str, root: Path) -> Iterator[dict[str, Any]]:
    problems = [load_pair(name, root, p=rate) for rate in RATES[name]]
    paths = [root / file.path for file in PAIRS[name].files]
    scores = read_scores(paths[-1]) if paths[-1].suffix == ".sim" else None
    known = read_pair(name, paths)[1]
    for rate, problem in zip(RATES[name], problems, strict=True):
        truth = Truth.beside(label_pairs(problem.source, problem.target, problem.seeds), known)
        alignment = SoftIDP(0, use="all")(problem, scores=scores)
        guesses = list(zip(alignment.labelled_pairs(), alignment.confidence.tolist(), strict=True))
        likely, sure = ([x for x, p in guesses if p >= least] for least in (0.5, 0.9))
        yield {
            "data": name + ", which warns" * bool(alignment.warnings),
            "seeds": f"{rate:.0%}" if rate else "none",
            "F1": truth.f1(likely),
            "sure pairs right": truth.checkable_precision(sure),
            "found": truth.found(alignment.labelled_pairs()),
            **{method: truth.found(pairs) for method, pairs in baselines(problem, scores)},
        }


def baselines(problem: Multiplex, scores: pd.DataFrame | None) -> Iterator[tuple[str, Pairs]]:
    if problem.source.nodes:
        yield "TF-IDF", label_pairs(problem.source, problem.target, nearest_neighbours(problem))
    if scores is not None:
        best_first = scores.sort_values("score", ascending=False)[["source", "target"]]
        yield "scores alone", one_to_one(best_first.to_numpy().tolist())


def print_table(titles: list[str], table: Iterable[dict[str, Any]]) -> None:
    for cells in titles, ["---"] * len(titles):
        print("|", " | ".join(cells), "|")
    for row in table:
        values = ("" if row.get(title) is None else row[title] for title in titles)
        print(
            "|",
            " | ".join(x if isinstance(x, str) else f"{x:.3f}" for x in values),
            "|",
            flush=True,
        )
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description="SoftIDP on the named data sets, and baselines.")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(RATES)} (default: all)")
    parser.add_argument("--data-root", type=Path, default=Path("data"))
    parser.add_argument("--methods", nargs="+", choices=field.METHODS, default=field.METHODS)
    options = parser.parse_args()
    if unknown := set(options.names) - set(RATES):
        parser.error(f"there is no data set {min(unknown)}; choose from {', '.join(RATES)}")
    names, root = options.names or list(RATES), options.data_root
    with silenced():
        seeded = {x: load_pair(x, root, p=RATES[x][-1]) for x in names if RATES[x][-1]}
        print_table(["method", *seeded], field.rows(options.methods, seeded))
        if "soft-idp" in options.methods:
            titles = ["data", "seeds", "F1", "sure pairs right", "found", *BASELINES]
            print_table(titles, (row for name in names for row in rows(name, root)))


if __name__ == "__main__":
    with console():
        main()
