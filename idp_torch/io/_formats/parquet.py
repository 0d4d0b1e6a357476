"""Parquet tables."""

import io
from collections.abc import Iterator
from itertools import islice
from typing import Any

from idp_torch._runtime.extras import require
from idp_torch._tables.content.cells import TextCells, number_strings
from idp_torch._tables.content.grid import (
    SAMPLE_ROWS,
    SCATTERED_ROWS,
    Grid,
    Row,
    without_empty_tail,
)
from idp_torch._tables.content.values import as_text
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted
from idp_torch.io._source.unpack import MAX_BYTES, check_size, size_limit


def read(data: bytes, reading: Reading, wanted: Wanted) -> Grid:
    file = require("pyarrow.parquet", "parquet").ParquetFile(io.BytesIO(data))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    check_size(sum(group.total_byte_size for group in groups), size_limit(len(data)), reading)
    check_size(8 * file.metadata.num_rows, min(MAX_BYTES, 8 * size_limit(len(data))), reading)
    table = file.read()
    names = [
        x for x in table.column_names if wanted == "nodes" or not x.startswith("__index_level_")
    ]

    def texts(column: int, part: Any) -> Row:
        if column >= len(names):
            return [""] * part.num_rows
        return list(map(as_text, part[names[column]].to_pylist()))

    def cells(line: int, columns: list[int]) -> TextCells:
        headings = [*names, *[""] * max(columns)]
        return number_strings([[headings[c], *texts(c, table)][line - 1 :] for c in columns])

    def rows() -> Iterator[tuple[int, Row]]:
        yield 1, names
        for first in range(0, table.num_rows, SAMPLE_ROWS):
            part = table.slice(first, SAMPLE_ROWS)
            found = zip(*(texts(column, part) for column in range(len(names))), strict=True)
            for line, row in enumerate(found, first + 2):
                if any(row):
                    yield line, without_empty_tail(list(row))

    def scattered() -> list[tuple[int, Row]] | None:
        if (step := table.num_rows // SCATTERED_ROWS) < 3:
            return None
        part = table.take(list(range(0, table.num_rows, step)))
        found = zip(*(texts(column, part) for column in range(len(names))), strict=True)
        return [(2, without_empty_tail(list(row))) for row in found if any(row)]

    return Grid(dict(islice(rows(), SAMPLE_ROWS)), cells, rows, True, scattered=scattered)


FORM = Form("Parquet", ("parquet",), lambda x: x.startswith(b"PAR1\x15"), read, is_binary=True)
