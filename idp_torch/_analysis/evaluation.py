"""One evaluator for every method."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import torch
from torch import Tensor

from idp_torch._analysis.ranking import Standing, ranks_of
from idp_torch._graph.alignment import Alignment, candidate_entries
from idp_torch._graph.layer import Layer
from idp_torch._graph.multiplex import (
    Multiplex,
    as_problem,
    free_nodes,
    holds_problem,
    partners,
    shape_of,
)
from idp_torch._graph.scores import ListedScores, Scores, are_two_matrices, as_scores
from idp_torch._moved import allow_under
from idp_torch._runtime.checks import as_index_pairs, check_count, check_number
from idp_torch._sparse.entries import Entries, sum_by
from idp_torch._sparse.keys import first_repeat
from idp_torch.typing import PairsLike, ScoresLike

CALIBRATION_BINS = 10
Among = Literal["all", "truth", "with-seeds"]
Direction = Literal["source", "target", "both"]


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


class Protocol(NamedTuple):
    """How a true partner is ranked."""

    ks: tuple[int, ...] = (1, 10, 30)
    among: Among = "all"
    direction: Direction = "source"

    @staticmethod
    def checked(ks: Any, among: Any, direction: Any) -> "Protocol":
        if not isinstance(ks, Iterable):
            raise ValueError(f"ks must be a list of whole numbers, such as [1, 10], not {ks!r}")
        for name, value, kind in ("among", among, Among), ("direction", direction, Direction):
            *others, last = get_args(kind)
            if value not in get_args(kind):
                listed = f"{', '.join(map(repr, others))} or {last!r}"
                raise ValueError(f"{name} must be {listed}, not {value!r}")
        return Protocol(tuple(check_count("each of ks", k) for k in ks), among, direction)

    def ranks(self, scores: Scores, problem: Multiplex, truth: Tensor) -> list[Standing]:
        """For each direction. They are taken on the CPU."""
        rivals = free_nodes(problem, problem.seeds[:, : 0 if self.among == "with-seeds" else None])
        if self.among == "truth":
            source, target = free_nodes(problem, truth)
            rivals = rivals[0] & ~source, rivals[1] & ~target
        ours, theirs = (x.cpu().long() for x in problem._graphs or map(torch.zeros_like, rivals))
        truth, found = truth.cpu(), []
        if self.direction != "target":
            found.append(ranks_of(scores, truth, rivals[1].cpu(), (ours, theirs)))
        if self.direction != "source":
            found.append(
                ranks_of(scores.transposed(), truth.flip(0), rivals[0].cpu(), (theirs, ours))
            )
        return found

    def hits_and_mrr(self, ranks: list[Standing]) -> tuple[dict[int, float], float]:
        hits, mrr = zip(*(x.hits_and_mrr(list(self.ks)) for x in ranks), strict=True)
        return {k: fmean(x[k] for x in hits) for k in self.ks}, fmean(mrr)


def evaluate(
    alignment: Alignment | ScoresLike,
    truth: PairsLike | Multiplex | None = None,
    ks: Iterable[int] = (1, 10, 30),
    *,
    min_confidence: float | None = None,
    among: Among = "all",
    direction: Direction = "source",
) -> Metrics:
    """Score an alignment, or a matrix of scores such as a GNN's.

    Args:
        alignment: an `Alignment`, a dense or sparse `[n_source, n_target]` matrix, or two matrices
            of embeddings, which score by their dot products. A matrix's pairs are the best entries
            of the truth's rows, and a tie counts as wrong there.
        truth: the true pairs, in any form that seeds take. It may include the seeds. A matrix has
            no labels and no seeds, so give it node indices; or a `Multiplex`, a `PairData` or a
            batch, which bring all three. In a batch a node is ranked within its own graph.
        ks: the k of each Hits@k. A tie earns its expected value.
        min_confidence: count only the pairs at least this probable.
        among: rank a partner among "all" unseeded nodes; among the "truth"'s own, as papers on
            knowledge graphs do; or "with-seeds", among every node.
        direction: rank the candidates of each "source" node, of each "target" node, or take the
            mean of "both". It changes Hits@k and MRR alone.

    Returns:
        Precision, recall, F1, and what else the input allows.

    Raises:
        ValueError: without a truth, or if it does not fit.

    Examples:
        >>> scores = torch.tensor([[0.9, 0.1, 0.0], [0.2, 0.5, 0.7]])
        >>> [evaluate(scores, [(0, 0), (1, 1)], among=x).hits[1] for x in ("all", "truth")]
        [0.5, 1.0]
    """
    protocol = Protocol.checked(ks, among, direction)
    if not isinstance(alignment, Alignment):
        if min_confidence is not None:
            raise ValueError("min_confidence needs a method that gives confidences, like SoftIDP")
        return _of_matrix(alignment, truth, protocol)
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
        ranks = protocol.ranks(_scores_of(alignment), verdicts.problem, verdicts.truth)
        hits, mrr = protocol.hits_and_mrr(ranks)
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
    truth = as_problem(truth, None, None).truth if holds_problem(truth) else truth
    if truth is None and given.truth is None:
        raise ValueError("the true pairs are needed: pass truth")
    problem = Multiplex(
        given.source, given.target, given.seeds, given.truth if truth is None else truth
    )
    vars(problem)["_graphs"] = given._graphs
    _check_pairs(alignment.pairs, shape_of(given))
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


def _check_pairs(pairs: Tensor, shape: tuple[int, int]) -> None:
    """A user's own method may return anything."""
    as_index_pairs(pairs, "pairs", shape, f"the layers have {shape[0]} and {shape[1]} nodes")
    if repeat := first_repeat(pairs):
        raise ValueError(
            f"the alignment holds the pair {repeat} more than once, "
            "which would count twice; drop the repeats with pairs.unique(dim=1)"
        )


def _scores_of(alignment: Alignment) -> Scores:
    given = alignment.candidates if alignment._all_scores is None else alignment._all_scores
    if (
        isinstance(given, Tensor)
        and given.is_sparse
        and given.shape == shape_of(alignment.multiplex)
    ):
        row, col, value = candidate_entries(alignment)
        return ListedScores(*(x.cpu().numpy() for x in (row, col, value.double())))
    return as_scores(given, alignment.multiplex, "candidates")


def _miscalibration(confidence: Tensor, correct: Tensor) -> float:
    confidence = confidence.detach().double()
    bins = ((confidence * CALIBRATION_BINS).ceil().long() - 1).clamp(0, CALIBRATION_BINS - 1)
    excess = sum_by(bins, confidence - correct.double(), CALIBRATION_BINS)
    return float(excess.abs().sum()) / max(len(correct), 1)


def _of_matrix(matrix: Any, truth: Any, protocol: Protocol) -> Metrics:
    if are_two_matrices(matrix):
        shape = tuple(map(len, matrix))
    elif len(shape := getattr(matrix, "shape", ())) != 2 or hasattr(matrix, "iloc"):
        raise ValueError(
            "an Alignment, a matrix of scores or two matrices of embeddings are needed, not "
            f"{type(matrix).__name__}"
        )
    if holds_problem(truth):
        problem = as_problem(truth, None, None)
    else:
        source, target = (Layer(np.zeros((2, 0), int), size) for size in shape)
        problem = Multiplex(source, target, None, truth)
    if problem.truth is None:
        raise ValueError("the true pairs are needed: pass truth")
    pairs, scores = _without_seeds(problem), as_scores(matrix, problem, "the matrix")
    if isinstance(scores, ListedScores):
        scores = ListedScores(
            *(x.numpy() for x in Entries(*map(torch.from_numpy, scores)).summed())
        )
    found = protocol.ranks(scores, problem, pairs)
    ranks = found[0]
    if protocol.direction == "target":
        (ranks,) = protocol._replace(direction="source").ranks(scores, problem, pairs)
    count, right = (
        pairs.shape[1],
        int(((ranks.ahead == 0) & (ranks.tied == 1) & ranks.is_rival).sum()),
    )
    share, (hits, mrr) = right / max(count, 1), protocol.hits_and_mrr(found)
    shares = dict.fromkeys(["precision", "recall", "f1", "known_precision"], share)
    return Metrics(
        **shares, num_pairs=count, num_correct=right, num_truth=count, hits=hits, mrr=mrr
    )


def _without_seeds(problem: Multiplex) -> Tensor:
    assert problem.truth is not None
    return problem.truth[:, partners(problem, problem.seeds)[problem.truth[0]] != problem.truth[1]]


allow_under("idp_torch._evaluation", Metrics)
