"""Ridge logistic regression with a fixed intercept and signs, which scikit-learn does not offer."""

import numpy as np
import torch
from scipy.optimize import nnls
from scipy.sparse.linalg import LinearOperator, cg
from torch import Tensor
from torch.nn.functional import normalize, softplus

Array = np.ndarray
_STEPS, _INNER_STEPS, _CLOSE_ENOUGH = 60, 60, 0.02
_FEWEST_SAMPLED, _SAMPLED_PER_FEATURE = 2000, 6  # cases, which stand for all in the Hessian
_FEW_FEATURES = 500  # up to which the Hessian costs less than conjugate gradients
_FAR = 100  # no coefficient moves so far in a step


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

    A case counts `right` times as a match and `wrong` times as none. It takes Newton steps within
    the bounds. With many features, conjugate gradients keep their cost linear.
    """
    # In torch, since NumPy's threads would spin beside torch's, whatever number the user has set.
    features = torch.from_numpy(table)
    matches, total, penalty = map(torch.tensor, (right, right + wrong, ridge))
    lowest = torch.tensor(np.where(is_free, -np.inf, 0))
    solve = _bounded_step if len(table) <= _FEW_FEATURES else _conjugate_step

    def judged(theta: Tensor) -> tuple[float, Tensor]:
        logit = (theta.float() @ features).double() + offset
        return float(total @ softplus(logit) - matches @ logit + penalty @ theta**2 / 2), logit

    theta = torch.zeros_like(penalty) if start is None else torch.tensor(start)
    loss, logit = judged(theta)
    for _ in range(_STEPS):
        p = logit.sigmoid()
        slope = features @ (total * p - matches).float() + penalty * theta
        root = _hessian_root(features, total * p * (1 - p))
        step = solve(root, penalty, slope, (theta - lowest).clamp(max=_FAR))
        is_whole = True
        while (trial := judged(moved := (theta - step).maximum(lowest)))[0] > loss + 1e-6:
            step, is_whole = step / 2, False
            if step.abs().max() < 1e-6:
                return theta.numpy()
        gain, theta, (loss, logit) = loss - trial[0], moved, trial
        if gain < _CLOSE_ENOUGH * (1 if is_whole else 0.1):
            break
    return theta.numpy()


def _hessian_root(features: Tensor, curvature: Tensor) -> Tensor:
    """R with R R^T near the Hessian, from a systematic sample that favours the curved cases."""
    count = max(_FEWEST_SAMPLED, _SAMPLED_PER_FEATURE * len(features))
    chance = (count * normalize(curvature.sqrt(), p=1, dim=0, eps=1e-300)).clamp(max=1)
    kept = chance.cumsum(0).floor().diff(prepend=chance[:1] * 0).nonzero()[:, 0]
    return features.index_select(1, kept).mul_((curvature / chance)[kept].sqrt().float())


def _bounded_step(root: Tensor, ridge: Tensor, slope: Tensor, room: Tensor) -> Tensor:
    """The step down to the quadratic model's minimum, of those that are no longer than `room`."""
    hessian = (root @ root.T).double()
    # The factor outweighs the rounding, which could make the Hessian indefinite.
    hessian += (ridge + 1e-5 * hessian.diag()).diag()
    lower = torch.linalg.cholesky(hessian)
    aim = lower.T @ room - torch.linalg.solve_triangular(lower, slope[:, None], upper=False)[:, 0]
    return room - torch.tensor(nnls(lower.T.numpy(), aim.numpy(), maxiter=30 * len(aim))[0])


def _conjugate_step(root: Tensor, ridge: Tensor, slope: Tensor, room: Tensor) -> Tensor:
    """The Newton step of the coefficients that their bounds do not hold."""
    moving, step = (room > 0) | (slope < 0), torch.zeros_like(slope)
    root, penalty, shape = root[moving], ridge[moving].numpy(), (int(moving.sum()),) * 2
    diagonal = root.square().sum(1).numpy() + penalty

    def times_hessian(x: Array) -> Array:
        return (root @ (torch.tensor(x).float() @ root)).numpy() + penalty * x

    product = LinearOperator(shape, times_hessian, dtype=float)
    jacobi = LinearOperator(shape, lambda x: x / diagonal, dtype=float)
    found, _ = cg(product, slope[moving].numpy(), M=jacobi, rtol=1e-3, maxiter=_INNER_STEPS)
    return step.masked_scatter(moving, torch.tensor(found))
