"""The paper's figures: each metric against p, and under it IDP's gain over FRUI."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paper import printed
from paper.estimates import THREE_METRICS, by_method, estimate, gain

STYLES = {"IDP": "-o", "FRUI": "--s", "NS": "-.^", "IONE": ":v", "SoftIDP": ":*"}
TITLES = {"recall": "recall", "precision": "precision", "f1": "F1"}


def draw(experiment: str, runs: pd.DataFrame) -> Figure:
    if experiment == "delta":
        return _delta_figure(runs)
    names = list(runs["data"].unique())
    groups = [names[:4], names[4:]] if len(names) > 5 else [names]
    figure = Figure(figsize=(13, 6.6 * len(groups)), layout="constrained")
    for part, group in zip(
        figure.subfigures(len(groups), squeeze=False)[:, 0], groups, strict=True
    ):
        axes = part.subplots(2, 3, sharex=True)
        for metric, (top, bottom) in zip(THREE_METRICS, axes.T, strict=True):
            values, gains = by_method(runs, metric), gain(runs, metric)
            for colour, name in enumerate(group):
                for method in values:
                    _line(top, values.loc[name, method], STYLES[method], f"C{colour}", bars=False)
                _line(bottom, gains[name], "-o", f"C{colour}", bars=True)
            top.set(ylabel=TITLES[metric], ylim=(-0.02, 1.02))
            bottom.set(xlabel="seed rate p", ylabel=f"IDP less FRUI in {TITLES[metric]} (points)")
            bottom.axhline(0, color="black", linewidth=0.8)
        keys = [axes[0, 0].plot([], [], STYLES[m], color="black", label=m)[0] for m in values]
        keys += [
            axes[0, 0].plot([], [], lw=6, color=f"C{c}", label=x)[0] for c, x in enumerate(group)
        ]
        part.legend(
            handles=keys, loc="outside upper center", ncols=len(keys), frameon=False, handlelength=3
        )
    return figure


def _line(ax: Axes, values: pd.Series, style: str, colour: str, bars: bool) -> None:
    points = {p: estimate(x) for p, x in values.dropna().groupby(level="p")}
    means, widths = zip(*points.values(), strict=True)
    ax.errorbar(
        list(points),
        means,
        widths if bars else None,
        fmt=style,
        color=colour,
        markersize=5,
        elinewidth=0.6,
    )
    ax.grid(alpha=0.25)


def _delta_figure(runs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    ax, f1 = figure.subplots(), by_method(runs, "f1")
    for colour, size in enumerate(runs["data"].unique()):
        means, widths = zip(*(estimate(f1.loc[size, delta]) for delta in f1), strict=True)
        ax.errorbar(
            [float(delta) for delta in f1], means, widths, fmt="-o", color=f"C{colour}", label=size
        )
        ax.plot(
            [step / 10 for step in range(1, 11)], printed.F1_BY_DELTA[size], ":", color=f"C{colour}"
        )
    ax.plot([], [], ":", color="black", label="the paper's")
    ax.set(xlabel="delta", ylabel="IDP's mean F1 over the seed rates", ylim=(0, None))
    ax.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False)
    return figure
