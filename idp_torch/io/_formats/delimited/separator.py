"""What separates the cells of a text file."""

import csv
import re

from idp_torch._tables.content.grid import without_empty_tail
from idp_torch._tables.reading import Reading

SPACES = " "  # stands for any run of spaces and tabs
NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACES: "space"}
_QUOTED_OR_BRACED = re.compile(r"""(?<![^\s,;|])(?:"(?:[^"]|"")*+"|\{['"][^{}]*+\})""")
_SEVERAL_NUMBERS = re.compile(r"-?[\d.]+[ \t;,|]+-?\d[-\d. \t;,|]*")


def split_line(line: str, separator: str) -> list[str]:
    """A last cell such as networkx's `{'weight': 2}` stays whole."""
    braced = []
    if (
        line.endswith("}")
        and (found := re.search(rf"[\s{re.escape(separator)}]\{{['\"}}]", line))
        and line.count('"', 0, found.start()) % 2 == 0
    ):
        line, braced = line[: found.start()], [line[found.start() + 1 :]]
    if separator == SPACES:
        line = line.replace("\t", " ").strip(" ")
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = (
            list(filter(None, line.split(" "))) if separator == SPACES else line.split(separator)
        )
    return without_empty_tail([cell.strip() for cell in cells] + braced)


def named_separator(name: str, reading: Reading) -> str:
    separator = {word: mark for mark, word in NAMES.items()}.get(name, name.replace("\\t", "\t"))
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
        raise reading.error(
            f"a separator is one character or one of {list(NAMES.values())}, not {name!r}"
        )
    return separator


def find_separator(lines: list[str], reading: Reading) -> str:
    """The mark that most lines hold, outside quotes; spaces only if there is no other."""
    lines = _QUOTED_OR_BRACED.sub("q", "\n".join(lines)).split("\n")[: len(lines)]
    share = {
        mark: sum(mark in line for line in lines) / max(len(lines), 1)
        for mark in NAMES
        if mark != SPACES and not _leaves_numbers_joined(lines, mark)
    }
    spaced = sum(len(line.split()) > 1 for line in lines) / max(len(lines), 1)
    most = max(share.values(), default=0)
    if most == 0 or (most < 0.5 and spaced > 0.9):
        return SPACES
    tied = [mark for mark in share if share[mark] == most]
    if _heads_spaced_lists(lines, tied[0]):
        return SPACES
    if tied[0] == "\t":
        return SPACES if _mixes_tabs_and_spaces(lines) else "\t"
    steady = [mark for mark in tied if len({line.count(mark) for line in lines}) == 1]
    if len(steady) == 1:  # the other varies, as in a list of neighbours in one cell
        return steady[0]
    # Under the right mark, ids seldom hold the other one; commas in numbers do not count.
    tied.sort(
        key=lambda mark: sum(
            any(m in cell for m in tied) for line in lines for cell in line.split(mark)[:2]
        )
    )
    if len(tied) > 1 and any(tied[1] in cell for line in lines for cell in line.split(tied[0])[:2]):
        reading.doubt(
            f"split at each {NAMES[tied[0]]}, though a {NAMES[tied[1]]} fits too; --separator "
            "chooses"
        )
    return tied[0]


def unusual_separator(lines: list[str]) -> str | None:
    """A sign such as % that each line has equally often, where the first has no usual mark."""
    if len(lines) < 2 or any(mark in lines[0] for mark in NAMES if mark != SPACES):
        return None
    steady = (x for x in "%^~!*$" if len({line.count(x) for line in lines}) == 1)
    return next((mark for mark in steady if mark in lines[0].strip(mark)), None)


def _heads_spaced_lists(lines: list[str], mark: str) -> bool:
    """True for `ann bob,cy`, where a space follows the node and the mark parts its neighbours."""
    rows = [line.split() for line in lines]
    if mark == "\t" or any(len(row) > 2 or mark in row[0] for row in rows if row):
        return False
    heads = {row[0] for row in rows if row}
    items = [item for row in rows for cell in row[1:] for item in cell.split(mark)]
    return len(heads) == len(rows) and 2 * sum(item in heads for item in items) > len(items) > 2


def _leaves_numbers_joined(lines: list[str], mark: str) -> bool:
    """True for the comma in `1 2 0,5`, which leaves `1 2 0` as one id."""
    firsts = [line.split(mark)[0].strip() for line in lines]
    joined = [cell for cell in firsts if _SEVERAL_NUMBERS.fullmatch(cell)]
    return (
        mark != "\t"
        and 2 * len(joined) > len(lines)
        and any(len(re.split(r"[ \t;,|]+", cell)) > 2 for cell in joined)
    )


def _mixes_tabs_and_spaces(lines: list[str]) -> bool:
    """True if no id between tabs holds a space, while some edges are split by spaces alone."""
    tabbed = [line.strip() for line in lines if "\t" in line.strip()]
    spaced = [line.split() for line in lines if "\t" not in line.strip() and len(line.split()) > 1]
    firsts = [line.split("\t")[0].strip() for line in tabbed]
    if firsts and all(_SEVERAL_NUMBERS.fullmatch(cell) for cell in firsts):
        return True
    if any(" " in cell.strip() for line in tabbed for cell in line.split("\t")[:2]):
        return False
    ids = {cell for line in tabbed for cell in line.split()}
    return any(ids.intersection(cells[:2]) or cells[0].isdigit() for cells in spaced)
