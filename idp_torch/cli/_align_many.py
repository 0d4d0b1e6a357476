"""`idp-torch align-many`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from idp_torch.cli._console import progress_bar, say_facts
from idp_torch.cli._method import SOFT, MethodOptions
from idp_torch.cli._options import FileOptions, Jobs, Output, RawIds, Scheduler, check_inputs

if TYPE_CHECKING:
    from idp_torch._graph.layer import Layer


def align_many(
    layers: Annotated[
        list[Path],
        Argument(help="A file for each layer, or one multiplex file.", show_default=False),
    ],
    method: MethodOptions,
    files: FileOptions,
    seeds: Annotated[
        Path | None,
        Option(help="A table with a column of ids for each layer, which may have gaps."),
    ] = None,
    output: Output = None,
    raw_ids: RawIds = False,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
) -> None:
    """Find the groups of nodes that several layers share, by default with soft-idp."""
    inputs = [*layers, seeds, *files.tables]
    check_inputs(*inputs)
    from idp_torch._aligners.groups.align_many import DEFAULT_CONFIDENCE, grow_groups
    from idp_torch._aligners.groups.seeds import by_label, join_rows
    from idp_torch._analysis.summary import summary_of_groups
    from idp_torch._parallel.workers import check_jobs
    from idp_torch.io._layers.groups import load_rows
    from idp_torch.io._output.atomic import check_output
    from idp_torch.io._output.tables import output_form, print_table, write_table

    method.method = method.method or (SOFT if method.delta is None and not method.ties else "idp")
    if method.method == SOFT and method.min_confidence is None:
        method.min_confidence = DEFAULT_CONFIDENCE
    aligner, jobs = method.aligner(bool(files.node_table)), check_jobs(jobs)
    if output:
        output_form(output)
        check_output(output, inputs)
    named = {name: layer.to(method.device) for name, layer in _read(layers, files).items()}
    rows = load_rows(files.pairs(seeds), named, share_ids=len(layers) == 1) if seeds else []

    start = time.perf_counter()
    with progress_bar():
        groups = grow_groups(named, join_rows(named, rows, by_label), aligner, jobs, scheduler)
    seconds = time.perf_counter() - start

    if output:
        write_table(groups.to_frame(), output, raw_ids)
    else:
        print_table(groups.to_frame(), raw_ids)
    say_facts(summary_of_groups(groups) | {"time": f"{seconds:.2f} s"})


def _read(paths: list[Path], files: FileOptions) -> dict[str, "Layer"]:
    from idp_torch.io._layers.load import load_edges, load_layers
    from idp_torch.io._layers.node_tables import with_node_tables

    if len(paths) == 1:
        layers = load_layers(replace(files, layer=None).of_layer(paths[0], 0, 1), files.layer)
    else:
        readings = [files.of_layer(path, n, len(paths)) for n, path in enumerate(paths)]
        names = _names(paths, [reading.layer for reading in readings])
        layers = dict(
            zip(names, (load_edges(x, bool(files.node_table)) for x in readings), strict=True)
        )
    tables = (files.nodes(number, len(layers)) for number in range(len(layers)))
    return {
        name: with_node_tables(layer, table)
        for (name, layer), table in zip(layers.items(), tables, strict=True)
    }


def _names(paths: list[Path], chosen: list[str | None]) -> list[str]:
    """The shortest kind of name that tells the layers apart."""
    kinds = [
        [path.name.partition(".")[0] for path in paths],
        [layer or "" for layer in chosen],
        [path.stem for path in paths],
        [path.resolve().parent.name for path in paths],
        [f"layer_{number}" for number in range(1, len(paths) + 1)],
    ]
    return next(x for x in kinds if len(set(x) - {"", "confidence"}) == len(paths))
