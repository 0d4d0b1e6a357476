"""One HTML file that opens offline."""

import base64
import io
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idp_torch._analysis.summary import summary
from idp_torch._graph.alignment import Alignment
from idp_torch.io._output.atomic import written_whole
from idp_torch.report import _plots
from idp_torch.report._page_data import page_data
from idp_torch.typing import PairsLike


def write_report(
    alignment: Alignment,
    path: str | os.PathLike[str],
    truth: PairsLike | None = None,
    *,
    title: str = "Alignment",
    columns: Iterable[Any] | None = None,
) -> None:
    """Write a page with a summary, plots, and a table in which to look into and review the pairs.

    `columns` names the node columns to show, as in `to_frame`; by default, those that were used.

    Raises:
        ValueError: if the file cannot be written, or a column is unknown.

    Examples:
        >>> import torch
        >>> from idp_torch import IDP
        >>> path = torch.tensor([[0, 1], [1, 2]])
        >>> write_report(IDP()(path, path, [(0, 0)]), "report.html")
        >>> Path("report.html").read_text("utf-8").startswith("<!doctype html>")
        True
    """
    has_truth, has_confidence = truth is not None, alignment.confidence is not None
    plots: list[tuple[bool, Callable[..., Axes]]] = [
        (alignment.round is not None, partial(_plots.plot_rounds, truth=truth)),
        (True, _plots.plot_confidence),
        (has_truth, partial(_plots.plot_precision_recall, truth=truth)),
        (has_truth and has_confidence, partial(_plots.plot_calibration, truth=truth)),
        (has_truth, partial(_plots.plot_accuracy_by_degree, truth=truth)),
    ]
    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, ""), autoescape=True)
    page = templates.get_template("page.html").render(
        title=title,
        has_confidence=has_confidence,
        warnings=alignment.warnings,
        summary=summary(alignment, truth),
        plots=[_as_image(plot, alignment) for possible, plot in plots if possible],
        duplicates=(data := page_data(alignment, truth, columns)).pop("duplicates"),
        data=data,
    )
    with written_whole(Path(path)) as stream:
        stream.write(page.encode(errors="replace"))


def _as_image(plot: Callable[..., Axes], alignment: Alignment) -> dict[str, str]:
    figure, svg = Figure(figsize=(3.7, 2.9), layout="constrained"), io.BytesIO()
    title = plot(alignment, ax=figure.subplots()).get_title()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    return {"title": title, "svg": base64.b64encode(svg.getvalue()).decode()}
