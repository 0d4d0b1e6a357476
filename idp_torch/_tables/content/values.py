"""From text to values and back, without losing a digit."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from idp_torch._tables.content.amounts import parse_amounts
from idp_torch._tables.content.columns import Column, Columns, as_column, take_rows, texts_of

NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
FLOATED = re.compile(r"-?[0-9]+\.0+|-?[0-9](\.[0-9]+)?e\+[0-9]{2}")
# What a spreadsheet shows for a failed formula, in its commoner languages.
ERROR = re.compile(
    r"#(N/A|N/D|N/B|NV|Н/Д|SAKNAS!|GETTING_DATA)|Err:5\d\d|#{3,}"  # noqa: RUF001
    r"|#[¡¿]?(REF|VALUE|VALOR|VALEUR|VALORE|WERT|WAARDE|BEZUG|RIF|VERW|DIV/0|NAME|NOM|NOME|NOMBRE"
    r"|NAAM|NUM|ZAHL|NULL|NULO|SPILL|CALC|FIELD|BLOCKED|CONNECT|UNKNOWN|BUSY|ERROR|ССЫЛКА|ЗНАЧ)[!?]"
)
_ABSENT = {"NA", "N/A", "n/a", "nan", "NaN", "NULL", "null", "None", "\\N", "-", "?", "."}
_ABSENT_IN_TEXT = {"NULL", "null", "(null)", "\\N", "NaN", "nan", "NaT", "<NA>", "N/A", "n/a"}
_FORMATTED = re.compile(
    r"[$¢£¤¥%\u20a0-\u20bf\uff10-\uff19]|\d[,'\u2019]\d|\d\.\d{3}[.,]|[A-Z]{3} ?\d|\d ?[A-Z]{3}"
)
_QUANTITY = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*)?([eE][-+]?[0-9]{1,3})?|-?\.[0-9]+")
_DECIMAL = re.compile(r"-?[0-9]*\.?[0-9]+(e[-+][0-9]+)?")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,([0-9]{1,2}|[0-9]{4,})|-?0,[0-9]+")
_VECTOR = re.compile(r"\[[-+0-9.eE\s,]*[0-9][.\s]*\]")
_BARE_VECTOR = re.compile(r"[-+0-9.eE]+(,[-+0-9.eE]+){5,}")


def as_text(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, list | tuple):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def as_whole(text: str) -> str:
    """`7.0` and `7.000e+00` as `7`; any other text as it is."""
    if FLOATED.fullmatch(text) and (number := Decimal(text)) == number.to_integral_value():
        return str(int(number)) if len(text) < 100 else text
    return text


def typed(texts: Sequence[str], codes: np.ndarray | None = None) -> Column:
    """Numbers or vectors if every cell is one, or else text. `codes` picks the rows from them.

    A leading zero or plus, or over 15 digits, marks a code such as a phone number, and stays text.
    """
    texts = ["" if text[:1] in "#E" and ERROR.fullmatch(text) else text for text in texts]
    filled = {text for text in texts if text and text not in _ABSENT}
    if any(map(_DECIMAL_COMMA.fullmatch, filled)) and all(
        _QUANTITY.fullmatch(text.replace(",", ".")) for text in filled
    ):
        return typed([text.replace(",", ".") for text in texts], codes)
    values: list[Any]
    if filled and all(map(_QUANTITY.fullmatch, filled)):
        kind = int if all(text.lstrip("-").isdigit() for text in filled) else float
        values = [kind(text) if text in filled else None for text in texts]
    elif filled and (all(map(_VECTOR.fullmatch, filled)) or _are_bare_vectors(filled)):
        values = [_vector(text) if text in filled else None for text in texts]
    elif amounts := _as_amounts(filled):
        values = [amounts.get(text) for text in texts]
    else:
        is_namibia = all(len(text) == 2 and text.isupper() for text in filled)
        absent = _ABSENT_IN_TEXT | {""} | (set() if is_namibia else {"NA"})
        values = [None if text in absent else text for text in texts]
    return as_column(values) if codes is None else take_rows(as_column(values), codes)


def typed_columns(cells: Mapping[str, Callable[[], list[str]]]) -> Columns:
    """Each column as values, and as the text that it was written in."""
    return Columns(
        {name: partial(lambda read: typed(read()), x) for name, x in cells.items()},
        Columns(
            {name: partial(lambda read: np.array(read(), object), x) for name, x in cells.items()}
        ),
    )


def as_written(columns: Columns, name: str, keeps_numbers: bool = False) -> Column:
    """A column's cells, if its values are spelled otherwise.

    With `keeps_numbers`, plain decimals such as `1.50` stay numbers, unless two would become equal.
    """
    column = columns[name]
    if columns.cells is None or name not in columns.cells:
        return column
    cells = texts_of(columns.cells[name])
    if column.ndim == 1 and cells == texts_of(column):
        return column
    if keeps_numbers and column.ndim == 1 and column.dtype != object:
        plain = {x for x in cells if x and not is_absent(x)}
        if all(map(_DECIMAL.fullmatch, plain)) and len(set(map(float, plain))) == len(plain):
            return column
    return np.array(cells, object)


def _are_bare_vectors(texts: set[str]) -> bool:
    """`1,0,0,1,0,1`, in cells of one length."""
    return all(map(_BARE_VECTOR.fullmatch, texts)) and len({x.count(",") for x in texts}) == 1


def is_absent(text: str) -> bool:
    """Whether it stands for a missing number."""
    return text in _ABSENT or text in _ABSENT_IN_TEXT or bool(ERROR.fullmatch(text))


def local_name(iri: str) -> str:
    return re.split(r"[/#:]", iri.strip("<>").rstrip("/#"))[-1]


def _as_amounts(texts: set[str]) -> dict[str, float] | None:
    """`$1,234.50` or `1.234,50`; but not `555 123 456`, which may be a phone number."""
    if not np.isfinite(parse_amounts(list(islice(texts, 5)))).all():
        return None
    cells = list(texts)
    if not any(map(_FORMATTED.search, cells)) or any(re.match(r"[0\uff10]\d", x) for x in cells):
        return None
    numbers = parse_amounts(cells)
    return dict(zip(cells, numbers.tolist(), strict=True)) if (abs(numbers) < 1e15).all() else None


def _vector(text: str) -> list[float]:
    return [float(number[0]) for number in NUMBER.finditer(text)]
