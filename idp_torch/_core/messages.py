"""What the library says to its user: warnings of doubtful results, and notes on sound ones."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import torch

_is_silenced = ContextVar("is_silenced", default=False)


def warn(warning: Warning) -> None:
    """Warn, pointing at the caller's own line instead of ours or torch's."""
    if _is_silenced.get():
        return
    libraries = (str(Path(__file__).parents[1]), str(Path(torch.__file__).parent))
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(libraries):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def note(message: str) -> None:
    """Say something that leaves the result sound, on the logger `idp_torch`."""
    if not _is_silenced.get():
        logging.getLogger("idp_torch").warning(message)


@contextmanager
def silenced() -> Iterator[None]:
    """No warnings or notes from this thread, for runs that the user does not see."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)
