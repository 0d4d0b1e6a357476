"""Comparisons of methods on the same splits: in parallel, resumable, with intervals."""

from idp_torch._aligners.registry import aligner_names, make_aligner
from idp_torch.experiments._scenario import Scenario
from idp_torch.experiments._summary import plot_comparison, summarise
from idp_torch.experiments._sweep import sweep
from idp_torch.experiments._table import results_table

__all__ = [
    "Scenario",
    "aligner_names",
    "make_aligner",
    "plot_comparison",
    "results_table",
    "summarise",
    "sweep",
]
