import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from idp_torch._linkage.fellegi_sunter.regression import regress


def cases(width):
    rng = np.random.default_rng(0)
    table = rng.normal(size=(width, 1500)).astype(np.float32)
    is_match = rng.random(1500) < expit(rng.normal(size=width) @ table / width**0.5)
    return table, is_match, rng.uniform(0.5, 2, 1500)


@pytest.mark.parametrize("width", [8, 520], ids=["newton", "conjugate gradients"])
def test_without_bounds_it_is_scikit_learns_regression(width):
    table, is_match, count = cases(width)
    found = regress(
        table, count * is_match, count * ~is_match, 0, np.full(width, 4.0), np.ones(width, bool)
    )
    reference = LogisticRegression(C=1 / 4, fit_intercept=False, tol=1e-8, max_iter=2000)
    np.testing.assert_allclose(found, reference.fit(table.T, is_match, count).coef_[0], atol=0.02)


def test_with_bounds_and_an_offset_it_finds_the_minimum():
    table, is_match, count = cases(8)

    def loss(theta):
        logit = theta @ table - 1
        return count @ (np.logaddexp(0, logit) - is_match * logit) + theta @ theta / 2

    expected = minimize(loss, np.zeros(8), bounds=[(0, None)] * 8).x
    found = regress(table, count * is_match, count * ~is_match, -1, np.ones(8), np.zeros(8, bool))
    assert (expected == 0).any()
    np.testing.assert_allclose(found, expected, atol=0.01)
