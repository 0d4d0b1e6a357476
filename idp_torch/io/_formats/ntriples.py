"""N-Triples, and N-Quads, whose graph names are ignored.

<http://example.org/ann> <http://example.org/knows> <http://example.org/bob> .
<http://example.org/ann> <http://example.org/name> "Ann"@en .
"""

import re
from collections.abc import Iterator

from idp_torch._tables.reading import Reading
from idp_torch.io._formats import turtle
from idp_torch.io._formats.form import Content, Form, Wanted, after_comments, content_lines
from idp_torch.io._formats.owl import Statement
from idp_torch.io._formats.rdf import content_of

_RESOURCE = r"<[^<>]*>|_:[^\s<>]*[^\s<>.]"
_STATEMENT = re.compile(
    rf'({_RESOURCE})\s*(<[^<>]*>)\s*(?:({_RESOURCE})|"((?:[^"\\]|\\.)*+)"(?:@[\w-]+|\^\^\S+?)?)'
    rf"\s*(?:(?:{_RESOURCE})\s*)?\.?\s*(?:#.*)?"
)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))")
_CONTROLS = dict(zip("tbnrf", "\t\b\n\r\f", strict=True))


def is_mine(text: bytes) -> bool:
    first = after_comments(text).lstrip().split(b"\n")[0].decode(errors="ignore").strip()
    return bool(_STATEMENT.fullmatch(first))


def read(text: bytes, reading: Reading, wanted: Wanted) -> Content:
    if re.search(rb"(?m)^\s*@prefix\s|[;,][ \t]*$", text):  # Turtle that began without a prefix
        return turtle.read(text, reading, wanted)
    return content_of(_statements(text, reading), {}, reading, wanted)


def _statements(text: bytes, reading: Reading) -> Iterator[Statement]:
    for number, line in content_lines(text, "#"):
        if not (found := _STATEMENT.fullmatch(line)):
            cause = "no N-Triples statement; it may be cut off, or need --format turtle"
            raise reading.error(cause, number)
        subject, predicate, resource, literal = found.groups()
        value = resource or _ESCAPE.sub(_unescaped, literal)
        yield Statement(subject, predicate, value, resource is None)


def _unescaped(escape: re.Match[str]) -> str:
    code = escape[1] or escape[2]
    return chr(int(code, 16)) if code else _CONTROLS.get(escape[3], escape[3])


FORM = Form("N-Triples", ("ntriples", "n-triples", "nt", "nq"), is_mine, read)
