"""Plots of one alignment, and a page that holds them all."""

from idp_torch.report._page import write_report
from idp_torch.report._plots import (
    plot_accuracy_by_degree,
    plot_calibration,
    plot_confidence,
    plot_precision_recall,
    plot_rounds,
)

__all__ = [
    "plot_accuracy_by_degree",
    "plot_calibration",
    "plot_confidence",
    "plot_precision_recall",
    "plot_rounds",
    "write_report",
]
