"""Which column of a table of nodes holds their ids."""

import re

from idp_torch._tables import words
from idp_torch._tables.content.values import as_whole
from idp_torch._tables.header import given_column
from idp_torch._tables.nodes.layouts import is_long
from idp_torch._tables.nodes.records import Records, cell

_MAX_COLUMNS = 100
_NEARLY_AS_MANY = 0.8  # of the nodes that the best column knows
_DISTINCT = 0.9  # of the ids; a few rows may come twice
_COUNTER = re.compile(
    "|unnamed0|index|idx|indexlevel0|n|no|nr|rank|order|position|pos|seq(uence)?|serial(no)?"
    "|(row|line|record|rec|entry|edge)(id|no|nr|num|number)?"
)


def find_id_column(records: Records) -> int | None:
    """None for a table that stands alone and has no ids."""
    if stated := records.reading.columns:
        return given_column(stated[0], records.table, records.reading)
    columns = range(min(records.width, _MAX_COLUMNS))
    cells = {x: list(map(as_whole, records.sample(x))) for x in columns}
    if not records.labels:
        return _of_a_lone_table(records, cells)
    first = records.table.first
    known = {x: len(set(map(records.find, [cell(first, x), *cells[x]])) - {None}) for x in columns}
    if not (most := max(known.values())):
        raise records.reading.error(
            f"none of its columns holds the layer's ids; its first row is {first[:6]}. Check the "
            "--node-separator, or pass --node-format lines if line i is for node i"
        )
    fitting = [x for x in columns if known[x] >= _NEARLY_AS_MANY * most]
    fitting.sort(key=lambda x: (-_rank_of_heading(records, x), -known[x]))
    _ask_if_close(records, fitting, cells, known)
    return fitting[0]


def _rank_of_heading(records: Records, column: int) -> int:
    """`user_id` is better than `member`, and that is better than `rank` or `record_id`."""
    if not (names := records.table.names):
        return 1
    heading = cell(names, column)
    if _COUNTER.fullmatch(plain := words.word(heading)):
        return 0
    return 2 if words.is_id_heading(heading) or plain.endswith("id") else 1


def _ask_if_close(
    records: Records, fitting: list[int], cells: dict[int, list[str]], known: dict[int, int]
) -> None:
    """`id,user_id`, where both hold all the layer's ids, in different rows."""
    best, *others = fitting
    for other in others:
        is_as_good = _rank_of_heading(records, other) == _rank_of_heading(records, best)
        is_as_good &= known[other] >= known[best] and _are_distinct(cells[other])
        if is_as_good and list(map(records.find, cells[other])) != list(
            map(records.find, cells[best])
        ):
            one, two = (cell(records.table.names, x) or x + 1 for x in (best, other))
            raise records.reading.error(
                f"two of its columns hold the layer's ids; pass --node-id {one} or --node-id {two}"
            )


def _of_a_lone_table(records: Records, cells: dict[int, list[str]]) -> int | None:
    """With no edges to go by: what the seeds name, or a heading like `id`, or the first column."""
    seeded = records.reading.known_ids()
    known = {
        x: len(seeded & {as_whole(cell(row, x)) for _, row in records.rows}) if seeded else 0
        for x in cells
    }
    named = [x for x in cells if _rank_of_heading(records, x) == 2]
    distinct = [x for x in cells if _are_distinct(cells[x])]
    if (most := max(known.values())) and 2 * most > len(seeded):
        fitting = [x for x in cells if known[x] >= _NEARLY_AS_MANY * most]
        return max(fitting, key=lambda x: (x in distinct, _rank_of_heading(records, x)))
    if found := [x for x in named if x in distinct] or [x for x in named if x == 0]:
        return found[0]
    rows = [as_whole(cell(row, 0)) for _, row in records.rows]
    is_key = len(set(rows)) == len(rows) and all(rows[1:])
    return 0 if is_key or records.reading.shape == "triples" or is_long(records, 0) else None


def _are_distinct(cells: list[str]) -> bool:
    return len(set(cells) - {""}) >= _DISTINCT * len(cells)
