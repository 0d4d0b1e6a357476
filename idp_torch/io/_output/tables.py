"""A table as a file, in the form that its extension names, with its text kept as text."""

import gzip
import json
import re
import sys
from pathlib import Path
from typing import IO, Any

import pandas as pd

from idp_torch._core.extras import require
from idp_torch._core.messages import warn
from idp_torch._warnings import LossyOutputWarning
from idp_torch.io._content.formulas import needs_wide_rule, protect
from idp_torch.io._output.atomic import written_whole
from idp_torch.io._source.reading import FileError

_NEEDS_QUOTES = re.compile(r'^[\s#%]|\s$|[",;|\t\r\n]')
_EXTRAS = {".xlsx": ("openpyxl", "xlsx"), ".parquet": ("pyarrow", "parquet")}
_MISLEADING = ".xls", ".ods", ".zip", ".bz2", ".xz", ".html", ".mat", ".npz", ".pt", ".pkl"
_MAX_SHEET_ROWS = 2**20 - 1


def write_table(table: pd.DataFrame, path: Path, raw_ids: bool = False) -> None:
    form, table = output_form(path), _plain(table)
    with written_whole(path) as file:
        stream: Any = (
            gzip.GzipFile("", "wb", fileobj=file, mtime=0) if path.suffix.lower() == ".gz" else file
        )
        if form == ".xlsx":
            _write_sheet(table, stream, path)
        elif form == ".parquet":
            stream.write(table.to_parquet(index=False))
        elif form == ".json":
            records = [dict(zip(table.columns, row, strict=True)) for row in _rows(table)]
            lines = (json.dumps(record, ensure_ascii=False) for record in records)
            stream.write(("[\n" + ",\n".join(lines) + "\n]\n").encode())
        else:
            _write_delimited(table, stream, "\t" if form == ".tsv" else ",", raw_ids)
        if stream is not file:
            stream.close()


def output_form(path: Path) -> str:
    """The extension that decides the form, once it is known that it can be written."""
    form = Path(path.name.lower().removesuffix(".gz")).suffix
    if form in _MISLEADING:
        raise FileError(f"{path}: cannot write {form}; use .csv, .tsv, .xlsx, .parquet or .json")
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
        warn(
            LossyOutputWarning(
                f"{len(protected)} cells that a spreadsheet would run, such as {protected[0]!r}, got a "
                "leading apostrophe; --raw-ids leaves them as they are"
            )
        )
    stream.writelines(line.encode() for line in lines)


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _write_sheet(table: pd.DataFrame, stream: IO[bytes], path: Path) -> None:
    openpyxl = require("openpyxl", "xlsx")
    rows = [list(table.columns), *_rows(table)]
    illegal = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE
    if len(table) > _MAX_SHEET_ROWS or any(illegal.search(str(x)) for row in rows for x in row):
        raise FileError(
            f"{path}: a sheet holds a million rows, and no control characters; use .csv"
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
