"""One evaluator for every method."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import torch
from torch import Tensor

from idp_torch._analysis.ranking import of_dense, of_entries
from idp_torch._core.alignment import Alignment, candidate_entries
from idp_torch._core.checks import check_count, check_number
from idp_torch._core.layer import Layer
from idp_torch._core.multiplex import Multiplex, free_nodes, partners
from idp_torch._core.scores import DenseScores, as_scores
from idp_torch._core.sparse import Entries, sum_by
from idp_torch._moved import allow_under
from idp_torch.typing import MatrixLike, PairsLike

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
    alignment: Alignment | MatrixLike,
    truth: PairsLike | Multiplex | None = None,
    ks: Iterable[int] = (1, 10, 30),
    *,
    min_confidence: float | None = None,
    among: Literal["all", "truth"] = "all",
) -> Metrics:
    """Score an alignment, or a matrix of scores such as a GNN's.

    Args:
        alignment: an `Alignment`, or a dense or sparse `[n_source, n_target]` matrix. A matrix's
            pairs are the best entries of the truth's rows, and a tie counts as wrong there.
        truth: the true pairs, in any form that seeds take. It may include the seeds. A matrix has
            no labels and no seeds, so give it node indices, or a `Multiplex` that brings all three.
        ks: the k of each Hits@k. A tie earns its expected value.
        min_confidence: count only the pairs at least this probable.
        among: rank a partner among "all" unseeded target nodes, or among the "truth"'s own, as
            papers on knowledge graphs do.

    Returns:
        Precision, recall, F1, and what else the input allows.

    Raises:
        ValueError: without a truth, or if it does not fit.

    Examples:
        >>> scores = torch.tensor([[0.9, 0.1, 0.0], [0.2, 0.5, 0.7]])
        >>> [evaluate(scores, [(0, 0), (1, 1)], among=x).hits[1] for x in ("all", "truth")]
        [0.5, 1.0]
    """
    if not isinstance(ks, Iterable):
        raise ValueError(f"ks must be a list of whole numbers, such as [1, 10], not {ks!r}")
    ks = [check_count("each of ks", k) for k in ks]
    if among not in ("all", "truth"):
        raise ValueError(f"among must be 'all' or 'truth', not {among!r}")
    if not isinstance(alignment, Alignment):
        if min_confidence is not None:
            raise ValueError("min_confidence needs a method that gives confidences, like SoftIDP")
        return _of_matrix(alignment, truth, ks, among)
    verdicts, confidence = judge(alignment, truth), alignment.confidence
    counted = verdicts.new
    if min_confidence is not None:
        if confidence is None:
            raise ValueError("min_confidence needs a method that gives confidences, like SoftIDP")
        counted = counted & (confidence.double() >= check_number("min_confidence", min_confidence))
    correct = verdicts.correct[counted]
    num_pairs, num_correct, num_truth = len(correct), int(correct.sum()), verdicts.truth.shape[1]
    hits, mrr = None, None
    if alignment.candidates is not None:
        rivals = _rivals(verdicts.problem, verdicts.truth, among)
        hits, mrr = of_entries(candidate_entries(alignment), verdicts.truth, rivals).hits_and_mrr(
            ks
        )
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
    given, truth = alignment.multiplex, truth.truth if isinstance(truth, Multiplex) else truth
    if truth is None and given.truth is None:
        raise ValueError("the true pairs are needed: pass truth")
    problem = Multiplex(
        given.source, given.target, given.seeds, given.truth if truth is None else truth
    )
    seeded, truth = partners(problem, problem.seeds), _without_seeds(problem)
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


def _of_matrix(matrix: Any, truth: Any, ks: list[int], among: str) -> Metrics:
    if len(getattr(matrix, "shape", ())) != 2 or hasattr(matrix, "iloc"):
        raise ValueError(
            f"an Alignment or a matrix of scores is needed, not {type(matrix).__name__}"
        )
    if not isinstance(problem := truth, Multiplex):
        source, target = (Layer(np.zeros((2, 0), int), size) for size in matrix.shape)
        problem = Multiplex(source, target, None, truth)
    if problem.truth is None:
        raise ValueError("the true pairs are needed: pass truth")
    problem = problem.to("cpu")
    pairs = _without_seeds(problem)
    scores, rivals = as_scores(matrix, problem, "the matrix"), _rivals(problem, pairs, among)
    if isinstance(scores, DenseScores):
        ranks = of_dense(scores, pairs, rivals)
    else:
        ranks = of_entries(Entries(*map(torch.from_numpy, scores)).summed(), pairs, rivals)
    count, right = (
        pairs.shape[1],
        int(((ranks.ahead == 0) & (ranks.tied == 1) & ranks.is_rival).sum()),
    )
    share, (hits, mrr) = right / max(count, 1), ranks.hits_and_mrr(ks)
    shares = dict.fromkeys(["precision", "recall", "f1", "known_precision"], share)
    return Metrics(
        **shares, num_pairs=count, num_correct=right, num_truth=count, hits=hits, mrr=mrr
    )


def _without_seeds(problem: Multiplex) -> Tensor:
    assert problem.truth is not None
    return problem.truth[:, partners(problem, problem.seeds)[problem.truth[0]] != problem.truth[1]]


def _rivals(problem: Multiplex, truth: Tensor, among: str) -> Tensor:
    """A mask of the target nodes that a partner is ranked among."""
    unseeded = free_nodes(problem, problem.seeds)[1]
    return unseeded if among == "all" else unseeded & ~free_nodes(problem, truth)[1]


allow_under("idp_torch._evaluation", Metrics)
