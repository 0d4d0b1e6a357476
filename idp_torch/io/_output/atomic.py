"""Output that is written whole or not at all, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import IO

from idp_torch._tables.reading import FileError


def check_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse, before any work, a path that cannot be written or that is one of `inputs`."""
    if path.is_dir():
        raise FileError(f"{path}: is a folder; name a file in it")
    for other in filter(None, inputs):
        if path.resolve() == other.resolve() or (
            path.exists() and other.exists() and path.samefile(other)
        ):
            raise FileError(f"{path}: would overwrite {other}; choose another name")
    if path.exists() and not os.access(path, os.W_OK):
        raise FileError(f"{path}: cannot be written: it is read-only")
    if _is_regular(path):
        with _reported(path):
            probe = _beside(path)
            probe.touch()
            probe.unlink()
            if path.exists():
                _check_unlocked(path)


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    with _reported(path):
        if not _is_regular(path):  # a pipe or a device must not be replaced
            with path.open("wb") as stream:
                yield stream
            return
        partial = _beside(path)
        try:
            with partial.open("wb") as stream:
                yield stream
            if path.exists():
                partial.chmod(path.stat().st_mode)
            _put_in_place(partial, path)
        finally:
            partial.unlink(missing_ok=True)


def _check_unlocked(path: Path) -> None:
    try:
        path.open("r+b").close()
    except PermissionError:  # as on Windows, for a file that is open in Excel
        raise FileError(f"{path}: another program has it open; close it there") from None


def _put_in_place(partial: Path, path: Path) -> None:
    """The work is done by now, so a file that cannot be replaced must not cost the result."""
    try:
        partial.replace(path.resolve())
    except PermissionError as error:
        stem, dot, ending = path.name.partition(".")
        names = (path.with_name(f"{stem}-{number}{dot}{ending}") for number in count(2))
        shutil.copyfile(partial, spare := next(name for name in names if not name.exists()))
        raise FileError(
            f"{path}: cannot be replaced, perhaps as another program has it open; the result is "
            f"in {spare}"
        ) from error


def _is_regular(path: Path) -> bool:
    return path.is_file() or not path.exists()


def _beside(path: Path) -> Path:
    return path.resolve().with_name(f".{uuid.uuid4().hex}.partial")


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror or error}") from error
