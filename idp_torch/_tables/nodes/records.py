"""The rows of a table of nodes, and where its header ends."""

import re
from collections.abc import Callable
from typing import NamedTuple

from idp_torch._tables import words
from idp_torch._tables.content.columns import Columns
from idp_torch._tables.content.grid import Row
from idp_torch._tables.content.values import NUMBER
from idp_torch._tables.header import Table
from idp_torch._tables.reading import Reading

Find = Callable[[str], str | None]  # from a cell to the label of the node that it names
NodeTable = tuple[list[str], Columns]  # the ids, and a row of the columns for each
_SAMPLED = 3000


class Records(NamedTuple):
    """`rows` include the header until `settle_header` has moved it to `headings`."""

    table: Table
    rows: list[tuple[int, Row]]
    reading: Reading
    find: Find
    labels: list[str]
    headings: Row = []  # noqa: RUF012

    @property
    def width(self) -> int:
        return len(self.headings) or max((len(row) for _, row in self.rows), default=0)

    def sample(self, column: int) -> list[str]:
        """Some cells from all over a column, without the first row, which may be a header."""
        rows = self.rows[len(self.rows) > 1 :: max(1, len(self.rows) // _SAMPLED)]
        return [cell(row, column) for _, row in rows]


def cell(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def settle_header(records: Records, key: int | None) -> Records:
    table, reading = records.table, records.reading
    is_node = _is_node(records, key)
    if table.has_header is None:
        first = cell(table.first, key or 0)
        is_new = table.first_is_new if key is None else _is_new(records)
        table.has_header = not is_node(table.first) and not NUMBER.fullmatch(first) and is_new
    elif is_node(table.first) and reading.header is None and table.grid.has_header is None:
        table.has_header, table.start = False, table.line
    start = max(table.start, table.line + table.has_header)
    if table.start > table.line + 1:  # a second header may be a node with a word among numbers
        start = next((n for n, row in records.rows[1:2] if is_node(row)), start)
    records = records._replace(rows=[x for x in records.rows if x[0] >= start])
    headings = table.first if table.has_header else _commented_header(records, key)
    return records._replace(headings=headings)


def _is_node(records: Records, key: int | None) -> Callable[[Row], bool]:
    """Where the layer has no nodes to go by, `a7` is one among `a8` and `a9`."""
    if key is None:
        return lambda row: False
    ids = [] if records.labels else records.sample(key)[1:]
    shapes = {re.sub(r"\d+", "0", x) for x in ids if re.search(r"\d", x)}
    return lambda row: bool(
        records.find(cell(row, key)) or re.sub(r"\d+", "0", cell(row, key)) in shapes
    )


def _is_new(records: Records) -> bool:
    """A heading such as `name` may also be a value further down, as in a table of attributes."""
    table = records.table
    return table.first_is_new or any(map(words.is_id_heading, table.first))


def _commented_header(records: Records, key: int | None) -> Row:
    """`# index, name, age`; but not `# made by me`."""
    remark = records.table.grid.remark
    if len(remark) != records.width or not remark:
        return []
    first, plain = remark[key or 0], list(map(words.word, remark))
    is_id = words.is_id_heading(first) or words.INDEX.fullmatch(words.word(first))
    is_field = any(map(words.FIELD.fullmatch, plain)) or any(map(words.is_column_word, remark[1:]))
    return remark if is_id or is_field else []
