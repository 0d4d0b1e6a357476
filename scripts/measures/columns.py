"""What columns add on real pairs, with seeds and without."""

from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from idp_baselines import FAQ
from idp_torch import SoftIDP, evaluate
from idp_torch.datasets import load_case, resplit
from measures.accuracy import measure, without_seeds
from measures.problems import case_folders

_OF_EDGES = ["relation", "direction"]
# The steps in which a case's columns are added. Other cases take all of theirs at once.
_STEPS: dict[str, list[Any]] = {
    "dbp15k-zh-en": [_OF_EDGES, [*_OF_EDGES, "name"], [*_OF_EDGES, "name", "translated"]]
}


def table(root: Path, weights: Path | None) -> pd.DataFrame:
    rows = []
    for folder in case_folders(root):
        if folder.name.startswith("unseeded"):
            continue
        problem = load_case(folder)
        bare = measure(SoftIDP(0, weights=weights), problem) if problem.source.num_edges else {}
        for use in _STEPS.get(folder.name, ["all"]):
            aligner = SoftIDP(0, use=use, weights=weights)
            seeded = measure(aligner, problem)
            row = {"case": folder.name, "use": use, "bare": bare.get("found")}
            row |= {x: seeded[x] for x in ("found", "checkable@0.9", "recall@0.9", "seconds")}
            if problem.source.nodes and use != _OF_EDGES:
                alone = measure(aligner, without_seeds(problem))
                row |= {
                    f"no seeds: {x}": alone[x] for x in ("found", "F1", "checkable@0.9", "warned")
                }
            rows.append(row)
    return pd.DataFrame(rows).set_index("case")


def beside_faq(folder: Path, weights: Path | None) -> pd.DataFrame:
    """The mean of twenty splits with 20% seeds, since one split of a small case is noisy."""
    rows, case = [], load_case(folder)
    for split, use in product(range(20), [(), "all"]):
        problem = resplit(case, 0.2, random_state=split)
        ours = measure(SoftIDP(0, use=use, weights=weights), problem)
        row = {"use": use or "none", "FAQ found": evaluate(FAQ(use=use)(problem)).recall}
        rows.append(row | {x: ours[x] for x in ("found", "precision@0.9", "recall@0.9")})
    return pd.DataFrame(rows).groupby("use").mean()
