"""What 100 answers gain, with the truth standing in for the person."""

import numpy as np
import pandas as pd
import torch

from idp_torch import Alignment, Multiplex, SoftIDP, evaluate
from idp_torch._analysis.review import Review
from idp_torch._graph.multiplex import partners
from idp_torch._graph.pairs import label_pairs
from idp_torch._runtime.messages import silenced
from idp_torch.report._rows import rows_of, runners_up
from measures.accuracy import align
from measures.problems import Problems

ANSWERS, RANDOM_ORDERS = 100, 3


def table(aligner: SoftIDP, problems: Problems) -> pd.DataFrame:
    rows = []
    for name, problem in problems:
        first, _ = align(aligner, problem)
        pairs, guesses, *_ = rows_of(first, None)
        asked = torch.cat([pairs.nodes, guesses.nodes], dim=1)
        worth = torch.cat([pairs.values["worth"], guesses.values["worth"]])
        orders = [worth.argsort(descending=True, stable=True).numpy()]
        orders += [np.random.default_rng(n).permutation(len(worth)) for n in range(RANDOM_ORDERS)]
        before = evaluate(first, problem.truth).num_correct
        gains = [
            right_after(aligner, problem, first, asked[:, x[:ANSWERS]]) - before for x in orders
        ]
        rows.append(
            {"case": name, "right": before, "our order": gains[0], "random": np.mean(gains[1:])}
        )
    return pd.DataFrame(rows).set_index("case")


def right_after(aligner: SoftIDP, problem: Multiplex, first: Alignment, asked: torch.Tensor) -> int:
    """The person says yes or no, and picks the right runner-up where the page shows it."""
    assert problem.truth is not None
    layers, partner = (problem.source, problem.target), partners(problem, problem.truth)
    others = runners_up(first, asked)
    shown = torch.cat([asked, torch.stack([asked[0, others.row], others.col])], dim=1)
    yes = label_pairs(*layers, shown[:, partner[shown[0]] == shown[1]])
    no = label_pairs(*layers, asked[:, partner[asked[0]] != asked[1]])
    with silenced():
        return evaluate(Review(yes, no).align(aligner, problem), problem.truth).num_correct
