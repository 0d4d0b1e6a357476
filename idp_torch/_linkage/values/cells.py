"""One column of one layer, and the ways in which its distinct values can be read."""

import re
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from idp_torch._graph.use import ALWAYS_CATEGORIES
from idp_torch._linkage.values import calendar
from idp_torch._linkage.values.tokens import folded
from idp_torch._runtime.caching import cached_property
from idp_torch._tables.content.amounts import parse_amounts
from idp_torch._tables.content.columns import Column, is_empty, texts_of

SEPARATOR = re.compile(r"\s*[;|]\s*")  # between several values in a cell
_MOSTLY = 0.9  # of the values, so that a few remarks do not change a column's kind
_SAMPLE = 2000
_FEW_VALUES, _REPEATS = 200, 10  # categories are no more than so many, and repeat so often
_SEVERAL, _PHRASE = 0.02, 60  # so many cells are lists, whose items have at most so many letters
_DENSE = 0.2  # of the numbers in their range; chance then gives many a node an equal one
_CODE_WORDS = re.compile(r"zip|post.?code|postal|plz|phone|mobile|isbn|\btel\b|\bfax\b", re.I)
_CODE = re.compile(
    r"[+(]?\d[\d ()./-]{3,}\d(?: ?x\d+)?|(?=.*\d)(?:[A-Z\d]{1,5} )?[A-Z\d/-]{3,20}", re.I
)
_PADDED = re.compile(r"[0+]\d+")
_NUMBERED = re.compile(r"(\D*)(\d{1,15})(\D*)")


class Kind(StrEnum):
    """The names are those of the classes, and of `--use`."""

    TEXT = "text"
    CATEGORY = "category"
    CODE = "code"
    NUMBER = "number"
    DATE = "date"
    VECTOR = "vector"
    VALUES = "values"


class Cells:
    """Work is done once for each distinct value. `of_nodes` spreads a result over the nodes."""

    def __init__(self, name: str, column: Column) -> None:
        self.name, self.column = name, column
        self.is_empty, self.is_numeric = is_empty(column), column.dtype != object

    @cached_property
    def _factorised(self) -> tuple[np.ndarray, np.ndarray]:
        if self.column.ndim > 1:
            raise ValueError(f"the column {self.name!r} holds vectors; compare it as a Vector")
        texts = self.column if self.is_numeric else np.array(texts_of(self.column), dtype=object)
        return pd.factorize(texts)

    @property
    def index(self) -> np.ndarray:
        """Each node's position among the distinct values, or -1."""
        return self._factorised[0]

    @cached_property
    def texts(self) -> list[str]:
        return [(x or "").strip() for x in texts_of(self._factorised[1])]

    @cached_property
    def words(self) -> list[str]:
        return folded(self.texts)

    @cached_property
    def codes(self) -> list[str]:
        """Letters and digits alone, without the zeros that a spreadsheet drops."""
        return [x.replace(" ", "").lstrip("0") or x[:1] for x in self.words]

    @cached_property
    def numbers(self) -> np.ndarray:
        numbers = self._factorised[1] * 1.0 if self.is_numeric else parse_amounts(self.texts)
        return np.where(np.isfinite(numbers), numbers, np.nan).astype(float)

    @cached_property
    def dates(self) -> list[calendar.Dates]:
        """The ways to read it as dates, of which the other layer must tell the right one."""
        if self.kind in (Kind.NUMBER, Kind.CODE) or self.is_numeric:
            return calendar.dates_in_numbers(self.numbers)
        return calendar.dates_in_texts(self.texts)

    def of_nodes(self, values: Sequence[Any] | np.ndarray, missing: Any) -> np.ndarray:
        dtype = getattr(values, "dtype", object)
        return np.append(np.asarray(values, dtype), np.array([missing], dtype))[self.index]

    @cached_property
    def kind(self) -> Kind:
        if self.column.ndim > 1:
            return Kind.VECTOR
        if self.name in ALWAYS_CATEGORIES:
            return Kind.CATEGORY
        if self._mostly(lambda x: map(calendar.looks_like_a_date, x)):
            return Kind.DATE
        are_numbers = self.is_numeric or self._mostly(lambda x: np.isfinite(parse_amounts(x)))
        if self._holds_codes(are_numbers):
            return Kind.CODE
        if are_numbers:
            return Kind.NUMBER
        items = [
            len(x)
            for text in self._sample
            if ";" in text or "|" in text
            for x in SEPARATOR.split(text)
        ]
        if len(items) > 2 * _SEVERAL * len(self._sample) and np.mean(items) < _PHRASE:
            return Kind.VALUES
        few = len(self.texts) <= min(_FEW_VALUES, (self.index >= 0).sum() / _REPEATS)
        return Kind.CATEGORY if few else Kind.TEXT

    @cached_property
    def is_serial(self) -> bool:
        """Whether it counts its nodes, as 1, 2, 3 or U001, U002 do, with few gaps or repeats."""
        if (
            self.kind in (Kind.VECTOR, Kind.DATE)
            or len(self._factorised[1]) < _MOSTLY * (self.index >= 0).sum()
        ):
            return False
        if not self._mostly(lambda x: map(_NUMBERED.fullmatch, x)):
            return False
        found = list(filter(None, map(_NUMBERED.fullmatch, self.texts)))
        steps = np.diff(np.unique([int(x[2]) for x in found]))
        is_alike = len({x.group(1, 3) for x in found}) < len(found) / _REPEATS
        return (
            is_alike
            and _DENSE * np.median(steps) <= np.quantile(steps, 0.1)
            and (steps == steps.min()).mean() >= _DENSE
        )

    @cached_property
    def _sample(self) -> list[str]:
        known = np.flatnonzero(self.index >= 0)
        return [x.strip() for x in texts_of(self.column[known[:: 1 + len(known) // _SAMPLE]]) if x]

    def _mostly(self, test: Callable[[list[str]], Any]) -> bool:
        """A first few values spare most columns the test of the whole sample."""
        few = self._sample[:: 1 + len(self._sample) // 20]
        if sum(map(bool, test(few))) <= len(few) / 2:
            return False
        return sum(map(bool, test(self._sample))) >= _MOSTLY * len(self._sample)

    def _holds_codes(self, are_numbers: bool) -> bool:
        """Postcodes and phone numbers may be spelled like numbers, but close ones are not alike."""
        if not self._mostly(lambda x: map(_CODE.fullmatch, x)):
            return False
        if not are_numbers or _CODE_WORDS.search(self.name.replace("_", " ")):
            return True
        is_long = min(map(len, self._sample)) >= 9 and all(map(str.isdecimal, self._sample))
        is_padded = sum(map(bool, map(_PADDED.fullmatch, self._sample))) > _SEVERAL * len(
            self._sample
        )
        return is_padded or (is_long and not calendar.dates_in_numbers(self.numbers))


def check_fit(cells: Cells, values: np.ndarray, what: str) -> None:
    """`values` has NaN for each distinct value that is not of the kind that was asked for."""
    unfit = np.isnan(cells.of_nodes(values, 0.0))
    if unfit.sum() > (cells.index >= 0).sum() / 2:
        example = cells.texts[cells.index[unfit.argmax()]]
        raise ValueError(
            f"the column {cells.name!r} does not hold {what}: {unfit.sum():,} of its values are "
            f"not, such as {example[:40]!r}; state another kind, or leave it to the guess"
        )


def only(cells: list[Cells], kind: str) -> Cells:
    if len(cells) > 1:
        names = ", ".join(x.name for x in cells)
        raise ValueError(
            f"{kind} compares one column of each layer, not {names}; give each its own"
        )
    return cells[0]


def joined(cells: list[Cells], between: str = " ") -> Cells:
    """Several columns as one."""
    if len(cells) == 1:
        return cells[0]
    rows = zip(*(x.of_nodes(x.texts, "") for x in cells), strict=True)
    texts = np.array([between.join(filter(None, row)) for row in rows], dtype=object)
    return Cells("+".join(x.name for x in cells), texts)
