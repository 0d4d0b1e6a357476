"""The options for reading one file, and the record of what was found in it."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from idp_torch._core.extras import MissingExtra
from idp_torch._core.memory import is_out_of_memory
from idp_torch._core.messages import warn
from idp_torch._warnings import AmbiguousInputWarning

logger = logging.getLogger("idp_torch")


class FileError(ValueError):
    """A file cannot be read or written as asked. The message is one line."""


@dataclass
class Reading:
    """One file on its way in. `read_layer` explains the options.

    `known_ids` gives the ids that the seeds expect in this file, to settle a doubt.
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
    known_ids: Callable[[], set[str]] = set
    silent: bool = False
    marks_widely: bool = field(default=False, init=False)  # see `formulas`
    facts: dict[str, str] = field(default_factory=dict, init=False)

    def note(self, message: str) -> None:
        """Record a choice that is almost surely right."""
        if not self.silent:
            logger.info("%s: %s", self.path, message)

    def doubt(self, message: str) -> None:
        """Warn of a choice that may be wrong."""
        if not self.silent:
            warn(AmbiguousInputWarning(f"{self.path}: {message}"))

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
            form = self.facts.get("format", "an archive")
            cause = str(error) or type(error).__name__
            raise self.error(
                f"cannot be read as {form}; it may be cut off or damaged ({cause})"
            ) from error
