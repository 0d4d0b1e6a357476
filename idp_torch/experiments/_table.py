"""From a sweep's rows to the table of a paper."""

import re
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import pandas as pd
from scipy import stats

from idp_torch.experiments._summary import check_metric, title_of, varying

_LOWER_IS_BETTER = "seconds", "peak_memory_mb", "calibration_error"
_SIGNIFICANCE = 0.05
_CAPTION = (
    "Mean and standard deviation over the splits. The best is in bold. A star marks a best that "
    "beats the runner-up in a two-sided paired t-test over their shared splits, "
    f"at p < {_SIGNIFICANCE}."
)
_FAILED = " A dagger marks a mean that leaves out failed runs."
_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
}


class _Figure(NamedTuple):
    mean: str
    deviation: str  # empty for a single run
    is_best: bool
    is_significant: bool
    has_failures: bool


def results_table(
    runs: pd.DataFrame,
    metrics: Iterable[str] = ("hits@1", "mrr"),
    format: Literal["latex", "markdown"] = "latex",
) -> str:
    """A row for each method, and a column for each scenario and metric.

    A cell has the mean and the standard deviation over the splits. The best of a column is bold.
    It gets a star if it beats the runner-up in a paired t-test over their shared splits, at
    p < 0.05. A dagger marks a mean that leaves out failed runs, and a dash a missing one.

    Args:
        runs: the result of `sweep`, or its `runs.csv`.
        format: "latex" gives a `tabular`, which needs the package booktabs.

    Returns:
        The table as text.

    Raises:
        ValueError: for an unknown metric or format.

    Examples:
        >>> import pandas as pd
        >>> runs = pd.DataFrame({"method": ["a", "a", "b", "b"], "f1": [0.8, 0.9, 0.5, 0.61]})
        >>> table = results_table(runs.assign(data="x", repeat=[0, 1] * 2), ["f1"], "markdown")
        >>> print(*table.splitlines()[:4], sep="\\n")
        | method | x: F1 |
        | --- | --- |
        | a | **0.850** ± 0.071\\* |
        | b | 0.555 ± 0.078 |
    """
    if format not in ("latex", "markdown"):
        raise ValueError(f"format must be 'latex' or 'markdown', not {format!r}")
    metrics = [check_metric(runs, x) for x in ([metrics] if isinstance(metrics, str) else metrics)]
    if not metrics or runs.empty:
        raise ValueError("a table needs at least one run and one metric")
    methods, keys, groups = list(runs["method"].unique()), varying(runs), {}
    for (data, *values), part in runs.groupby(["data", *keys], sort=False, dropna=False):
        settings = (f"{key} = {_shown(x)}" for key, x in zip(keys, values, strict=True))
        groups[", ".join([str(data), *settings])] = [_column(part, x) for x in metrics]
    rows = {str(x): [column.get(x) for part in groups.values() for column in part] for x in methods}
    has_failures = any(x and x.has_failures for row in rows.values() for x in row)
    write = _as_latex if format == "latex" else _as_markdown
    return write(
        list(groups), list(map(title_of, metrics)), rows, _CAPTION + _FAILED * has_failures
    )


def _shown(value: Any) -> str:
    return "given" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)


def _column(runs: pd.DataFrame, metric: str) -> dict[Any, _Figure]:
    """Methods that look equal in the table are equally bold."""
    split = [x for x in ("random_state", "repeat") if x in runs]
    values = runs.astype({metric: float}).pivot_table(metric, split, "method")
    means = values.mean().sort_values(ascending=metric in _LOWER_IS_BETTER)
    digits = {"seconds": 2, "peak_memory_mb": 0}.get(metric, 3)
    failed = set(runs.loc[runs["error"].notna(), "method"]) if "error" in runs else set()
    is_significant = len(means) > 1 and _differ(values[means.index[:2]].dropna())
    return {
        method: _Figure(
            f"{mean:.{digits}f}",
            f"{values[method].std():.{digits}f}" * int(values[method].count() > 1),
            f"{mean:.{digits}f}" == f"{means.iloc[0]:.{digits}f}",
            is_significant and method == means.index[0],
            method in failed,
        )
        for method, mean in means.items()
    }


def _differ(shared: pd.DataFrame) -> bool:
    gaps = shared.iloc[:, 0] - shared.iloc[:, 1]
    if len(gaps) < 2:
        return False
    return bool(abs(gaps.mean()) > gaps.sem() * stats.t.ppf(1 - _SIGNIFICANCE / 2, len(gaps) - 1))


Rows = dict[str, list[_Figure | None]]


def _as_latex(scenarios: list[str], metrics: list[str], rows: Rows, caption: str) -> str:
    def text(name: str) -> str:
        return "".join(_LATEX.get(sign, sign) for sign in " ".join(name.split()))

    def cell(x: _Figure | None) -> str:
        if x is None:
            return "--"
        marks = "*" * x.is_significant + r"\dagger" * x.has_failures
        return (
            (rf"\textbf{{{x.mean}}}" if x.is_best else x.mean)
            + rf"{{\scriptsize\,$\pm$\,{x.deviation}}}" * bool(x.deviation)
            + f"$^{{{marks}}}$" * bool(marks)
        )

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    width, firsts = len(metrics), range(2, 2 + len(scenarios) * len(metrics), len(metrics))
    lines = [
        f"% {caption}",
        r"% It needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{l{'c' * width * len(scenarios)}}}",
        r"\toprule",
        line(["", *(rf"\multicolumn{{{width}}}{{c}}{{{text(x)}}}" for x in scenarios)]),
        " ".join(rf"\cmidrule(lr){{{x}-{x + width - 1}}}" for x in firsts),
        line(["Method", *map(text, metrics * len(scenarios))]),
        r"\midrule",
        *(line([text(method), *map(cell, row)]) for method, row in rows.items()),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _as_markdown(scenarios: list[str], metrics: list[str], rows: Rows, caption: str) -> str:
    def text(name: str) -> str:
        """An underscore within a word is no emphasis."""
        signs = r"[\\`*\[\]<>|~$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])"
        return re.sub(signs, r"\\\g<0>", " ".join(name.split()))

    def cell(x: _Figure | None) -> str:
        if x is None:
            return "-"
        mean, marks = f"**{x.mean}**" if x.is_best else x.mean, r"\*" * x.is_significant
        return mean + f" ± {x.deviation}" * bool(x.deviation) + marks + "†" * x.has_failures

    titles = ["method", *(text(f"{x}: {metric}") for x in scenarios for metric in metrics)]
    lines = [titles, ["---"] * len(titles), *([text(k), *map(cell, x)] for k, x in rows.items())]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines) + f"\n{caption}\n"
