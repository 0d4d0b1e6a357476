import numpy as np
import pytest
import torch
from helpers import edges, run

from idp_torch import Layer, SoftIDP, evaluate
from idp_torch._aligners.soft.checks import restarts
from idp_torch._sparse.entries import Entries
from idp_torch.datasets import drop_edges, load_case
from idp_torch.datasets._problems import overlap


def thin_inside_dense(state):
    """Points on a line, each linked to half of those nearby, and a thinned copy of that."""
    rng = np.random.default_rng(state)
    place = rng.random(400)
    near = np.abs(place[:, None] - place) < 0.12
    dense = Layer(np.stack(np.nonzero(np.triu(near & (rng.random(near.shape) < 0.6)))), 400)
    return overlap(drop_edges(dense, 0.15, random_state=rng), dense, (1, 1), 0.08, rng)


def entries(*triples):
    return Entries(*edges(*(t[:2] for t in triples)), torch.tensor([t[2] for t in triples]))


def test_the_mean_counts_a_missing_pair_as_zero():
    runs = [entries((0, 1, 1.0), (1, 0, 0.5)), entries((0, 0, 0.5), (1, 0, 0.25))]
    mean = restarts.mean_of(runs).to_sparse((2, 2)).to_dense()
    assert mean.tolist() == [[0.25, 0.5], [0.375, 0]]


def test_only_another_likely_partner_is_a_contradiction():
    first = entries(*((i, i, 0.95) for i in range(100)))

    def verdict(changed, p):
        second = entries(*((i, i + 100, p) if i < changed else (i, i, 0.8) for i in range(100)))
        return restarts.disagreement(first, second, 100)

    assert "changed 20 of 100 sure pairs" in verdict(20, 0.6)
    assert verdict(5, 0.6) is None and verdict(20, 0.4) is None


def test_an_arbitrary_matching_is_not_called_sure(monkeypatch):
    problem = thin_inside_dense(8)
    with pytest.warns(UserWarning, match="several matchings fit"):
        mean = run(SoftIDP(0), problem)
    monkeypatch.setattr(restarts, "are_needed", lambda state: False)
    single = run(SoftIDP(0), problem)
    errors = [evaluate(x, problem.truth).calibration_error for x in (mean, single)]
    assert errors[0] < 0.85 * errors[1]
    assert mean.round.min() >= 1 and mean.candidates.to_dense().sum(1).max() <= 1.001


def test_phone_email(shared):
    problem = load_case(shared / "cases" / "phone-email")
    with pytest.warns(UserWarning, match="several matchings fit"):
        alignment = run(SoftIDP(0), problem)
    metrics = evaluate(alignment, problem.truth)
    assert metrics.recall >= 0.3 and metrics.calibration_error < 0.1
