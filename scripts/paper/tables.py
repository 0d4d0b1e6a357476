"""The paper's tables, with its values beside ours."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from idp_torch import Layer
from idp_torch._graph.structure import to_scipy
from paper import printed
from paper.estimates import by_method, estimate, gain

Row = dict[str, object]


def build(results: dict[str, pd.DataFrame], networks: dict[str, Layer]) -> dict[str, pd.DataFrame]:
    rows = {
        "gains": [
            row for name in results if name in printed.GAINS for row in gains(name, results[name])
        ]
    }
    for name, experiment, make in [
        ("f1-by-delta", "delta", f1_by_delta),
        ("recalls", "degree", recalls),
        ("jaccard", "overlap", jaccard),
        ("times", "degree", times),
    ]:
        if experiment in results:
            rows[name] = list(make(results[experiment]))
    rows["statistics"] = [statistics(name, layer) for name, layer in networks.items()]
    return {name: pd.DataFrame(table) for name, table in rows.items() if table}


def f1_by_delta(runs: pd.DataFrame) -> Iterator[Row]:
    f1 = by_method(runs, "f1")
    for delta in f1:
        step = round(float(delta) * 10) - 1
        yield {"delta": delta} | {
            size: f"{estimate(f1.loc[size, delta]).text()} ({printed.F1_BY_DELTA[size][step]:.3f})"
            for size in runs["data"].unique()
        }


def recalls(runs: pd.DataFrame) -> Iterator[Row]:
    recall = by_method(runs, "recall")
    for (method, m), values in printed.RECALLS.items():
        data = f"m = {m}"
        if method in recall:
            yield {"method": method, "graph": data} | {
                f"p = {p}": f"{estimate(ours).text()} ({values[round(p * 100) - 1]:.3f})"
                if ours.notna().any()
                else ""
                for p, ours in recall.loc[data, method].groupby(level="p")
            }


def gains(experiment: str, runs: pd.DataFrame) -> Iterator[Row]:
    for metric, (largest, mean) in printed.GAINS[experiment].items():
        points = gain(runs, metric)
        means = by_method(runs, metric).groupby(level=["data", "p"]).mean()
        relative = (100 * (means["IDP"] / means["FRUI"] - 1))[means["FRUI"] > 0]
        yield {
            "experiment": experiment,
            "metric": metric,
            "paper: largest, mean": f"{largest}, {mean}",
            "points: largest": max(
                estimate(x) for _, x in points.groupby(level=["data", "p"])
            ).text(1),
            "points: mean": estimate(points).text(1),
            "relative %: largest, mean": f"{relative.max():.0f}, {relative.mean():.1f}",
        }


def jaccard(runs: pd.DataFrame) -> Iterator[Row]:
    runs = runs[runs["method"] == "IDP"].set_index("repeat")
    both = (runs["num_seeds"] + runs["num_truth"]).astype(float)
    overlap = both / (runs["source_nodes"] + runs["target_nodes"] - both).astype(float)
    for s, values in overlap.groupby(runs["s"].to_numpy()):
        yield {"s": s, "paper": printed.JACCARD[s], "ours": estimate(values).text()}


def times(runs: pd.DataFrame) -> Iterator[Row]:
    seconds = by_method(runs, "seconds")
    for method in seconds:
        yield {"method": method, "paper's order": printed.COMPLEXITY.get(method, "")} | {
            f"seconds, {data}": estimate(seconds.loc[data, method]).text(2)
            for data in runs["data"].unique()
        }


def statistics(name: str, layer: Layer) -> Row:
    """Clustering is the mean over the nodes of degree 2 or more, where it is defined."""
    matrix, k = to_scipy(layer), layer.degree.numpy()
    row, col = matrix.nonzero()
    closed = (matrix @ matrix).multiply(matrix).sum(axis=1)
    clustering = np.mean(closed[k > 1] / (k * (k - 1))[k > 1])
    ours = [
        *(layer.num_nodes, layer.num_edges, k.max(), f"{k.mean():.2f}", f"{(k**2).mean():.1f}"),
        *(f"{np.corrcoef(k[row], k[col])[0, 1]:.3f}", f"{clustering:.2f}"),
    ]
    columns = zip(printed.STATISTIC_NAMES, ours, printed.STATISTICS[name], strict=True)
    return {"network": name} | {column: f"{value} ({paper})" for column, value, paper in columns}


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.fillna("").to_numpy().tolist()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
