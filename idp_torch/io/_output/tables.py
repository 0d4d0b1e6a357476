"""A table as a file, in the form that its extension names, with its text kept as text."""

import gzip
import json
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from idp_torch._runtime.extras import require
from idp_torch._runtime.messages import warn
from idp_torch._tables.content.formulas import needs_wide_rule, protect
from idp_torch._tables.reading import FileError
from idp_torch._warnings import LossyOutputWarning
from idp_torch.io._output.atomic import written_whole

_NEEDS_QUOTES = re.compile(r'^[\s#%]|\s$|[",;|\t\r\n]')
_EXTRAS = {".xlsx": ("openpyxl", "xlsx"), ".parquet": ("pyarrow", "parquet")}
_MISLEADING = ".xls", ".ods", ".zip", ".bz2", ".xz", ".html", ".mat", ".npz", ".pt", ".pkl", ".gml"
TYPED_FORMS = ".xlsx", ".parquet", ".json"  # they tell numbers from text
OF_ALIGNMENTS = ".graphml", ".gexf", ".sif", ".cyjs", ".sssom.tsv"
_MAX_SHEET_ROWS, _MAX_CELL = 2**20 - 1, 32_767
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_table(table: pd.DataFrame, path: Path, raw_ids: bool = False) -> None:
    form, table = output_form(path), _plain(table)
    with packed_if_named(path) as stream:
        if form == ".xlsx":
            _write_sheet(table, stream, path)
        elif form == ".parquet":
            stream.write(table.to_parquet(index=False))
        elif form == ".json":
            records = [dict(zip(table.columns, map(finite, x), strict=True)) for x in _rows(table)]
            lines = (json.dumps(record, ensure_ascii=False) for record in records)
            stream.write(("[\n" + ",\n".join(lines) + "\n]\n").encode())
        else:
            _write_delimited(table, stream, "\t" if form == ".tsv" else ",", raw_ids)


@contextmanager
def packed_if_named(path: Path) -> Iterator[Any]:
    with written_whole(path) as file:
        if path.suffix.lower() != ".gz":
            yield file
            return
        with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as stream:
            yield stream


def form_of(path: Path) -> str:
    name = path.name.lower().removesuffix(".gz")
    return ".sssom.tsv" if name.endswith(".sssom.tsv") else Path(name).suffix


def plain_rows(table: pd.DataFrame) -> list[list[Any]]:
    """Of Python's own text and numbers, and None."""
    return _rows(_plain(table))


def finite(value: Any) -> Any:
    """JSON and workbooks have no infinity, so it becomes text."""
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def output_form(path: Path) -> str:
    """The extension that decides the form, once it is known that it can be written."""
    form = form_of(path)
    if form in _MISLEADING or form in OF_ALIGNMENTS:
        raise FileError(
            f"{path}: cannot write {form} here; use .csv, .tsv, .xlsx, .parquet or .json, or for "
            f"the whole alignment {', '.join(OF_ALIGNMENTS)}"
        )
    if form in _EXTRAS:
        require(*_EXTRAS[form])
    return form


def print_table(table: pd.DataFrame, raw_ids: bool) -> None:
    _write_delimited(_plain(table), sys.stdout.buffer, ",", raw_ids)
    sys.stdout.flush()


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Columns of text and of numbers alone."""
    table = table.copy()
    for name in table.columns:
        if not pd.api.types.is_numeric_dtype(table[name]):
            table[name] = as_text(table[name])
        elif table[name].dtype == "float32":  # its shortest digits, not those of a float64
            table[name] = table[name].to_numpy().astype(str).astype(float)
    return table


def as_text(column: pd.Series) -> pd.Series:
    cells = [None if gap else str(x) for x, gap in zip(column, column.isna(), strict=True)]
    return pd.Series(cells, column.index, dtype=object)


def _write_delimited(table: pd.DataFrame, stream: IO[bytes], separator: str, raw_ids: bool) -> None:
    protected: list[str] = []

    def cell(value: Any) -> str:
        if not isinstance(value, str):
            return "" if value is None else repr(value)
        text = value if raw_ids else protect(value)
        if text != value:
            protected.append(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    lines = [separator.join(map(cell, row)) + "\n" for row in [list(table.columns), *_rows(table)]]
    if table.columns[0] == "source" and any(needs_wide_rule("'" + x) for x in protected):
        lines[0] = lines[0].replace("source", '"source"', 1)
    if protected:
        cells = f"{len(protected)} cells that a spreadsheet would run, such as {protected[0]!r},"
        fix = "--raw-ids leaves them as they are"
        warn(LossyOutputWarning(f"{cells} got a leading apostrophe; {fix}"))
    stream.writelines(line.encode() for line in lines)


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _write_sheet(table: pd.DataFrame, stream: IO[bytes], path: Path) -> None:
    openpyxl = require("openpyxl", "xlsx")
    rows = [list(map(_escaped, row)) for row in [table.columns, *_rows(table)]]
    texts = (x for row in rows for x in row if isinstance(x, str))
    if len(table) > _MAX_SHEET_ROWS or any(len(x) > _MAX_CELL for x in texts):
        raise FileError(
            f"{path}: a sheet holds a million rows, and {_MAX_CELL:,} letters in a cell; use .csv"
        )
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("pairs")
    for row in rows:
        cells = [openpyxl.cell.WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # text, even if it starts with =
        sheet.append(cells)
    book.save(stream)


def _escaped(value: Any) -> Any:
    """A workbook spells a control character as `_x000B_`, and keeps 15 digits of a number."""
    if not isinstance(value, str):
        return str(value) if isinstance(value, int) and abs(value) >= 10**15 else finite(value)
    special = f"_(?=x[0-9A-Fa-f]{{4}}_)|\r|{NOT_IN_XML.pattern}"
    return re.sub(special, lambda x: f"_x{ord(x[0]):04X}_", value)
