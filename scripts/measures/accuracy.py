"""Tables of accuracy and calibration."""

import time

import pandas as pd
import torch

from idp_torch import IDP, Alignment, Multiplex, SoftIDP, evaluate
from idp_torch._runtime.messages import silenced
from measures.problems import Problems


def align(aligner: SoftIDP, problem: Multiplex) -> tuple[Alignment, float]:
    start = time.perf_counter()
    with silenced():
        alignment = aligner(problem.source, problem.target, problem.seeds)
    return alignment, time.perf_counter() - start


def without_seeds(problem: Multiplex) -> Multiplex:
    assert problem.truth is not None
    return Multiplex(
        problem.source, problem.target, [], torch.cat([problem.seeds, problem.truth], 1)
    )


def measure(aligner: SoftIDP, problem: Multiplex) -> dict[str, float | None]:
    alignment, seconds = align(aligner, problem)
    every, likely, sure = (
        evaluate(alignment, problem.truth, min_confidence=c) for c in (0, 0.5, 0.9)
    )
    row: dict[str, float | None] = {}
    if problem.seeds.numel():
        idp = evaluate(IDP()(problem.source, problem.target, problem.seeds), problem.truth)
        row = {"IDP found": idp.recall, "IDP F1": idp.f1}
    assert alignment.doubtful_seeds is not None
    return row | {
        "found": every.recall,
        "F1": likely.f1,
        "ECE": every.calibration_error,
        "pairs@0.9": sure.num_pairs,
        "right@0.9": sure.num_correct,
        "precision@0.9": sure.precision if sure.num_pairs else None,
        "checkable@0.9": sure.known_precision if sure.num_pairs else None,
        "recall@0.9": sure.recall,
        "seeds": problem.seeds.shape[1],
        "doubted": alignment.doubtful_seeds.shape[1],
        "warned": bool(alignment.warnings),
        "seconds": seconds,
    }


def means(aligner: SoftIDP, problems: Problems) -> pd.DataFrame:
    """A result *misleads* if it has 20 or more sure pairs, and under 80% of them are right."""
    rows = _rows(aligner, problems)
    rows["misled"] = (rows["pairs@0.9"] >= 20) & (rows["precision@0.9"] < 0.8)
    rows["silently"] = rows["misled"] & ~rows["warned"]
    table = rows.groupby("problem", sort=False).mean()
    if len(table) > 1:
        table.loc["mean"] = table.mean()
    return table


def pooled(aligner: SoftIDP, problems: Problems) -> pd.DataFrame:
    """Sums, in which the pairs of a run that warned do not count."""
    rows = _rows(aligner, problems).assign(runs=1)
    rows.loc[rows["warned"], ["pairs@0.9", "right@0.9"]] = 0
    return rows.groupby("problem", sort=False)[["runs", "warned", "pairs@0.9", "right@0.9"]].sum()


def _rows(aligner: SoftIDP, problems: Problems) -> pd.DataFrame:
    return pd.DataFrame([{"problem": name} | measure(aligner, x) for name, x in problems])
