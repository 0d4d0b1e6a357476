import itertools

import numpy as np
import pytest
import torch
from helpers import edges
from scipy import sparse
from scipy.stats import rankdata
from sklearn.calibration import calibration_curve
from sklearn.metrics import precision_recall_fscore_support

from idp_torch import Alignment, Layer, Multiplex, evaluate


def aligned(size, pairs, **more):
    layer = Layer(edges(), size)
    return Alignment(
        multiplex=Multiplex(layer, layer, [(0, 0)]),
        pairs=pairs,
        score=torch.ones(pairs.shape[1]),
        **more,
    )


def test_metrics_equal_scikit_learns():
    rng = np.random.default_rng(0)
    source = np.arange(1, 301)
    confidence = rng.random(300)
    right = rng.random(300) < confidence**2
    pairs = torch.tensor(np.stack([source, np.where(right, source, source + 400)]))
    alignment = aligned(800, pairs, confidence=torch.tensor(confidence))
    truth = [(i, i) for i in range(400)]  # with the seed, which must not count
    for threshold in (0, 0.9):
        predicted = set(map(tuple, pairs.T[confidence >= threshold].tolist()))
        cells = list(predicted | set(truth[1:]))
        expected = precision_recall_fscore_support(
            [x in truth for x in cells], [x in predicted for x in cells], average="binary"
        )
        metrics = evaluate(alignment, truth, min_confidence=threshold)
        assert (metrics.precision, metrics.recall, metrics.f1) == pytest.approx(expected[:3])
    share, mean = calibration_curve(right, confidence, n_bins=10)
    expected = np.average(abs(share - mean), weights=np.histogram(confidence, 10, (0, 1))[0])
    assert evaluate(alignment, truth).calibration_error == pytest.approx(expected)


def test_known_precision_leaves_out_what_cannot_be_checked():
    metrics = evaluate(aligned(9, edges((1, 1), (2, 5), (6, 3), (7, 7))), [(1, 1), (2, 2), (3, 3)])
    assert (metrics.precision, metrics.known_precision) == (1 / 4, 1 / 3)
    assert metrics.hits is metrics.mrr is metrics.calibration_error is None


def test_nothing_found_scores_zero():
    metrics = evaluate(aligned(3, edges()), [(1, 1)])
    assert (metrics.precision, metrics.recall, metrics.f1) == (0, 0, 0)


@pytest.mark.parametrize(
    "scores", [torch.ones(51, 51), torch.zeros(51, 51)], ids=["equal", "unscored"]
)
def test_equal_scores_rank_at_chance(scores):
    metrics = evaluate(
        aligned(51, edges(), candidates=scores.to_sparse()), [(1, 1), (2, 2)], ks=(1, 10, 99)
    )
    assert metrics.hits == pytest.approx({1: 1 / 50, 10: 10 / 50, 99: 1})
    assert metrics.mrr == pytest.approx(np.mean(1 / np.arange(1, 51)))


def test_ranks_are_the_mean_over_every_order_of_ties():
    scores = np.random.default_rng(3).choice([0, -1.0, 1, 2], (6, 6))
    ranks = np.array(
        [
            1 + sorted(order, key=lambda j, i=i: -scores[i, j] if scores[i, j] else np.inf).index(i)
            for i in range(1, 6)
            for order in itertools.permutations(range(1, 6))
        ]
    )
    alignment = aligned(6, edges(), candidates=torch.tensor(scores).to_sparse())
    metrics = evaluate(alignment, [(i, i) for i in range(1, 6)], ks=(1, 3))
    assert metrics.hits == pytest.approx({1: np.mean(ranks <= 1), 3: np.mean(ranks <= 3)})
    assert metrics.mrr == pytest.approx(np.mean(1 / ranks))


def test_errors():
    with pytest.raises(ValueError, match="gives confidences"):
        evaluate(aligned(3, edges()), [(1, 1)], min_confidence=0.9)
    with pytest.raises(ValueError, match="pass truth"):
        evaluate(aligned(3, edges()))


@pytest.mark.parametrize(
    "form", [np.array, torch.tensor, sparse.csr_array, lambda x: torch.tensor(x).to_sparse()]
)
@pytest.mark.parametrize("among", ["all", "truth"])
def test_a_matrix_of_scores_ranks_as_scipy_does(form, among, monkeypatch):
    monkeypatch.setattr("idp_torch._analysis.ranking._CELLS", 200)
    rng = np.random.default_rng(0)
    scores, truth = rng.random((40, 50)) + 0.4 * np.eye(40, 50), np.tile(np.arange(30), (2, 1))
    ranks = rankdata(-scores[:30, : 30 if among == "truth" else 50], axis=1).diagonal()
    metrics = evaluate(form(scores), truth, [1, 5], among=among)
    assert metrics.hits == pytest.approx({k: (ranks <= k).mean() for k in (1, 5)})
    assert (
        metrics.mrr == pytest.approx((1 / ranks).mean())
        and metrics.num_correct == (ranks == 1).sum()
    )
