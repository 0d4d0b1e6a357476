"""One comparison's term of the match weight, as a function of what it observes."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from idp_torch._aligners.soft.settings import LEAST_DEVIATIONS
from idp_torch._linkage import settings
from idp_torch._linkage.kinds.compared import Array, Compared, Observed

FLAGS = 3  # the features before the ramps: known, equal, and the term frequency


class Knots(NamedTuple):
    """A measure loses weight along straight lines, from the knot `peak` to either end."""

    at: Array
    peak: int

    def shortfalls(self, values: Array) -> Array:
        climbed = ((values - self.at[:-1, None]) / np.diff(self.at)[:, None]).clip(0, 1)
        climbed[: self.peak] = 1 - climbed[: self.peak]
        return climbed

    def loss(self, values: Array, weights: Array) -> Array:
        """`weights @ shortfalls(values)`, without the table."""
        below, above = weights[: self.peak], weights[self.peak :]
        return np.interp(values, self.at, [*below[::-1].cumsum()[::-1], 0, *above.cumsum()])


class Curve(NamedTuple):
    """No weight is negative, so a pair that is more alike never gets less."""

    compared: Compared
    knots: list[Knots]
    weights: Array
    excess: float = 0  # the log of the mean odds of random pairs; 0 for a true likelihood ratio

    @staticmethod
    def shaped_for(compared: Compared, samples: list[Observed], detail: int) -> "Curve":
        """`samples` are right pairs, hard negatives and random pairs, whose quantiles are knots."""
        knots = []
        for number in range(len(samples[0].similarities)):
            values = [x.similarities[number][x.known] for x in samples]
            quantiles = settings.KNOTS[detail]
            at = [
                np.quantile(x, q, method="nearest")
                for x, q in zip(values, quantiles, strict=True)
                if len(x)
            ]
            if number < compared.signed:  # both sides of the usual gap need knots of their own
                peak = np.quantile(values[0], 0.5, method="nearest")
                at += [np.array([peak]), 2 * peak - at[-1]]
            places = np.unique(np.concatenate(at))
            knots.append(
                Knots(
                    places,
                    int(places.searchsorted(peak)) if number < compared.signed else len(places) - 1,
                )
            )
        return Curve(compared, knots, np.zeros(FLAGS + sum(len(x.at) - 1 for x in knots)))

    def with_excess(self, random: Observed) -> "Curve":
        terms = self(random)[random.known]
        return self._replace(excess=max(0, logsumexp(terms, b=1 / len(terms))))

    def features(self, seen: Observed) -> Array:
        ramps = (
            -x.shortfalls(values) for x, values in zip(self.knots, seen.similarities, strict=True)
        )
        return np.vstack([_flags(seen), *ramps], dtype=np.float32) * seen.known

    def __call__(self, seen: Observed) -> Array:
        """`weights @ features(seen)`; but an equal value never counts against a pair."""
        term, rest = self.weights[:FLAGS].astype(np.float32) @ _flags(seen), self.weights[FLAGS:]
        for knots, values in zip(self.knots, seen.similarities, strict=True):
            weights, rest = np.split(rest, [len(knots.at) - 1])
            if weights.any():
                term -= knots.loss(values, weights)
        return np.where(seen.equal, term.clip(min=0), term) * seen.known


def _flags(seen: Observed) -> Array:
    return np.stack([seen.known, seen.equal, seen.log_frequency / -4], dtype=np.float32)


def lift(compared: Compared, right: Observed, random: Observed) -> float:
    """How much more alike right pairs are than random ones, up to 1; 0 if not significantly."""
    ours, theirs = (x.similarities[0][x.known] for x in (right, random))
    if len(ours) < 3 or not len(theirs):
        return 0
    if compared.signed:
        ours, theirs = (-abs(x - np.median(ours)) for x in (ours, theirs))
    theirs = np.sort(theirs)
    wins = (theirs.searchsorted(ours, "left") + theirs.searchsorted(ours, "right")) / len(
        theirs
    ) - 1
    noise = np.linalg.norm(wins) * np.sqrt(1 + len(ours) / len(theirs))
    return float(wins.mean()) if wins.sum() > LEAST_DEVIATIONS * noise else 0
