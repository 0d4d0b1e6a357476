"""Standard error: notes, warnings, progress, and failures as one line each."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from idp_torch._runtime.memory import is_out_of_memory
from idp_torch._warnings import AlignmentWarning


def say(message: str) -> None:
    print(message, file=sys.stderr)


def say_facts(facts: dict[str, str]) -> None:
    for name, fact in facts.items():
        say(f"{name + ':':<12}{fact}".replace("\n", "\n" + " " * 12))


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
    except Exception as error:
        if is_out_of_memory(error):
            told = str(error) if "while reading" in str(error) else "out of memory"
            say(f"error: {told}; close other programs, or use a machine with more")
        elif isinstance(error, ValueError | OSError):
            say(f"error: {error}")
        else:
            raise
        raise SystemExit(2) from None
    finally:
        logger.removeHandler(notes)
        logger.setLevel(level)


def _concerns_users(category: type[Warning]) -> bool:
    """Other warnings are libraries' news for programmers."""
    return category is UserWarning or issubclass(category, AlignmentWarning)


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if _concerns_users(category):
        say(f"warning: {message}")


@contextmanager
def counted_warnings() -> Iterator[list[str]]:
    """The warnings shown inside, which are still shown."""
    shown: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        shown.extend([str(message)] * _concerns_users(category))
        _show_warning(message, category)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield shown


@contextmanager
def progress_bar() -> Iterator[None]:
    """On a terminal, a bar that follows the work inside."""
    from tqdm import tqdm

    from idp_torch._runtime.progress import listening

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
