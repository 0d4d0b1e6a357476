"""From a sweep's rows to means with 95% intervals, as a table or a plot."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy import stats

from idp_torch.experiments._run import METRICS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def summarise(runs: pd.DataFrame, by: Sequence[str] = ("data", "s", "p", "method")) -> pd.DataFrame:
    """For each group, the mean of every metric and of `seconds`.

    `<metric>_ci` is half the width of Student's 95% interval, and is missing for a single run.
    `runs` counts the runs that gave a result, and `failed` the others.

    Args:
        runs: the result of `sweep`.
        by: the columns that make a group.

    Returns:
        A row for each group.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> from idp_torch.experiments import Scenario, sweep
        >>> runs = sweep([Scenario("ring", ring(200, 12), p=0.2)], ["idp"], repeats=2, jobs=1)
        >>> summarise(runs)[["method", "runs"]].to_numpy().tolist()
        [['idp', 2]]
    """
    groups = runs.groupby(list(by), sort=False, dropna=False)
    columns = {"runs": groups["f1"].count(), "failed": groups["error"].count()}
    for metric in [*METRICS, "seconds"]:
        if metric == "f1" or runs[metric].notna().any():
            columns[metric] = groups[metric].mean()
            columns[f"{metric}_ci"] = half_width(groups[metric])
    return pd.DataFrame(columns).reset_index()


def half_width(values: Any) -> Any:
    """Half of Student's 95% interval, for a series or for each of its groups."""
    return values.sem() * stats.t.ppf(0.975, values.count() - 1)


def plot_comparison(runs: pd.DataFrame, metric: str = "f1", ax: "Axes | None" = None) -> "Axes":
    """A metric against the seed rate: a line for each method, with its 95% intervals.

    Args:
        runs: the result of `sweep`.
        ax: the axes to draw on, or None for a new figure.

    Returns:
        The axes.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> from idp_torch.experiments import Scenario, sweep
        >>> runs = sweep([Scenario("ring", ring(200, 12), p=0.2)], ["idp"], repeats=2, jobs=1)
        >>> plot_comparison(runs, "recall").figure.savefig("comparison.png")
    """
    from matplotlib import pyplot as plt

    if metric not in [*METRICS, "seconds"]:
        raise ValueError(
            f"there is no metric {metric!r}; choose from {', '.join(METRICS)}, seconds"
        )
    ax = ax or plt.subplots()[1]
    own_rate = runs["num_seeds"] / (runs["num_seeds"] + runs["num_truth"])
    summary = summarise(runs.assign(p=runs["p"].fillna(own_rate.astype(float))))
    several = [column for column in ("data", "s") if summary[column].nunique() > 1]
    lines = summary.dropna(subset=metric) if metric in summary else summary[:0]
    styles = cycle(["-o", "--s", "-.^", ":D", "-v"])  # so that equal lines both show
    for names, line in lines.groupby(["method", *several], sort=False):
        line = line.sort_values("p")
        label = ", ".join(map(str, names))
        ax.errorbar(
            line["p"],
            line[metric],
            line[f"{metric}_ci"].fillna(0),
            fmt=next(styles),
            fillstyle="none",
            capsize=3,
            label=label,
        )
    ax.set(xlabel="seed rate p", ylabel="F1" if metric == "f1" else metric.replace("_", " "))
    ax.set_ylim(0, None if metric == "seconds" else min(1.02, ax.get_ylim()[1]))
    ax.grid(alpha=0.25)
    if len(lines):
        ax.legend(frameon=False)
    return ax
