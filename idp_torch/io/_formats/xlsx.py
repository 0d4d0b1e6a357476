"""Excel workbooks: a grid for each sheet."""

import io
import re
import zipfile
from typing import Any

from idp_torch._runtime.extras import require
from idp_torch._tables.content.grid import Sheets, grid_of_rows
from idp_torch._tables.content.values import as_text
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import Form, Wanted
from idp_torch.io._source.unpack import zip_document

_EXACT_IN_A_SPREADSHEET = 1e15
_ESCAPE = re.compile("_x(005F|00[01][0-9A-F]|FFF[EF])_")


def read(data: bytes, reading: Reading, wanted: Wanted) -> Sheets:
    book = require("openpyxl", "xlsx").load_workbook(
        io.BytesIO(data), read_only=True, data_only=True
    )
    names = [sheet.title for sheet in book.worksheets]
    if reading.sheet is not None and reading.sheet not in names:
        raise reading.error(f"there is no sheet {reading.sheet!r}, only {names}")
    sheets, is_rounded = Sheets(), False
    with zipfile.ZipFile(io.BytesIO(data)) as parts:  # bare values are much faster to read
        is_padded = any(
            b'formatCode="00' in parts.read(x) for x in parts.namelist() if "styles" in x
        )
    for name in names if reading.sheet is None else [reading.sheet]:
        book[name].reset_dimensions()  # writers often state them wrongly
        rows = (
            [tuple(map(_shown, x)) for x in book[name].rows]
            if is_padded
            else list(book[name].values)
        )
        numbers = (abs(cell) for row in rows for cell in row if isinstance(cell, int | float))
        is_rounded |= max(numbers, default=0) >= _EXACT_IN_A_SPREADSHEET
        # We write ids as they are, and people leave stray spaces.
        is_ours = name == "pairs" and rows[:1] and rows[0][:3] == ("source", "target", "score")
        spaces = "" if is_ours else None
        sheets[name] = grid_of_rows([[_text(cell).strip(spaces) for cell in row] for row in rows])
    if is_rounded:
        reading.doubt("numbers of over 15 digits may have lost their last ones; store ids as text")
    return sheets


def _shown(cell: Any) -> Any:
    """A postcode may be stored as 501, and shown as 00501."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _text(cell: object) -> str:
    """A workbook writes a carriage return as `_x000D_`, and so its own `_x` as `_x005F_x`."""
    text = as_text(cell)
    return _ESCAPE.sub(lambda x: chr(int(x[1], 16)), text) if "_x" in text else text


FORM = Form("xlsx", ("xlsx",), lambda data: zip_document(data) == "xlsx", read, is_binary=True)
