"""Cytoscape's table of edges, which has both ends in one cell: `ann (knows) bob`."""

import re

from idp_torch._tables import words
from idp_torch._tables.content.grid import Grid, grid_of_rows
from idp_torch._tables.reading import Reading

_EDGE = re.compile(r"(.+?) \(([^()]+)\) (.+)")
_OWN = "name", "sharedname", "suid", "selected", "sharedinteraction"  # columns that tell nothing


def with_ends_apart(grid: Grid, reading: Reading) -> Grid | None:
    header, *body = grid.sample.values()
    plain = list(map(words.word, header))
    named = [c for c, name in enumerate(plain) if name in ("name", "sharedname", "id", "edge")]
    column = next((c for c in named if _holds_edges([x[c] for x in body if len(x) > c])), None)
    if column is None or words.is_usual_header(header):
        return None
    kept = [c for c, name in enumerate(plain) if c != column and name not in (*_OWN, "interaction")]
    rows = [["source", "target", "interaction", *(header[c] for c in kept)]]
    for line, row in list(grid.rows())[1:]:
        row = row + [""] * (len(header) - len(row))
        if not (edge := _EDGE.fullmatch(row[column])):
            raise reading.error(f"{row[column]!r} is no edge like 'a (type) b'; correct it", line)
        rows.append([edge[1], edge[3], edge[2], *(row[c] for c in kept)])
    reading.facts["shape"] = f"both ends in the column {header[column]!r}"
    return grid_of_rows(rows, has_header=True)


def _holds_edges(cells: list[str]) -> bool:
    return bool(cells) and all(map(_EDGE.fullmatch, cells))
