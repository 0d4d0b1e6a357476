"""A check of a run on the user's own seeds.

Hidden seeds show how often a node that has a partner gets the right one. They cannot show how
often a node without a partner gets one anyway, so other seeds lose their partner altogether.
"""

from typing import Any, NamedTuple

import torch
from torch import Tensor

from idp_torch._graph.layer import Layer, index_of, induced
from idp_torch._graph.multiplex import Multiplex, free_nodes, partners
from idp_torch._runtime.messages import silenced
from idp_torch._sparse.hashing import mix, where

SURE = 0.9
_ENOUGH = 20  # cases, with which a share is known to about a fifth


class Holdout(NamedTuple):
    """Counts of seeds. A match counts if it is sure, or if the method gives no confidences."""

    hidden: int
    right: int
    wrong: int
    partnerless: int  # seeds whose partner was deleted
    mismatched: int  # those of them that got a match
    has_confidence: bool

    def facts(self) -> dict[str, str]:
        matched, lost = self.right + self.wrong, self.hidden - self.right - self.wrong
        sure = f" at confidence {SURE}" * self.has_confidence
        facts = {
            "held out": f"of {self.hidden:,} hidden seeds, {self.right:,} came back right{sure}, "
            f"{self.wrong:,} wrong and {lost:,} not at all"
            + f"\nof those that came back, {_share(self.right, matched)} are right"
            * (matched > 0),
            "no partner": f"of {self.partnerless:,} other seeds whose partner was deleted, "
            f"{self.mismatched:,} got a false match{sure}: "
            f"{_share(self.mismatched, self.partnerless)}",
        }
        if min(matched, self.partnerless) < _ENOUGH:
            facts["caution"] = (
                f"these are too few seeds to tell; it takes {_ENOUGH} that come back, so add seeds "
                "or hold out more"
            )
        return facts


def check_holdout(count: int, share: float) -> None:
    if not 0 < share < 1:
        raise ValueError(f"--holdout is a share between 0 and 1, such as 0.2; not {share}")
    if count < 2:
        raise ValueError(f"{count} seeds are too few to hold any out; add seeds, or drop --holdout")


def hold_out(
    aligner: Any, problem: Multiplex, share: float, random_state: int = 0, **options: Any
) -> Holdout:
    """Two more runs, each without a `share` of the seeds, taken from either end of one order.

    `options` go to the aligner, and name their nodes by label.
    """
    seeds = problem.seeds[:, mix(problem.seeds[0], random_state).argsort()]
    check_holdout(seeds.shape[1], share)
    count = max(1, int(share * seeds.shape[1] + 1e-9))
    hidden, partnerless = seeds[:, :count], seeds[:, -count:]
    layers = problem.source, problem.target
    pairs, has_confidence = _sure_pairs(aligner, *layers, seeds[:, count:], options)
    free_row, free_col = free_nodes(problem, pairs)
    right = partners(problem, pairs)[hidden[0]] == hidden[1]
    wrong = ~right & ~(free_row[hidden[0]] & free_col[hidden[1]])

    # Each layer deletes half of the partners, and keeps the other half without theirs.
    deleted = partnerless[0, 0::2], partnerless[1, 1::2]
    (source, row), (target, col) = (
        induced(
            layer,
            where(torch.ones_like(layer.degree, dtype=torch.bool).index_fill_(0, nodes, False)),
        )
        for layer, nodes in zip((problem.source, problem.target), deleted, strict=True)
    )
    rest = torch.stack([row[seeds[0, :-count]], col[seeds[1, :-count]]])
    pairs, _ = _sure_pairs(aligner, source, target, rest, options)
    mismatched = torch.isin(row[partnerless[0, 1::2]], pairs[0]).sum()
    mismatched += torch.isin(col[partnerless[1, 0::2]], pairs[1]).sum()
    return Holdout(
        count, int(right.sum()), int(wrong.sum()), count, int(mismatched), has_confidence
    )


def _sure_pairs(
    aligner: Any, source: Layer, target: Layer, seeds: Tensor, options: dict[str, Any]
) -> tuple[Tensor, bool]:
    if rejected := options.get("rejected"):
        left = [x for x in rejected if None not in map(index_of, (source, target), x)]
        options = options | {"rejected": left}
    with silenced():
        alignment = aligner(source, target, seeds, **options)
    if alignment.confidence is None:
        return alignment.pairs, False
    return alignment.pairs[:, alignment.confidence.double() >= SURE], True


def _share(count: int, total: int) -> str:
    """With Wilson's 95% interval."""
    from scipy.stats import binomtest

    low, high = binomtest(count, max(1, total)).proportion_ci(method="wilson")
    return f"{count / max(1, total):.0%} (95% interval {low:.0%} to {high:.0%})"
