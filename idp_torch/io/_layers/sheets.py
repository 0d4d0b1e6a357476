"""Which sheet of a workbook is meant."""

import re

from idp_torch._tables import words
from idp_torch._tables.content.grid import Grid, Sheets
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Wanted

_USUAL = {
    "edges": "edges?|links?|edgelist|ties|relations(hips)?|connections|network|kanten",
    "pairs": "seeds?|pairs|matches|known(pairs)?|anchors|review|decisions|truth",
    "nodes": "nodes?|vertices|attributes|people|actors|knoten",
}


def choose_sheet(sheets: Sheets, reading: Reading, wanted: Wanted) -> Grid:
    """By its name, or as the only one that looks the part, or else the largest."""
    size = {
        name: sum(sum(map(bool, row)) > 1 for _, row in grid.rows())
        for name, grid in sheets.items()
    }
    filled = [name for name in sheets if size[name]] or list(sheets)[:1]
    named = [name for name in filled if re.fullmatch(_USUAL[wanted], words.word(name))]
    fitting = [x for x in filled if _holds_edges(sheets[x]) == (wanted == "edges")]
    choices = named or fitting or filled
    name = max(choices, key=size.__getitem__)
    if len(filled) > 1:
        flag = {"edges": "--sheet", "pairs": "--pair-sheet", "nodes": "--node-sheet"}[wanted]
        tell = reading.note if len(choices) == 1 else reading.doubt
        tell(f"read the sheet {name!r} of {filled}; {flag} chooses another")
    reading.facts["sheet"] = name
    return sheets[name]


def _holds_edges(grid: Grid) -> bool:
    """Edges use their ids again, in the other column. Notes, nodes and pairs do not."""
    rows = [cells for row in grid.sample.values() if len(cells := [x for x in row if x]) > 1]
    if len(rows) < 3:
        return False
    if any(map(words.is_usual_header, rows[:3])):
        return any(len({row[c] for row in rows}) < len(rows) for c in (0, 1))
    firsts = {row[0] for row in rows}
    others = {cell for row in rows for cell in row[1:] if cell != row[0]}
    is_keyed = len(firsts) == len(rows) and all(map(str.isdecimal, firsts & others))
    return len(firsts & others) > len(firsts) / 4 and not is_keyed
