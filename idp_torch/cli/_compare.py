"""`idp-torch compare` and `idp-torch datasets`."""

import sys
from dataclasses import dataclass
from itertools import product
from math import isnan
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from idp_torch.cli._console import progress_bar, say
from idp_torch.cli._method import Use, used_names
from idp_torch.cli._options import FileOptions, Jobs, Scheduler, check_inputs

DataRoot = Annotated[Path, Option(help="Where named data sets are kept.")]
_TABLE_FORMATS: dict[str, Any] = {".tex": "latex", ".md": "markdown"}


@dataclass
class ProtocolOptions:
    noise: Annotated[
        list[str] | None,
        Option(
            help="Levels of edges_added, edges_removed, features or seeds, as "
            "edges_removed=0,0.1,0.2. Give it again to cross another kind with it."
        ),
    ] = None
    ks: Annotated[str, Option(help="The k of each Hits@k.")] = "1,10,30"
    among: Annotated[
        str, Option(help="Rank among all unseeded nodes, the truth's own, or with-seeds.")
    ] = "all"
    direction: Annotated[str, Option(help="Rank from the source, the target, or both.")] = "source"
    table: Annotated[Path | None, Option(help="A .tex or .md file for the paper's table.")] = None
    metrics: Annotated[
        str | None, Option(help="The table's columns.  [default: the first Hits@k, mrr and f1]")
    ] = None

    def checked(self) -> tuple[Any, list[str]]:
        """The protocol and the table's metrics, so that a slip costs no sweep."""
        import pandas as pd

        from idp_torch._analysis.evaluation import Protocol
        from idp_torch.experiments._run import CONSERVATION, COSTS, metrics_of
        from idp_torch.experiments._summary import check_metric

        if self.table and self.table.suffix.lower() not in _TABLE_FORMATS:
            raise ValueError(f"--table writes .tex or .md, not {self.table.name}")
        ks = [int(x) if x.strip().isdecimal() else x for x in self.ks.split(",")]
        protocol = Protocol.checked(ks, self.among, self.direction)
        known = pd.DataFrame(columns=[*metrics_of(protocol.ks), *COSTS, *CONSERVATION])
        names = (self.metrics or f"hits@{ks[0]},mrr,f1").split(",")
        return protocol, [check_metric(known, x.strip().lower()) for x in names]

    def levels(self) -> dict[str, list[float]]:
        levels = {}
        for text in self.noise or ():
            kind, _, shares = text.partition("=")
            try:
                levels[kind.strip()] = list(dict.fromkeys(map(float, shares.split(","))))
            except ValueError:
                raise ValueError(
                    f"--noise is a kind and its levels, as seeds=0,0.1; not {text!r}"
                ) from None
        return levels


def compare(
    data: Annotated[
        str,
        Argument(help="A data set's name, a case folder, or a layer's file.", show_default=False),
    ],
    files: FileOptions,
    protocol: ProtocolOptions,
    b: Annotated[
        Path | None,
        Argument(
            metavar="[B]",
            help="The target layer. Without it, one layer is self-matched.",
            show_default=False,
        ),
    ] = None,
    truth: Annotated[Path | None, Option(help="The known pairs of two layers.")] = None,
    seeds: Annotated[
        Path | None, Option(help="More known pairs: the seeds of the split called given.")
    ] = None,
    methods: Annotated[
        str, Option(help="Names with commas between, module:Class for your own, or all.")
    ] = "idp,soft-idp,frui,ns",
    seed_rates: Annotated[
        str,
        Option(help="Shares of the known pairs, 0 included, or given for the data's own split."),
    ] = "0.05,0.1,0.2",
    repeats: Annotated[int, Option(min=1, help="Splits at each rate.")] = 5,
    keep: Annotated[float, Option(help="The chance s that self-matching keeps a node.")] = 0.5,
    out: Annotated[Path, Option(help="A folder; name it again to resume.")] = Path("results"),
    data_root: DataRoot = Path("data"),
    download: Annotated[bool, Option(help="Fetch a named data set that is missing.")] = True,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
    random_state: Annotated[int, Option(min=0, help="Picks the splits.")] = 0,
    use: Use = None,
) -> None:
    """Compare methods on the same splits: a table, CSV files and a plot."""
    check_inputs(b and Path(data), b, truth, seeds, *files.tables)
    from matplotlib.figure import Figure

    from idp_torch.experiments import (
        Scenario,
        aligner_names,
        plot_comparison,
        results_table,
        summarise,
        sweep,
    )
    from idp_torch.io._output.atomic import check_output, written_whole

    names = [x for x in aligner_names() if x != "inoe"] if methods == "all" else methods.split(",")
    (ranking, metrics), levels = protocol.checked(), protocol.levels()
    aligners = _aligners(
        names, used_names(use or (["all"] if files.node_table else None)), ranking.ks
    )
    rates = [_rate(text) for text in dict.fromkeys(seed_rates.split(","))]
    loaded = _load(data, b, truth, seeds, files, data_root, download)
    noises = [dict(zip(levels, x, strict=True)) for x in product(*levels.values())]
    scenarios = [Scenario(Path(data).name, loaded, p, keep, x) for p in rates for x in noises]
    out.mkdir(parents=True, exist_ok=True)
    outputs = [out / name for name in ("runs.csv", "summary.csv", "comparison.png")]
    outputs += filter(None, [protocol.table])
    for path in outputs:
        check_output(path, [Path(data), b, truth, seeds, *files.tables])

    with progress_bar():
        runs = sweep(
            scenarios,
            aligners,
            repeats=repeats,
            random_state=random_state,
            store=out / "runs.jsonl",
            jobs=jobs,
            scheduler=scheduler,
            **ranking._asdict(),
        )
    means = summarise(runs)
    for path, table in zip(outputs, [runs, means], strict=False):
        with written_whole(path) as stream:
            table.to_csv(stream, index=False)
    figure = Figure(layout="constrained")
    x = next((kind for kind, shares in levels.items() if len(shares) > 1), "p")
    plot_comparison(runs, ax=figure.subplots(), x=x).set_title(Path(data).name, parse_math=False)
    with written_whole(outputs[2]) as stream:
        figure.savefig(stream, format="png", dpi=120)
    if protocol.table:
        with written_whole(protocol.table) as stream:
            stream.write(
                results_table(runs, metrics, _TABLE_FORMATS[protocol.table.suffix.lower()]).encode()
            )
    print(_as_text(means, list(levels), ranking.ks))
    for method, count in runs.groupby("method", sort=False)["warnings"].count().items():
        if count:
            say(f"note: {method} warned in {count} runs; see the column 'warnings' of {outputs[0]}")
    say(f"Means ± 95% intervals. Wrote {', '.join(map(str, outputs))}.")
    if not means["runs"].any():
        raise ValueError(f"every run failed; the column 'error' of {outputs[0]} says why")


def _aligners(names: list[str], use: Any, ks: tuple[int, ...]) -> dict[str, Any]:
    """The columns go to those methods that can use them."""
    from idp_torch._aligners.registry import ranking_aligner, takes_setting

    names = [name.strip() for name in names]
    if any(":" in name for name in names):  # as `python -m` would, so that a module here is found
        sys.path.append(str(Path.cwd()))
    blind = [name for name in names if not takes_setting(name, "use")] if use else names
    if use and blind:
        say(f"note: {', '.join(blind)} cannot use columns, and will see bare structure")
    return {x: ranking_aligner(x, ks, **{} if x in blind else {"use": use}) for x in names}


def _rate(text: str) -> float | None:
    try:
        return None if text.strip() == "given" else float(text)
    except ValueError:
        raise ValueError(f"a seed rate is a share such as 0.1, or given; not {text!r}") from None


def _load(
    data: str,
    b: Path | None,
    truth: Path | None,
    seeds: Path | None,
    files: FileOptions,
    root: Path,
    download: bool,
) -> Any:
    from idp_torch.cli._inputs import Inputs
    from idp_torch.datasets import load_case, load_network, load_pair
    from idp_torch.datasets._cases import is_case
    from idp_torch.datasets._catalogue import NETWORKS, PAIRS
    from idp_torch.io._layers.load import load_layer
    from idp_torch.io._layers.node_tables import with_node_tables

    known = seeds or truth
    if (b is None) != (known is None):
        raise ValueError(
            "two layers go with --truth, their known pairs; give all three or just one"
        )
    if b and known:
        return Inputs(Path(data), b, known, files).problem(truth if seeds else None)
    if Path(data).is_file():
        return with_node_tables(load_layer(files.of_layer(Path(data), 0)), files.nodes(0))
    if is_case(Path(data)):
        return load_case(data)
    if data in PAIRS or data in NETWORKS:
        return (load_pair if data in PAIRS else load_network)(data, root, download=download)
    raise ValueError(f"{data} is no file, no case folder, and no name from `idp-torch datasets`")


def _as_text(means: Any, noise: list[str], ks: tuple[int, ...]) -> str:
    def cell(mean: float, interval: float) -> str:
        if isnan(mean):
            return "-"
        return f"{mean:.3f}" if isnan(interval) else f"{mean:.3f} ±{interval:.3f}"

    table = means[
        ["p", *filter(means.__contains__, noise), "method", "runs"]
        + ["failed"] * bool(means["failed"].any())
    ].copy()
    hits = [f"hits@{k}" for k in dict.fromkeys([ks[0], ks[-1]])]
    for metric in filter(
        means.__contains__, ["precision", "recall", "f1", *hits, "mrr", "seconds"]
    ):
        table[metric] = list(map(cell, means[metric], means[f"{metric}_ci"]))
    return str(table.to_string(index=False, na_rep="given"))


def datasets(data_root: DataRoot = Path("data")) -> None:
    """List the data sets that load by name."""
    from idp_torch.datasets._catalogue import NETWORKS, PAIRS, File
    from idp_torch.datasets._download import cached

    def show(name: str, size: str, files: tuple[File, ...], credit: str) -> None:
        place = "on disk" if all(cached(file, data_root) for file in files) else "to fetch"
        print(f"  {name:<25}{size:<37}{place:<10}{credit}")

    print("Pairs of layers")
    for name, (files, (one, other), num_pairs, credit, _) in PAIRS.items():
        show(name, f"{one:,} / {other:,} nodes, {num_pairs:,} pairs", files, credit)
    print("The paper's networks, for self-matching")
    for name, (file, num_nodes, num_edges, credit, _) in NETWORKS.items():
        show(name, f"{num_nodes:,} nodes, {num_edges:,} edges", (file,), credit)
