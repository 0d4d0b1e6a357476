"""What a module says of its form: whether a file is in it, and how to read it."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from idp_torch._tables.content.grid import Grid, Sheets
from idp_torch._tables.content.network import Network
from idp_torch._tables.reading import Reading

Content = Grid | Sheets | Network
Wanted = Literal["edges", "pairs", "nodes"]
MATRIX_FLAGS = {"edges": "--matrix", "pairs": "--pair-matrix", "nodes": "--node-matrix"}
HEAD = 8192  # bytes, in which a form must show itself
_COMMENTS = re.compile(rb"\A(?:[ \t]*+(?:(?:[#%]|//)[^\n]*+)?\n)*+")


class Form(NamedTuple):
    """`flags` are its names for `--format`. A text form gets UTF-8 with line feeds."""

    name: str
    flags: tuple[str, ...]
    is_mine: Callable[[bytes], object]
    read: Callable[[bytes, Reading, Wanted], Content]
    is_binary: bool = False
    suffixes: tuple[str, ...] = ()  # which name it, whatever it looks like


def starts_like(pattern: bytes) -> Callable[[bytes], object]:
    """Whether `pattern` is found near the start of a text, after any comment lines."""
    return lambda text: re.search(pattern, after_comments(text))


def after_comments(text: bytes) -> bytes:
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    return text[start : start + HEAD]


def content_lines(text: bytes, comment: str | tuple[str, ...]) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments, trimmed, after their numbers."""
    lines = enumerate(map(str.strip, text.decode().split("\n")), 1)
    return [(number, line) for number, line in lines if line and not line.startswith(comment)]
