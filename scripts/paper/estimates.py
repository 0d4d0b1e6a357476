"""Means with 95% intervals. The points of one repeat share a graph, so a repeat is the unit."""

from typing import NamedTuple

import pandas as pd

from idp_torch.experiments._summary import half_width

THREE_METRICS = ["recall", "precision", "f1"]


class Estimate(NamedTuple):
    mean: float
    half_width: float

    def text(self, digits: int = 3) -> str:
        interval = "" if pd.isna(self.half_width) else f" ± {self.half_width:.{digits}f}"
        return f"{self.mean:.{digits}f}{interval}"

    def verdict(self) -> str:
        """On the claim that the value is above 0."""
        if not abs(self.mean) > self.half_width:
            return "unclear"
        return "holds" if self.mean > 0 else "fails"


def estimate(values: pd.Series) -> Estimate:
    """From values with a `repeat` level in their index."""
    means = values.groupby(level="repeat").mean().dropna()
    return Estimate(means.mean(), half_width(means))


def by_method(runs: pd.DataFrame, metric: str) -> pd.DataFrame:
    """A column for each method, indexed by data, p and repeat."""
    return runs.pivot_table(metric, ["data", "p", "repeat"], "method", sort=False)


def gain(runs: pd.DataFrame, metric: str) -> pd.Series:
    """IDP less FRUI on the same split, in percentage points."""
    table = by_method(runs, metric)
    return 100 * (table["IDP"] - table["FRUI"])
