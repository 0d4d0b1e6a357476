"""Ridge logistic regression with a fixed intercept and signs, which scikit-learn does not offer."""

import numpy as np
import torch
from scipy.sparse.linalg import LinearOperator, cg
from torch import Tensor
from torch.nn.functional import softplus

Array = np.ndarray
_STEPS, _INNER_STEPS, _CLOSE_ENOUGH = 60, 60, 0.02
_CURVED = 0.998  # the cases that hold this share of the curvature stand for all
_FEW_FEATURES = 500  # up to which the Hessian costs less than conjugate gradients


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
    steps. With many features, conjugate gradients keep their cost linear.
    """
    # In torch, since NumPy's threads would spin beside torch's, whatever number the user has set.
    cases = torch.from_numpy(table).T.contiguous()
    matches, total, penalty = map(torch.tensor, (right, right + wrong, ridge))
    lowest = torch.tensor(np.where(is_free, -np.inf, 0))

    def judged(theta: Tensor) -> tuple[float, Tensor]:
        logit = (cases @ theta.float()).double() + offset
        return float(total @ softplus(logit) - matches @ logit + penalty @ theta**2 / 2), logit

    theta = torch.zeros_like(penalty) if start is None else torch.tensor(start)
    loss, logit = judged(theta)
    for _ in range(_STEPS):
        p = logit.sigmoid()
        slope = (total * p - matches).float() @ cases + penalty * theta
        moving, step = (theta > lowest) | (slope < 0), torch.zeros_like(theta)
        step[moving] = _newton_step(
            cases, moving, total * p * (1 - p), penalty[moving], slope[moving]
        )
        step /= max(1, -float((cases @ step.float()).min()) / 8)  # it overshoots on rare cases
        is_whole = True
        while (trial := judged(moved := (theta - step).maximum(lowest)))[0] > loss + 1e-6:
            step, is_whole = step / 2, False
            if step.abs().max() < 1e-6:
                return theta.numpy()
        gain, theta, (loss, logit) = loss - trial[0], moved, trial
        if gain < _CLOSE_ENOUGH * (1 if is_whole else 0.1):
            break
    return theta.numpy()


def _newton_step(
    cases: Tensor, moving: Tensor, curvature: Tensor, ridge: Tensor, slope: Tensor
) -> Tensor:
    ordered = np.sort(curvature.numpy())
    least = ordered[np.searchsorted(ordered.cumsum(), (1 - _CURVED) * ordered.sum())]
    curved = (curvature >= least).nonzero()[:, 0]
    scaled = cases.index_select(0, curved).mul_(curvature[curved, None].sqrt().float())
    if len(moving) <= _FEW_FEATURES:
        hessian = (scaled.T @ scaled)[moving][:, moving].double()
        # The factor outweighs the rounding, which could make the Hessian indefinite.
        return torch.linalg.solve(hessian + (ridge + 1e-6 * hessian.diag()).diag(), slope)
    scaled, shape = scaled[:, moving], (len(slope),) * 2
    diagonal = (scaled.square().sum(0) + ridge).numpy()

    def times_hessian(x: Array) -> Array:
        return ((scaled @ torch.tensor(x).float()) @ scaled).numpy() + ridge.numpy() * x

    product = LinearOperator(shape, times_hessian, dtype=float)
    jacobi = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
    return torch.tensor(cg(product, slope.numpy(), M=jacobi, rtol=1e-3, maxiter=_INNER_STEPS)[0])
