"""One evaluator for every method."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import torch
from torch import Tensor

from idp_torch._core.alignment import Alignment, candidate_entries
from idp_torch._core.checks import check_count, check_number
from idp_torch._core.multiplex import Multiplex, free_nodes, partners
from idp_torch._core.sparse import sum_by
from idp_torch._moved import allow_under
from idp_torch.typing import PairsLike

CALIBRATION_BINS = 10


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """How an alignment compares with the truth. Seeds never count, and 0 / 0 is 0.

    Attributes:
        known_precision: precision over the pairs that touch a node with a known partner. Where
            the truth is incomplete, `precision` is too low and this is too high.
        hits, mrr: Hits@k by k, and the mean reciprocal rank; None without candidates.
        calibration_error: the expected calibration error in 10 bins; None without confidences.
    """

    precision: float
    recall: float
    f1: float
    known_precision: float
    num_pairs: int
    num_correct: int
    num_truth: int
    hits: dict[int, float] | None = None
    mrr: float | None = None
    calibration_error: float | None = None


class Verdicts(NamedTuple):
    """An alignment's pairs, judged. The masks have one element for each."""

    problem: Multiplex
    truth: Tensor  # without the seeds
    new: Tensor  # not itself a seed
    correct: Tensor
    checkable: Tensor  # touches a node with a known partner


def evaluate(
    alignment: Alignment,
    truth: PairsLike | None = None,
    ks: Iterable[int] = (1, 10, 30),
    *,
    min_confidence: float | None = None,
) -> Metrics:
    """Score an alignment.

    Args:
        truth: the true pairs, in any form that seeds take. It may include the seeds.
        ks: the k of each Hits@k. A partner is ranked among all unseeded target nodes, and a tie
            earns its expected value.
        min_confidence: count only the pairs at least this probable.
    """
    ks = [check_count("each of ks", k) for k in ks]
    verdicts, confidence = judge(alignment, truth), alignment.confidence
    counted = verdicts.new
    if min_confidence is not None:
        if confidence is None:
            raise ValueError("min_confidence needs a method that gives confidences, like SoftIDP")
        counted = counted & (confidence.double() >= check_number("min_confidence", min_confidence))
    correct = verdicts.correct[counted]
    num_pairs, num_correct, num_truth = len(correct), int(correct.sum()), verdicts.truth.shape[1]
    hits, mrr = (None, None) if alignment.candidates is None else _rank(alignment, verdicts, ks)
    error = None if confidence is None else _miscalibration(confidence[counted], correct)
    return Metrics(
        precision=num_correct / max(num_pairs, 1),
        recall=num_correct / max(num_truth, 1),
        f1=2 * num_correct / max(num_pairs + num_truth, 1),
        known_precision=num_correct / max(int(verdicts.checkable[counted].sum()), 1),
        num_pairs=num_pairs,
        num_correct=num_correct,
        num_truth=num_truth,
        hits=hits,
        mrr=mrr,
        calibration_error=error,
    )


def judge(alignment: Alignment, truth: Any) -> Verdicts:
    given = alignment.multiplex
    if truth is None and given.truth is None:
        raise ValueError("the true pairs are needed: pass truth")
    problem = Multiplex(
        given.source, given.target, given.seeds, given.truth if truth is None else truth
    )
    assert problem.truth is not None
    seeded = partners(problem, problem.seeds)
    truth = problem.truth[:, seeded[problem.truth[0]] != problem.truth[1]]
    source, target = alignment.pairs
    unknown_source, unknown_target = free_nodes(problem, truth)
    return Verdicts(
        problem,
        truth,
        new=seeded[source] != target,
        correct=partners(problem, truth)[source] == target,
        checkable=~(unknown_source[source] & unknown_target[target]),
    )


def _miscalibration(confidence: Tensor, correct: Tensor) -> float:
    confidence = confidence.detach().double()
    bins = ((confidence * CALIBRATION_BINS).ceil().long() - 1).clamp(0, CALIBRATION_BINS - 1)
    excess = sum_by(bins, confidence - correct.double(), CALIBRATION_BINS)
    return float(excess.abs().sum()) / max(len(correct), 1)


def _rank(
    alignment: Alignment, verdicts: Verdicts, ks: list[int]
) -> tuple[dict[int, float], float]:
    problem, (source, target) = verdicts.problem, verdicts.truth
    _, unseeded = free_nodes(problem, problem.seeds)
    candidates = candidate_entries(alignment)
    row, col, score = candidates.keep(unseeded[candidates.col] & ~candidates.value.isnan())
    is_true = partners(problem, verdicts.truth)[row] == col
    true_score = score.new_full((problem.source.num_nodes,), -torch.inf, dtype=torch.float64)
    true_score[row[is_true]] = score[is_true].double()

    def count(mask: Tensor) -> Tensor:
        return sum_by(row, mask.double(), problem.source.num_nodes)[source]

    ahead = count(score > true_score[row])
    unscored = unseeded.sum() - ahead  # one large tie, behind all that have a score
    tied = (
        count(score == true_score[row]).where(true_score[source].isfinite(), unscored).clamp(min=1)
    )

    def mean(values: Tensor) -> float:
        return float(values[unseeded[target]].sum()) / max(len(source), 1)

    harmonic_sum = torch.digamma(ahead + tied + 1) - torch.digamma(ahead + 1)
    return {k: mean(((k - ahead) / tied).clamp(0, 1)) for k in ks}, mean(harmonic_sum / tied)


allow_under("idp_torch._evaluation", Metrics)
