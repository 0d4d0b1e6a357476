"""What the columns say of a pair, learned from pairs that are known to be right."""

import numpy as np
import torch
from scipy.special import expit
from torch import Tensor

from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.columns.attribute import Attribute, combined
from idp_torch._aligners.soft.evidence.columns.keys import among, distinct, to_keys, to_pairs
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.state import State
from idp_torch._core.hashing import mix
from idp_torch._core.layer import Layer, neighbours

_MAX_TEACHERS, _LEAST_DRAWS, _TOTAL_DRAWS = 1500, 24, 6000
_LEAST_DEVIATIONS = 2.5  # by which known pairs must be more alike than random ones
_RIGHT_QUANTILES, _RANDOM_QUANTILES = [0.05, 0.25, 0.5, 0.75, 1], [0.1, 0.5, 0.9, 0.99]
_RIVAL_SHARE, _RIDGE = 0.5, 0.1
_OUTCLASSED = 6  # log odds behind the best of both its nodes, past which a pair is not suggested
_CHUNK = 1 << 15


class Curve:
    """A column's log odds as a function of similarity: straight lines between knots."""

    def __init__(self, attribute: Attribute, knots: np.ndarray) -> None:
        self.attribute, self.knots = attribute, knots
        self.weights = np.zeros(len(knots) + 2)

    def features(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        similarity = self.attribute.similarity(row, col)
        ramps = ((similarity - self.knots[:-1, None]) / np.diff(self.knots)[:, None]).clip(0, 1)
        return np.vstack([*self._flags(row, col), ramps]) * self.attribute.known(row, col)

    def __call__(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        """`weights @ features`, without the features."""
        heights = np.concatenate([[0], self.weights[3:].cumsum()])
        term = np.interp(self.attribute.similarity(row, col), self.knots, heights)
        return (term + self.weights[:3] @ self._flags(row, col)) * self.attribute.known(row, col)

    def _flags(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        """Sharing a value counts apart, and for less where many nodes have it."""
        equal, (ours, theirs) = self.attribute.equal(row, col), self.attribute.commonness
        return np.stack([np.ones(len(row)), equal, equal * (ours[row] + theirs[col]) / 2])


class Odds(Evidence):
    """One logistic regression over all columns, so that columns that repeat share their weight.

    It tells `teachers` from random pairs, and from *rivals*: nodes two steps from the true
    partner, which are what the structure confuses it with.
    """

    compares_nodes = True

    def __init__(
        self,
        attributes: list[Attribute],
        target: Layer,
        teachers: Tensor,
        strength: float,
        compiled: bool,
    ) -> None:
        rng, self.device = np.random.default_rng(0), target.device
        a, b = teachers.cpu().numpy()[:, rng.permutation(teachers.shape[1])[:_MAX_TEACHERS]]
        draws = max(_LEAST_DRAWS, _TOTAL_DRAWS // len(a))
        strangers = rng.integers(target.num_nodes, size=(len(a), draws))
        self.curves = [x for each in attributes if (x := _curve(each, a, b, strangers))]
        if not self.curves:
            return
        used = [curve.attribute for curve in self.curves]
        alike = distinct(np.concatenate([x.alike for x in used + combined(used, compiled)]))
        rivals = _walk(target, _walk(target, np.repeat(b, draws), rng), rng).reshape(-1, draws)
        self._fit(a, b, alike, strangers, rivals, target.num_nodes)
        for curve in self.curves:
            curve.weights *= strength
        self._last = np.array([-1]), np.zeros(1, np.float32)
        self.suggested = torch.from_numpy(self._promising(alike)).to(self.device)
        self.traits = _traits(used, 0).to(self.device), _traits(used, 1).to(self.device)

    def propose(self, state: State, salt: int) -> Tensor:
        return self.suggested

    def colours(self, side: int) -> list[Tensor]:
        return [self.traits[side]]

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        keys = to_keys(*candidates.entries.pairs.cpu().numpy())
        return {"columns": torch.from_numpy(self._of_keys(keys)).to(self.device)}

    def itemise(self, pairs: Tensor, terms: Terms) -> Terms:
        row, col = pairs.cpu().numpy()
        terms = {curve.attribute.name: torch.from_numpy(curve(row, col)) for curve in self.curves}
        return {name: term.float().to(self.device) for name, term in terms.items()}

    def _of_keys(self, keys: np.ndarray) -> np.ndarray:
        """For sorted keys. Most candidates come back, so the last call is remembered."""
        last_keys, last_odds = self._last
        place = np.searchsorted(last_keys, keys).clip(max=len(last_keys) - 1)
        odds, new = last_odds[place], np.flatnonzero(last_keys[place] != keys)
        for at in range(0, len(new), _CHUNK):
            part = new[at : at + _CHUNK]
            odds[part] = sum(curve(*to_pairs(keys[part])) for curve in self.curves)
        if len(keys):
            self._last = keys, odds
        return odds

    def _promising(self, keys: np.ndarray) -> np.ndarray:
        odds = self._of_keys(keys)
        pairs, odds = np.stack(to_pairs(keys[odds > 0])), odds[odds > 0]
        contends = np.zeros(len(odds), bool)
        for nodes in pairs:
            best = np.zeros(nodes.max(initial=0) + 1, np.float32)
            np.maximum.at(best, nodes, odds)
            contends |= odds > best[nodes] - _OUTCLASSED
        return pairs[:, contends]

    def _fit(
        self,
        a: np.ndarray,
        b: np.ndarray,
        alike: np.ndarray,
        strangers: np.ndarray,
        rivals: np.ndarray,
        num_targets: int,
    ) -> None:
        """Each teacher faces wrong pairs that weigh `num_targets` in all.

        Random draws would miss the rare strangers that look alike, so the search supplies those.
        """
        right = np.sort(to_keys(a, b))
        lookalikes = alike[np.isin(to_pairs(alike)[0], a)]
        drawn, near = (to_keys(a[:, None], x)[x != b[:, None]] for x in (strangers, rivals))
        share = _RIVAL_SHARE if len(near) else 0
        groups = [
            (right, 1.0),
            (lookalikes[~among(lookalikes, right)], 1 - share),
            (drawn[~among(drawn, lookalikes)], (1 - share) * num_targets / strangers.shape[1]),
            (near, share * num_targets * len(a) / max(1, len(near))),
        ]
        pairs = to_pairs(np.concatenate([keys for keys, _ in groups]))
        weight = np.concatenate([np.full(len(keys), each) for keys, each in groups])
        table = np.vstack([curve.features(*pairs) for curve in self.curves])
        weights = _regress(table, np.arange(len(weight)) < len(a), weight, -np.log(num_targets))
        for curve in self.curves:
            curve.weights, weights = np.split(weights, [len(curve.weights)])


def _curve(attribute: Attribute, a: np.ndarray, b: np.ndarray, others: np.ndarray) -> Curve | None:
    """None if the known pairs are no more alike than random ones."""
    random_pairs = np.repeat(a, others.shape[1]), others.ravel()
    right, is_known = attribute.similarity(a, b), attribute.known(a, b)
    random = attribute.similarity(*random_pairs).reshape(others.shape)
    also_known = attribute.known(*random_pairs).reshape(others.shape)
    wins = (np.sign(right[:, None] - random) * (is_known[:, None] & also_known)).sum(1)
    if wins.sum() <= _LEAST_DEVIATIONS * np.linalg.norm(wins):
        return None
    samples = (right[is_known], _RIGHT_QUANTILES), (random[also_known], _RANDOM_QUANTILES)
    knots = [np.quantile(sample, levels, method="nearest") for sample, levels in samples]
    return Curve(attribute, np.unique(np.concatenate(knots)).astype(float))


def _regress(table: np.ndarray, label: np.ndarray, weight: np.ndarray, offset: float) -> np.ndarray:
    """Ridge logistic regression with a fixed intercept, which scikit-learn does not offer."""

    def loss(theta: np.ndarray) -> float:
        errors = np.logaddexp(0, np.where(label, -1, 1) * (theta @ table + offset))
        return float(weight @ errors + _RIDGE * theta @ theta / 2)

    theta = np.zeros(len(table))
    before = loss(theta)
    for _ in range(40):
        p = expit(theta @ table + offset)
        scaled = table * np.sqrt(weight * p * (1 - p))
        slope = table @ (weight * (p - label)) + _RIDGE * theta
        step = np.linalg.solve(scaled @ scaled.T + _RIDGE * np.eye(len(table)), slope)
        step /= max(1, abs(step @ table).max() / 4)  # Newton overshoots on rare classes
        while (after := loss(theta - step)) > before + 1e-9:
            step /= 2
        theta -= step
        if before - after < 0.02:
            break
        before = after
    return theta


def _walk(layer: Layer, nodes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random neighbour of each node, or the node itself if it has none."""
    start, length, items = (part.cpu().numpy() for part in neighbours(layer))
    reached, linked = nodes.copy(), length[nodes] > 0
    reached[linked] = items[start[nodes[linked]] + rng.integers(length[nodes[linked]])]
    return reached


def _traits(attributes: list[Attribute], side: int) -> Tensor:
    hashes = [mix(torch.from_numpy(x.value[side]), salt) for salt, x in enumerate(attributes)]
    return torch.stack(hashes).sum(0)
