"""Standard error: notes, warnings, progress, and failures as one line each."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def say(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def console() -> Iterator[None]:
    logger, notes = logging.getLogger("idp_torch"), logging.StreamHandler(sys.stderr)
    notes.setFormatter(logging.Formatter("note: %(message)s"))
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack an id's characters
        sys.stdout.reconfigure(errors="backslashreplace")
    level = logger.level
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                yield
            finally:
                sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes it at exit
        raise SystemExit(141) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    except (ValueError, OSError, MemoryError) as error:
        say(f"error: {error or 'out of memory'}")
        raise SystemExit(2) from None
    finally:
        logger.removeHandler(notes)
        logger.setLevel(level)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if category is UserWarning:  # others are libraries' news for programmers
        say(f"warning: {message}")


@contextmanager
def progress_bar() -> Iterator[None]:
    """On a terminal, a bar that follows the work inside."""
    from tqdm import tqdm

    from idp_torch._core.progress import listening

    bars: dict[str, tqdm] = {}

    def show(done: int, total: int, unit: str) -> None:
        if unit not in bars:
            bars[unit] = tqdm(total=total, unit=f" {unit}", disable=None, leave=False)
        elif done < bars[unit].n:  # the work has begun again
            bars[unit].reset(total)
        bars[unit].update(done - bars[unit].n)

    try:
        with listening(show):
            yield
    finally:
        for bar in bars.values():
            bar.close()
