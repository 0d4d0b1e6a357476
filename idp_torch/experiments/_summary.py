"""From a sweep's rows to means with 95% intervals, as a table or a plot."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import pandas as pd
from scipy import stats

from idp_torch.datasets._noise import KINDS
from idp_torch.experiments._run import CONSERVATION, COSTS, metrics_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_GROUP = "data", "s", "p", "method"
_CONDITIONS = *KINDS, "among", "direction"
_AXES = {
    "p": "seed rate p",
    "s": "share s of the nodes kept",
    "edges_added": "share of edges added",
    "edges_removed": "share of edges removed",
    "features": "share of nodes with wrong features",
    "seeds": "share of wrong seeds",
}


def measured(runs: pd.DataFrame) -> list[str]:
    """The metrics and costs that a table has. Those of earlier releases lack some."""
    ks = [int(x.removeprefix("hits@")) for x in runs.columns if str(x).startswith("hits@")]
    return [x for x in [*metrics_of(ks), *COSTS] if x in runs]


def check_metric(runs: pd.DataFrame, metric: str) -> str:
    if metric not in (known := [*measured(runs), *(x for x in CONSERVATION if x in runs)]):
        raise ValueError(f"there is no metric {metric!r}; choose from {', '.join(known)}")
    return metric


def title_of(metric: str) -> str:
    titles = {"f1": "F1", "mrr": "MRR", "s3": "S3", "peak_memory_mb": "peak memory (MB)"}
    return titles.get(metric, metric.replace("_", " ").replace("hits@", "Hits@"))


def varying(runs: pd.DataFrame, names: Sequence[str] = ("s", "p", *_CONDITIONS)) -> list[str]:
    """The conditions in which the runs differ, so that they must not be averaged."""
    return [x for x in names if x in runs and runs[x].nunique(dropna=False) > 1]


def summarise(runs: pd.DataFrame, by: Sequence[str] = _GROUP) -> pd.DataFrame:
    """For each group, the mean of every metric and cost.

    `<metric>_ci` is half the width of Student's 95% interval, and is missing for a single run.
    `runs` counts the runs that gave a result, and `failed` the others.

    Args:
        runs: the result of `sweep`.
        by: the columns that make a group. By default, so does any noise or protocol that varies.

    Returns:
        A row for each group.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> from idp_torch.experiments import Scenario, sweep
        >>> runs = sweep([Scenario("ring", ring(200, 12), p=0.2)], ["idp"], repeats=2, jobs=1)
        >>> summarise(runs)[["method", "runs"]].to_numpy().tolist()
        [['idp', 2]]
    """
    by = [*by[:-1], *varying(runs, _CONDITIONS), by[-1]] if by is _GROUP else by
    groups = runs.groupby(list(by), sort=False, dropna=False)
    columns = {"runs": groups["f1"].count(), "failed": groups["error"].count()}
    for metric in measured(runs):
        if metric == "f1" or runs[metric].notna().any():
            columns[metric] = groups[metric].mean()
            columns[f"{metric}_ci"] = half_width(groups[metric])
    return pd.DataFrame(columns).reset_index()


def half_width(values: Any) -> Any:
    """Half of Student's 95% interval, for a series or for each of its groups."""
    return values.sem() * stats.t.ppf(0.975, values.count() - 1)


def plot_comparison(
    runs: pd.DataFrame, metric: str = "f1", ax: "Axes | None" = None, *, x: str = "p"
) -> "Axes":
    """A metric against the seed rate or the noise: a line for each method, with its 95% intervals.

    Args:
        runs: the result of `sweep`.
        ax: the axes to draw on, or None for a new figure.
        x: "p", "s", or a kind of noise, such as "edges_removed".

    Returns:
        The axes.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> from idp_torch.experiments import Scenario, sweep
        >>> runs = sweep([Scenario("ring", ring(200, 12), p=0.2)], ["idp"], repeats=2, jobs=1)
        >>> plot_comparison(runs, "recall").figure.savefig("comparison.png")
    """
    from matplotlib import pyplot as plt

    if metric not in measured(runs):
        raise ValueError(f"there is no metric {metric!r}; choose from {', '.join(measured(runs))}")
    if x not in (axes := [name for name in _AXES if name in runs]):
        raise ValueError(f"x must be one of {', '.join(axes)}; not {x!r}")
    ax = ax or plt.subplots()[1]
    if x == "p":
        own_rate = runs["num_seeds"] / (runs["num_seeds"] + runs["num_truth"])
        runs = runs.assign(p=runs["p"].fillna(own_rate.astype(float)))
    several = [name for name in varying(runs, ("data", "s", "p", *_CONDITIONS)) if name != x]
    summary = summarise(runs, [x, "method", *several])
    lines = summary.dropna(subset=metric) if metric in summary else summary[:0]
    styles = cycle(["-o", "--s", "-.^", ":D", "-v"])  # so that equal lines both show
    for names, line in lines.groupby(["method", *several], sort=False, dropna=False):
        line = line.sort_values(x)
        named = zip(["method", *several], names, strict=True)
        label = ", ".join(str(v) if k in ("method", "data") else f"{k} = {v}" for k, v in named)
        ax.errorbar(
            line[x],
            line[metric],
            line[f"{metric}_ci"].fillna(0),
            fmt=next(styles),
            fillstyle="none",
            capsize=3,
            label=label.replace("$", r"\$"),
        )
    ax.set(xlabel=_AXES[x], ylabel=title_of(metric))
    ax.set_ylim(0, None if metric in COSTS else min(1.02, ax.get_ylim()[1]))
    ax.grid(alpha=0.25)
    if len(lines):
        ax.legend(frameon=False)
    return ax
