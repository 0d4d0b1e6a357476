"""Each plot draws on `ax`, or on a new figure, and returns the axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from torch import Tensor

from idp_torch._analysis.evaluation import CALIBRATION_BINS, judge
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.multiplex import partners
from idp_torch.typing import PairsLike

_BLUE, _ORANGE, _GREY = "#2563a8", "#d9730d", "#8a8f98"
_MAX_POINTS = 500


def plot_rounds(
    alignment: Alignment, truth: PairsLike | None = None, ax: Axes | None = None
) -> Axes:
    """The pairs gained by each round and, given the truth, how many of them are right.

    Args:
        truth: the true pairs; by default those of the alignment's problem.
        ax: the axes to draw on, or None for a new figure.

    Returns:
        The axes.

    Raises:
        ValueError: for a method without rounds.

    Examples:
        >>> from idp_torch import IDP
        >>> from idp_torch.datasets import ring, self_match
        >>> problem = self_match(ring(200, 12), s=0.9, p=0.2)
        >>> plot_rounds(IDP()(problem)).figure.savefig("plot.png")
    """
    rounds = _needed(alignment.round, "rounds")
    ax = _axes(ax, "Pairs gained by round", "round", "pairs so far")
    ax.plot(np.bincount(rounds, minlength=2).cumsum(), color=_BLUE, label="accepted")
    if truth is not None:
        right = _array(judge(alignment, truth).correct)
        ax.plot(np.bincount(rounds, right, minlength=2).cumsum(), color=_ORANGE, label="right")
        ax.legend(frameon=False)
        _note_unlisted(ax, alignment, truth)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_ylim(bottom=0)
    return ax


def plot_confidence(alignment: Alignment, ax: Axes | None = None) -> Axes:
    """A histogram of the confidences, or of the scores for a method without them.

    Args:
        ax: the axes to draw on, or None for a new figure.

    Returns:
        The axes.

    Examples:
        >>> from idp_torch import SoftIDP
        >>> from idp_torch.datasets import ring, self_match
        >>> problem = self_match(ring(200, 12), s=0.9, p=0.2)
        >>> plot_confidence(SoftIDP()(problem)).figure.savefig("plot.png")
    """
    name = "score" if alignment.confidence is None else "confidence"
    ax = _axes(ax, f"Spread of {name}", name, "pairs")
    ax.hist(
        _array(getattr(alignment, name)),
        20,
        range=(0, 1) if name == "confidence" else None,
        color=_BLUE,
        rwidth=0.92,
    )
    return ax


def plot_precision_recall(
    alignment: Alignment, truth: PairsLike | None = None, ax: Axes | None = None
) -> Axes:
    """Precision against recall, keeping the surest pairs: by confidence, round or else score.

    Args:
        truth: the true pairs; by default those of the alignment's problem.
        ax: the axes to draw on, or None for a new figure.

    Returns:
        The axes.

    Raises:
        ValueError: without the truth.

    Examples:
        >>> from idp_torch import IDP
        >>> from idp_torch.datasets import ring, self_match
        >>> problem = self_match(ring(200, 12), s=0.9, p=0.2)
        >>> plot_precision_recall(IDP()(problem)).figure.savefig("plot.png")
    """
    from sklearn.metrics import precision_recall_curve

    verdicts = judge(alignment, truth)
    right = _array(verdicts.correct)
    if alignment.confidence is not None:
        name, sureness = "confidence", alignment.confidence
    else:
        name, sureness = (
            ("score", alignment.score) if alignment.round is None else ("round", -alignment.round)
        )
    ax = _axes(ax, f"Precision and recall, by {name}", "recall", "precision")
    if right.any():
        precision, recall, _ = precision_recall_curve(right, _array(sureness))
        shown = np.unique(np.linspace(0, len(recall) - 2, _MAX_POINTS).astype(int))
        recall = recall * right.sum() / verdicts.truth.shape[1]  # of all true pairs, found or not
        ax.plot(recall[shown], precision[shown], color=_BLUE, marker="." if len(shown) < 30 else "")
    ax.set(xlim=(0, 1.02), ylim=(0, 1.02))
    _note_unlisted(ax, alignment, truth)
    return ax


def plot_calibration(
    alignment: Alignment, truth: PairsLike | None = None, ax: Axes | None = None
) -> Axes:
    """The share of pairs that are right, against their confidence. The diagonal is ideal.

    Args:
        truth: the true pairs; by default those of the alignment's problem.
        ax: the axes to draw on, or None for a new figure.

    Returns:
        The axes.

    Raises:
        ValueError: without the truth, or for a method without confidences.

    Examples:
        >>> from idp_torch import SoftIDP
        >>> from idp_torch.datasets import ring, self_match
        >>> problem = self_match(ring(200, 12), s=0.9, p=0.2)
        >>> plot_calibration(SoftIDP()(problem)).figure.savefig("plot.png")
    """
    from sklearn.calibration import calibration_curve

    confidence, right = (
        _needed(alignment.confidence, "confidences"),
        _array(judge(alignment, truth).correct),
    )
    ax = _axes(ax, "Calibration", "confidence", "share right")
    if len(right):
        share, mean = calibration_curve(right, confidence, pos_label=True, n_bins=CALIBRATION_BINS)
        ax.plot(mean, share, "o-", color=_BLUE)
    ax.axline((0, 0), (1, 1), color=_GREY, linestyle=":")
    ax.set(xlim=(0, 1.02), ylim=(0, 1.02))
    _note_unlisted(ax, alignment, truth)
    return ax


def plot_accuracy_by_degree(
    alignment: Alignment, truth: PairsLike | None = None, ax: Axes | None = None
) -> Axes:
    """The share of true pairs found, by the lower of their two degrees.

    Args:
        truth: the true pairs; by default those of the alignment's problem.
        ax: the axes to draw on, or None for a new figure.

    Returns:
        The axes.

    Raises:
        ValueError: without the truth.

    Examples:
        >>> from idp_torch import IDP
        >>> from idp_torch.datasets import ring, self_match
        >>> problem = self_match(ring(200, 12), s=0.9, p=0.2)
        >>> plot_accuracy_by_degree(IDP()(problem)).figure.savefig("plot.png")
    """
    problem, (a, b), *_ = judge(alignment, truth)
    found = _array(partners(problem, alignment.pairs)[a] == b)
    degree = _array(problem.source.degree[a].minimum(problem.target.degree[b]))
    octave = np.ceil(np.log2(degree + 1)).astype(int)
    used = np.unique(octave)
    names = [str(k) if k < 2 else f"{2 ** (k - 1)}+" for k in used]
    ax = _axes(ax, "Accuracy by degree", "lower degree of the true pair", "recall")
    ax.bar(names, [found[octave == k].mean() for k in used], color=_BLUE)
    ax.set_ylim(0, 1.02)
    return ax


def _note_unlisted(ax: Axes, alignment: Alignment, truth: Any) -> None:
    if unlisted := int((~judge(alignment, truth).checkable).sum()):
        ax.set_xlabel(f"{ax.get_xlabel()}\n({unlisted:,} unlisted pairs count as wrong)")


def _axes(ax: Axes | None, title: str, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot as plt

        ax = plt.subplots()[1]
    ax.set(title=title, xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", alpha=0.25)
    return ax


def _needed(values: Tensor | None, name: str) -> np.ndarray:
    if values is None:
        raise ValueError(f"this alignment has no {name} to plot; SoftIDP gives them")
    return _array(values)


def _array(values: Tensor) -> np.ndarray:
    return values.detach().cpu().numpy()
