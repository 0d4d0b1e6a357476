"""The options for reading one file, and the record of what was found in it."""

import logging
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from idp_torch._runtime.extras import MissingExtra
from idp_torch._runtime.memory import is_out_of_memory
from idp_torch._runtime.messages import warn
from idp_torch._warnings import AmbiguousInputWarning

logger = logging.getLogger("idp_torch")

# What a table's cells mean. These go with any form that holds a table.
SHAPES = (
    "edge-list",
    "bipartite",
    "triples",
    "multiplex",
    "adjacency-list",
    "sif",
    "matrix",
    "two-rows",
    "lines",
)
_OTHER_NAMES = {"edgelist": "edge-list", "edges": "edge-list", "adjlist": "adjacency-list"}


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(
            f"the path of a file is needed, not {type(path).__name__}; a graph or a DataFrame "
            "goes straight to the aligner"
        )
    return Path(path)


class FileError(ValueError):
    """A file cannot be read or written as asked. The message is one line."""


class NoData(FileError):
    """A file is empty, or has nothing but a header."""


@dataclass
class Findings:
    """What an earlier stage of reading found, and a later one needs to know."""

    form: str = "an archive"
    separator: str | None = None  # its name, for delimited text alone
    marks_widely: bool = False  # see `formulas`
    counts: Sequence[str] = ()  # the cells of a first line that counts the rows
    is_bipartite: bool = False  # whether the file says that its ends are two kinds of node
    num_nodes: int = 0  # of the layer that a table of nodes is for
    lost_ids: bool = False  # whether failed formulas stood for some ids
    has_attributes: bool = False  # whether the nodes could go by other names
    prefixes: dict[str, str] = field(default_factory=dict)  # the short forms of IRIs
    is_mapping: bool = False  # pairs that may run either way, and give a node several partners


@dataclass(frozen=True)
class Reading:
    """One file on its way in. The options never change; `read_layer` explains them.

    Attributes:
        known_ids: gives the ids that the seeds expect in this file, to settle a doubt.
        found: passes from one stage of reading to the next.
        facts: what `inspect` shows. Nothing is decided by them.
    """

    path: Path
    columns: Sequence[int | str] | None = None
    header: bool | None = None
    separator: str | None = None
    comments: bool | None = None
    encoding: str | None = None
    sheet: str | None = None
    matrix: str | None = None
    node_attribute: str | None = None
    layer: str | None = None
    format: str | None = None
    verdict: int | str | None = None
    known_ids: Callable[[], set[str]] = set
    silent: bool = False
    found: Findings = field(default_factory=Findings, init=False)
    facts: dict[str, str] = field(default_factory=dict, init=False)

    @property
    def format_name(self) -> str | None:
        if self.format is None:
            return None
        name = str(self.format).lower().replace("_", "-").lstrip(".")
        return _OTHER_NAMES.get(name, name)

    @property
    def shape(self) -> str | None:
        """The `format`, if it says what a table's cells mean."""
        return self.format_name if self.format_name in SHAPES else None

    def note(self, message: str) -> None:
        """Record a choice that is almost surely right."""
        if not self.silent:
            logger.info("%s: %s", self.path, message)

    def doubt(self, message: str) -> None:
        """Warn of a choice that may be wrong."""
        if not self.silent:
            warn(AmbiguousInputWarning(f"{self.path}: {message}"))

    def no_data(self) -> NoData:
        return NoData(f"{self.path}: there is no data in it")

    def error(self, message: str, line: int | None = None) -> FileError:
        place = f"{self.path}, line {line}" if line else self.path
        return FileError(f"{place}: {' '.join(message.splitlines())[:500]}")

    def trial(self) -> "Reading":
        """The same file and options, for a look that says nothing."""
        return replace(self, silent=True)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Parsers raise nearly anything on a damaged file, and warn of matters not ours."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings(
                    "ignore", module="openpyxl|rdflib|scipy|pandas|pyarrow|numpy"
                )
                warnings.filterwarnings("ignore", category=DeprecationWarning)
                yield
        except (FileError, MissingExtra, Warning):
            raise
        except Exception as error:
            if is_out_of_memory(error):
                raise MemoryError(f"{self.path}: out of memory while reading it") from error
            cause = str(error) or type(error).__name__
            raise self.error(
                f"cannot be read as {self.found.form}; it may be cut off or damaged ({cause})"
            ) from error
