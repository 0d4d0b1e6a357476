"""What the library says to its user: warnings of doubtful results, and notes on sound ones."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import torch

_withheld: ContextVar[list[Warning | str] | None] = ContextVar("withheld", default=None)


def warn(warning: Warning) -> None:
    """Warn, pointing at the caller's own line instead of ours or torch's."""
    if (withheld := _withheld.get()) is not None:
        withheld.append(warning)
        return
    libraries = (str(Path(__file__).parents[1]), str(Path(torch.__file__).parent))
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(libraries):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def note(message: str) -> None:
    """Say something that leaves the result sound, on the logger `idp_torch`."""
    if (withheld := _withheld.get()) is not None:
        withheld.append(message)
    else:
        logging.getLogger("idp_torch").warning(message)


@contextmanager
def silenced() -> Iterator[list[Warning | str]]:
    """For unseen runs: this thread's warnings and notes go into a list instead."""
    withheld: list[Any] = []
    token = _withheld.set(withheld)
    try:
        yield withheld
    finally:
        _withheld.reset(token)


@contextmanager
def without_beta_notice() -> Iterator[None]:
    """Torch says that its sparse layouts are in beta, which a user can do nothing about."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sparse (CSR|invariant)")
        yield
