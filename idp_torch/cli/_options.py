"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Argument, Option

if TYPE_CHECKING:
    from idp_torch._tables.reading import Reading

T = TypeVar("T")
_OF_EDGES = "layer: a file of edges. Leave both out to link two node tables."
Source = Annotated[
    Path | None, Argument(metavar="[A]", help=f"The source {_OF_EDGES}", show_default=False)
]
Target = Annotated[
    Path | None, Argument(metavar="[B]", help=f"The target {_OF_EDGES}", show_default=False)
]
Scores = Annotated[
    list[Path] | None,
    Option(help="Scored pairs: three columns, or BLAST's table. Give it again for more lists."),
]
Seeds = Annotated[
    Path | None, Option(help="Known pairs: an id in the source, then one in the target.")
]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        help="A .csv, .tsv, .xlsx, .parquet or .json file.  [default: CSV on standard output]",
    ),
]
RawIds = Annotated[
    bool, Option("--raw-ids", help="No apostrophe before text that looks like a formula.")
]
Jobs = Annotated[int, Option(help="Processes; -1 uses every core.")]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler to run on.")]
_TWICE = " Give it once, or for each layer."


@dataclass
class FileOptions:
    columns: Annotated[
        list[str] | None, Option(help="The id columns, by name or from 1, as 1,3." + _TWICE)
    ] = None
    header: Annotated[
        bool | None,
        Option("--header/--no-header", help="Whether the layers' first row is a header."),
    ] = None
    separator: Annotated[
        list[str] | None,
        Option(help="comma, semicolon, tab, bar, space or one character." + _TWICE),
    ] = None
    sheet: Annotated[list[str] | None, Option(help="The sheet of an xlsx file." + _TWICE)] = None
    matrix: Annotated[list[str] | None, Option(help="The matrix of a MATLAB file." + _TWICE)] = None
    node_attribute: Annotated[
        list[str] | None, Option(help="What names nodes in GraphML, GEXF or GML." + _TWICE)
    ] = None
    format: Annotated[
        list[str] | None,
        Option(
            help="edge-list, bipartite, triples, multiplex, adjacency-list, matrix and others."
            + _TWICE
        ),
    ] = None
    layer: Annotated[list[str] | None, Option(help="The layer of a multiplex file." + _TWICE)] = (
        None
    )
    node_table: Annotated[
        list[Path] | None,
        Option(help="A table with a row for each node, or several, as a.csv,b.csv." + _TWICE),
    ] = None
    node_id: Annotated[
        list[str] | None, Option(help="Its column of ids, by name or from 1." + _TWICE)
    ] = None
    node_header: Annotated[
        bool | None, Option("--node-header/--no-node-header", help="--header for node tables.")
    ] = None
    node_separator: Annotated[list[str] | None, Option(help="--separator for node tables.")] = None
    node_sheet: Annotated[list[str] | None, Option(help="--sheet for node tables.")] = None
    node_matrix: Annotated[list[str] | None, Option(help="--matrix for node tables.")] = None
    node_format: Annotated[
        list[str] | None,
        Option(help="triples: a node, an attribute and a value; or lines: line i is for node i."),
    ] = None
    pair_columns: Annotated[str | None, Option(help="--columns for seeds and truth.")] = None
    pair_header: Annotated[
        bool | None, Option("--pair-header/--no-pair-header", help="--header for seeds and truth.")
    ] = None
    pair_separator: Annotated[str | None, Option(help="--separator for seeds and truth.")] = None
    pair_sheet: Annotated[str | None, Option(help="--sheet for seeds and truth.")] = None
    pair_matrix: Annotated[str | None, Option(help="--matrix for seeds and truth.")] = None
    pair_format: Annotated[str | None, Option(help="--format for seeds and truth.")] = None
    pair_verdict: Annotated[
        str | None, Option(help="The column that says which pairs are matches, or none.")
    ] = None
    score_columns: Annotated[
        str | None, Option(help="The source, the target and the score in --scores, as 1,2,12.")
    ] = None
    comments: Annotated[
        bool | None,
        Option(
            "--comments/--no-comments",
            help="Whether all lines that start with # or % are comments.",
        ),
    ] = None
    encoding: Annotated[str | None, Option(help="Of text that is not UTF-8, such as cp1250.")] = (
        None
    )

    def of_layer(self, path: Path, side: int, count: int = 2) -> "Reading":
        """How to read layer number `side` of `count`."""
        from idp_torch._tables.reading import Reading

        return Reading(
            path,
            _columns(_chosen(self.columns, side, count)),
            self.header,
            _chosen(self.separator, side, count),
            self.comments,
            self.encoding,
            _chosen(self.sheet, side, count),
            _chosen(self.matrix, side, count),
            _chosen(self.node_attribute, side, count),
            _chosen(self.layer, side, count),
            _chosen(self.format, side, count),
        )

    @property
    def tables(self) -> list[Path]:
        return [path for given in self.node_table or () for path in _several(given)]

    def nodes(self, side: int, count: int = 2) -> "list[Reading]":
        from idp_torch._tables.reading import Reading

        return [
            Reading(
                path,
                _columns(_chosen(self.node_id, side, count)),
                self.node_header,
                _chosen(self.node_separator, side, count),
                encoding=self.encoding,
                sheet=_chosen(self.node_sheet, side, count),
                matrix=_chosen(self.node_matrix, side, count),
                format=_chosen(self.node_format, side, count),
            )
            for path in _several(_chosen(self.node_table, side, count))
        ]

    def pairs(self, path: Path) -> "Reading":
        from idp_torch._tables.reading import Reading

        return Reading(
            path,
            _columns(self.pair_columns),
            self.pair_header,
            self.pair_separator,
            self.comments,
            self.encoding,
            self.pair_sheet,
            self.pair_matrix,
            format=self.pair_format,
            verdict=next(iter(_columns(self.pair_verdict) or ()), None),
        )

    def scores(self, path: Path) -> "Reading":
        from idp_torch._tables.reading import Reading

        columns = _columns(self.score_columns)
        return Reading(path, columns, comments=self.comments, encoding=self.encoding)


def _chosen(values: list[T] | None, side: int, count: int) -> T | None:
    if values and len(values) not in (1, count):
        raise ValueError(
            f"give an option once for all layers, or once for each of the {count}; "
            f"not {', '.join(map(str, values))}"
        )
    return values[min(side, len(values) - 1)] if values else None


def _several(path: Path | None) -> list[Path]:
    if path is None or path.exists():
        return [path] if path else []
    return [Path(name) for name in str(path).split(",")]


def check_layers(a: Path | None, b: Path | None, files: FileOptions) -> None:
    if (a is None) != (b is None) or (a is None and len(files.node_table or ()) != 2):
        raise ValueError(
            "give two files of edges, A and B; or two tables, as --node-table A --node-table B"
        )


def check_inputs(*paths: Path | None) -> None:
    """Before torch is imported, which takes seconds."""
    for path in filter(None, paths):
        if not path.exists():
            raise ValueError(f"{path}: No such file; check its name and folder")


def _columns(text: str | None) -> list[int | str] | None:
    if text is None:
        return None
    cells = [cell.strip() for cell in text.split(",")]
    if "0" in cells:
        raise ValueError(f"columns are counted from 1, so {text!r} names none")
    return [int(cell) - 1 if cell.isdecimal() else cell for cell in cells]


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options of the command itself."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def run(**values: Any) -> None:
        built = {
            name: groups[name](*(values.pop(field) for field in fields[name])) for name in groups
        }
        command(**values, **built)

    flat = [p for p in own if p.name not in groups] + [
        p for group in fields.values() for p in group.values()
    ]
    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
