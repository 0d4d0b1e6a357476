"""Text with separated cells, as a grid. pandas parses it; this finds out how.

source,target
ann,"Lee, Bob"
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from idp_torch._tables.content.cells import TextCells
from idp_torch._tables.content.grid import SAMPLE_ROWS, SCATTERED_ROWS, Grid, Row
from idp_torch._tables.content.values import ERROR
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.delimited import brackets
from idp_torch.io._formats.delimited.parse import Parser
from idp_torch.io._formats.delimited.separator import (
    NAMES,
    SPACES,
    find_separator,
    named_separator,
    split_line,
    unusual_separator,
)
from idp_torch.io._formats.form import Form, Wanted
from idp_torch.io._source.stash import Stash

MAX_CELL = 100_000
_DECLARED = re.compile(rb'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)
_OTHER_COMMENT = re.compile(rb"\s*(!|//|--) +\w")  # a file that starts so marks its comments so
_MARKED_LINE = rb"\n[ \t]*+[#%][^\n]*+"
# Marked lines at the top, above a plain comment. networkx writes the command line there.
_PREAMBLE = re.compile(rb"(?:[#%][^\n]*\n)*(?=[#%]\s)")
_IN_A_CURIE_MAP = re.compile(r"""(?m)^#\s+["']?([\w.-]+)["']?: +["']?(\w+:[^\s"']+)""")  # SSSOM's
_GUARD = "\x1a\x01"  # keeps the spaces inside quotes from being trimmed
_RUN = 4  # neighbouring lines show the repeats in a sorted file


def read(text: bytes, reading: Reading, wanted: Wanted) -> Grid:
    separator = reading.separator and named_separator(reading.separator, reading)
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1].decode(), text[declared.end() - 1 :]
    if reading.comments is not False and (marked := _OTHER_COMMENT.match(text)):
        text = re.sub(rb"(?m)^" + re.escape(marked[1]), b"# ", text)
    reading.found.is_bipartite = bool(re.match(rb"% *bip\b", text))  # KONECT's first line
    lines = _first_lines(text, reading)
    data_lines = _data_lines(lines, reading)
    has_brackets = brackets.has_bracketed_ids(data_lines)
    if has_brackets and brackets.are_printed_pairs(data_lines):
        return read(brackets.unwrapped(text), reading, wanted)
    if has_brackets:
        data_lines = list(map(brackets.masked, data_lines))
    if wanted == "nodes":
        separator = separator or unusual_separator(data_lines)
    separator = separator or find_separator(data_lines, reading)
    reading.found.separator = reading.facts["separator"] = NAMES.get(separator, repr(separator))
    if wanted == "pairs":
        reading.found.prefixes = dict(_IN_A_CURIE_MAP.findall("\n".join(lines.values())))
    if has_brackets and separator != "\t":
        text = brackets.quoted(text, separator)
        data_lines = _data_lines(_first_lines(text, reading), reading)
    widths = Counter(len(split_line(line, separator)) for line in data_lines)
    width = max(widths, key=lambda count: (count > 1, widths[count]), default=2)

    cells = _Cells(_blank_comments(text, separator, width, reading), separator, reading)
    above = lines.get(min(cells.sample, default=0) - 1, "").lstrip("#% \t")
    remark = next((x for x in (split_line(above, separator), above.split()) if len(x) == width), [])
    return Grid(
        cells.sample,
        cells.columns,
        cells.rows,
        remark=remark,
        scattered=cells.scattered,
        set_aside=cells.stash.set_aside,
        is_cut_off=not text.endswith(b"\n"),
    )


class _Cells:
    """The ways into a text whose comments are gone."""

    def __init__(self, text: bytes, separator: str, reading: Reading) -> None:
        self.stash, self.separator, self.reading = Stash(text), separator, reading
        self.sample = dict(islice(self.rows(), SAMPLE_ROWS))

    def columns(self, line: int, columns: list[int]) -> TextCells:
        text = self.stash.get()
        sample = (row[c] for row in self.sample.values() for c in columns if c < len(row))
        longest = max((len(cell.encode()) for cell in sample), default=0)
        cells = Parser(text, self.separator, line, columns, self.reading).cells(longest)
        labels = list(map(str.strip, cells.labels))
        if _GUARD[0].encode() in text:
            labels = [label.replace(_GUARD, "") for label in labels]
        return cells.renamed(labels)

    def rows(self) -> Iterator[tuple[int, Row]]:
        lines = enumerate(map(bytes.decode, io.BytesIO(self.stash.get())), 1)
        for number, line in lines:
            if '"' in line and self._is_open(line):
                line = self._closed(line, lines, number)
            if row := self._split(line):
                yield number, row

    def scattered(self) -> list[tuple[int, Row]] | None:
        """Lines from all over a long text, with their offsets in place of their numbers."""
        text = self.stash.get()
        stride = len(text) // (SCATTERED_ROWS // _RUN)
        if stride < 2 * _RUN * len(text[:50_000]) / max(1, text.count(b"\n", 0, 50_000)):
            return None
        stream, found = io.BytesIO(text), list(islice(self.sample.items(), 20))
        for offset in range(max(stride, 2000), len(text), stride):
            stream.seek(offset)
            lines = [line.decode() for line in islice(stream, 1, _RUN + 1)]
            found += [(offset, self._split(x)) for x in lines if x.count('"') % 2 == 0]
        return [(line, row) for line, row in found if row]

    def _split(self, line: str) -> Row:
        cells = split_line(line.removesuffix("\n"), self.separator)
        return [cell.replace(_GUARD, "") for cell in cells] if _GUARD in line else cells

    def _is_open(self, line: str) -> bool:
        """Whether a quoted cell goes on in the next line."""
        line = line.replace("\t", " ") if self.separator == SPACES else line
        rows = csv.reader([line, "x"], delimiter=self.separator, skipinitialspace=True)
        next(rows)
        return rows.line_num > 1

    def _closed(self, line: str, rest: Iterator[tuple[int, str]], number: int) -> str:
        for _, more in rest:
            line += more
            if len(line) > MAX_CELL:
                break
            if '"' in more and not self._is_open(line):
                return line
        raise self.reading.error("a quote opens and never closes; the file may be cut off", number)


def _data_lines(lines: dict[int, str], reading: Reading) -> list[str]:
    plain = [line for line in lines.values() if line.lstrip()[0] not in "#%"]
    return plain or [
        x for x in lines.values() if reading.comments is False or x.lstrip()[1:2].strip()
    ]


def _first_lines(text: bytes, reading: Reading) -> dict[int, str]:
    """The lines that are not blank, up to the last of a sample that are not comments either."""
    lines, plain = {}, 0
    for number, raw in enumerate(islice(io.BytesIO(text), 200 * SAMPLE_ROWS), 1):
        if len(raw) > MAX_CELL and max(map(len, re.split(rb"[,;|\s]", raw))) > MAX_CELL:
            cause = f"a line of over {MAX_CELL:,} bytes without a separator; is this a network?"
            raise reading.error(cause, number)
        if (line := raw.decode().removesuffix("\n")).strip():
            lines[number] = line
            plain += line.lstrip()[0] not in "#%"
            if plain == SAMPLE_ROWS:
                break
    return lines


def _blank_comments(text: bytes, separator: str, width: int, reading: Reading) -> bytes:
    """Empty the comment lines, which keeps the line numbers, and guard quoted spaces."""
    counts: Counter[bool] = Counter()
    preamble = found.end() if (found := _PREAMBLE.match(text)) else 0

    def rewrite(match: re.Match[bytes]) -> bytes:
        found = match[0]
        if found.startswith(b'"'):
            inner = found[1:-1].decode()
            return found if inner == inner.strip() else f'"{_GUARD}{inner}{_GUARD}"'.encode()
        line = found.decode().strip()
        is_comment = reading.comments
        if is_comment is None:
            cells = split_line(line, separator) if len(line) < MAX_CELL else [""]
            is_glued = line.lstrip("#%")[:1].strip(" \t") and len(cells) == width
            is_glued = is_glued and match.start() >= preamble
            is_comment = not (is_glued or (len(cells) > 1 and ERROR.fullmatch(cells[0])))
        counts[is_comment] += 1
        return b"\n" if is_comment else b"\n" + re.sub(quoted, rewrite, found[1:])

    quoted = rb'(?<![^\n \t%s])"(?:[^"]++|"")*+"' % re.escape(separator.encode())
    if b'"' in text and re.search(rb'" |"\t| "|\t"|\n[ \t]*[#%]|\xc2\xa0"|"\xc2\xa0', b"\n" + text):
        text = re.sub(_MARKED_LINE + b"|" + quoted, rewrite, b"\n" + text)[1:]
    elif b"#" in text or b"%" in text:
        text = re.sub(_MARKED_LINE, rewrite, b"\n" + text)[1:]
    if counts[True]:
        reading.facts["comment lines"] = f"{counts[True]:,}"
    if counts[False] and reading.comments is None:
        reading.note(
            f"{counts[False]:,} lines start with # or % but fit the columns, so they are "
            "data; --comments drops them"
        )
    return text


FORM = Form("text", ("csv", "tsv", "text", "txt"), lambda text: True, read)
