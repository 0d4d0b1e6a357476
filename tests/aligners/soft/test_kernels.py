"""SoftIDP's kernels against torch, and the work that large runs leave out."""

import numpy as np
import pytest
import torch
from helpers import pair_set, run, typed_problem

from idp_torch import SoftIDP, evaluate
from idp_torch._aligners.soft import compiled_backend, settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.witnesses import sums
from idp_torch._compiled import threads
from idp_torch._parallel.shares import ends_alone
from idp_torch.datasets import ring, self_match
from idp_torch.datasets._people import two_platforms

PROBLEM = self_match(ring(1200, 14), 0.7, 0.1)


@pytest.mark.parametrize(
    ("problem", "use", "tolerance"),
    # Columns draw their training pairs by probability, which magnifies a difference in rounding.
    [(PROBLEM, (), 0.005), (typed_problem(), "all", 0.005), (two_platforms(600), "all", 0.02)],
)
def test_the_engines_differ_in_rounding_alone(problem, use, tolerance):
    found, expected = (
        run(SoftIDP(0, use=use, max_rounds=2, engine=x), problem).candidates.to_dense()
        for x in ("compiled", "torch")
    )
    assert expected.max() > 0.8 and (found - expected).abs().sum() < tolerance * expected.sum()


@pytest.mark.parametrize("spread", [1, 15, 150])
def test_odds_of_any_size_give_the_kernel_the_messages_of_torch(spread):
    rng = torch.Generator().manual_seed(spread)
    pairs = (torch.rand(30, 40, generator=rng) < 0.1).nonzero().T.contiguous()
    weight = (spread * torch.randn(pairs.shape[1], generator=rng, dtype=torch.float64)).round()
    found, expected = (
        backend.log_messages(weight, ends_alone(*pairs, (30, 40)))
        for backend in (compiled_backend.CompiledBackend(), Backend())
    )
    torch.testing.assert_close(found, expected, atol=1e-6, rtol=1e-6, check_dtype=False)


def test_threads_do_not_change_what_the_kernels_give(monkeypatch):
    expected = run(SoftIDP(0, engine="compiled"), PROBLEM)
    monkeypatch.setattr(threads, "_WORTH_A_THREAD", 100)
    monkeypatch.setattr(torch, "get_num_threads", lambda: 3)
    monkeypatch.setattr(torch, "set_num_threads", lambda count: None)
    assert len(threads.shares(np.full(50, 20), 3)) == 3
    found = run(SoftIDP(0, engine="compiled"), PROBLEM)
    assert found.pairs.equal(expected.pairs) and found.confidence.equal(expected.confidence)


def test_auto_does_not_depend_on_what_is_loaded():
    run(SoftIDP(engine="compiled"), PROBLEM)
    assert run(SoftIDP(), PROBLEM).confidence.equal(
        run(SoftIDP(engine="torch"), PROBLEM).confidence
    )


def test_doing_less_keeps_the_result(monkeypatch):
    full = run(SoftIDP(), PROBLEM)
    monkeypatch.setattr(settings, "CASCADE_FROM", 100)
    monkeypatch.setattr(settings, "COSTLY_SEARCH", 100)
    less = run(SoftIDP(), PROBLEM)
    assert not less.confidence.equal(full.confidence)
    assert len(pair_set(less.pairs) & pair_set(full.pairs)) > 0.95 * full.pairs.shape[1]
    assert evaluate(less, PROBLEM.truth).f1 > evaluate(full, PROBLEM.truth).f1 - 0.015


def test_a_large_run_saves_work_and_finds_as_much_on_any_number_of_threads(monkeypatch):
    problem = self_match(ring(8000, 14), 0.7, 0.1)
    full = SoftIDP(engine="compiled")(problem)
    monkeypatch.setattr(settings, "LARGE", 1000)
    monkeypatch.setattr(sums, "_MOST_BLOCK", 1 << 14)
    found, by_torch = (SoftIDP(engine=engine)(problem) for engine in ("compiled", "torch"))
    assert found.candidates._nnz() < full.candidates._nnz()
    assert evaluate(found).f1 == pytest.approx(evaluate(full).f1, abs=0.005)
    assert len(pair_set(found.pairs) ^ pair_set(by_torch.pairs)) < 0.005 * len(found)
    monkeypatch.setattr(compiled_backend, "_WORTH_A_THREAD", 1000)
    torch.set_num_threads(3)
    try:
        assert len(pair_set(SoftIDP(engine="compiled")(problem).pairs) ^ pair_set(found.pairs)) <= 2
    finally:
        torch.set_num_threads(1)
