"""Ridge logistic regression with a fixed intercept and signs, which scikit-learn does not offer."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

Array = np.ndarray
_STEPS, _INNER_STEPS, _CLOSE_ENOUGH = 60, 60, 0.02
_CURVED = 0.998  # the cases that hold this share of the curvature stand for all


def regress(
    table: Array,
    right: Array,
    wrong: Array,
    offset: float,
    ridge: Array,
    is_free: Array,
    start: Array | None = None,
) -> Array:
    """The coefficients of `[features, cases]`, none negative but for those that are free.

    A case counts `right` times as a match and `wrong` times as none. It takes projected Newton
    steps, each solved by conjugate gradients, so the cost is linear in the features.
    """
    total, lowest = right + wrong, np.where(is_free, -np.inf, 0)

    def judged(theta: Array) -> tuple[float, Array]:
        logit = (theta.astype(np.float32) @ table).astype(float) + offset
        return total @ np.logaddexp(0, logit) - right @ logit + ridge @ theta**2 / 2, logit

    theta = np.zeros(len(table)) if start is None else start
    loss, logit = judged(theta)
    for _ in range(_STEPS):
        p = expit(logit)
        slope = table @ (total * p - right).astype(np.float32) + ridge * theta
        moving, step = (theta > lowest) | (slope < 0), np.zeros_like(theta)
        step[moving] = _newton_step(
            table, moving, total * p * (1 - p), ridge[moving], slope[moving]
        )
        step /= max(1, np.max(-step.astype(np.float32) @ table) / 8)  # it overshoots on rare cases
        is_whole = True
        while (trial := judged(moved := np.maximum(theta - step, lowest)))[0] > loss + 1e-6:
            step, is_whole = step / 2, False
            if abs(step).max() < 1e-6:
                return theta
        gain, theta, (loss, logit) = loss - trial[0], moved, trial
        if gain < _CLOSE_ENOUGH * (1 if is_whole else 0.1):
            break
    return theta


def _newton_step(
    table: Array, moving: Array, curvature: Array, ridge: Array, slope: Array
) -> Array:
    ordered = np.sort(curvature)
    least = ordered[np.searchsorted(ordered.cumsum(), (1 - _CURVED) * ordered.sum())]
    cases = np.flatnonzero(curvature >= least)
    scaled = table[np.ix_(moving, cases)] * np.sqrt(curvature[cases], dtype=np.float32)
    diagonal, shape = np.einsum("ij,ij->i", scaled, scaled) + ridge, (len(slope),) * 2
    hessian = LinearOperator(
        shape, lambda x: scaled @ (x.astype(np.float32) @ scaled) + ridge * x, dtype=float
    )
    jacobi = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
    return cg(hessian, slope, M=jacobi, rtol=1e-3, maxiter=_INNER_STEPS)[0]
