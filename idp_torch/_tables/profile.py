"""What a table's columns hold, and which of them draw on the same ids."""

import re
from collections import Counter
from functools import cached_property
from itertools import pairwise

from idp_torch._tables.content.grid import Row
from idp_torch._tables.content.values import ERROR, NUMBER, as_whole

_MOMENT = re.compile(
    r"\d{4}-\d\d(-\d\d([ T].*)?)?|\d{1,4}[./]\d\d?[./]\d{2,4}( .*)?|\d\d?:\d\d(:.*)?"
)
_WHOLE = re.compile(r"-?[0-9]{1,30}")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_MOSTLY, _NEARLY_ALL = 0.9, 0.97
_SPARSE = 20  # numbers that fill less than one in so many places of their range meet by no chance
# Of the ids, those that two columns must share: in a whole table, and in a sample of a long one.
_SHARED, _SHARED_IN_A_SAMPLE = 0.08, 0.002
# Two columns of small numbers must be alike in range, in where it lies, in count and in values.
_LIKE_SPAN, _SHARED_SPAN, _LIKE_COUNT, _SHARED_NUMBERS = 0.6, 0.3, 0.2, 0.25


class Profile:
    """One column of some rows. `cells` has one for each row, empty where it has none."""

    def __init__(self, rows: list[Row], column: int) -> None:
        cells = [row[column] if column < len(row) else "" for row in rows]
        tidy = {cell: "" if ERROR.fullmatch(cell) else as_whole(cell) for cell in set(cells)}
        self.rows, self.cells = rows, list(map(tidy.__getitem__, cells))
        self.counts = Counter(filter(None, self.cells))
        self.size, self.distinct = self.counts.total(), len(self.counts)

    def _share(self, pattern: re.Pattern[str]) -> float:
        return sum(n for cell, n in self.counts.items() if pattern.fullmatch(cell)) / max(
            1, self.size
        )

    @cached_property
    def whole(self) -> list[int]:
        """The distinct values in order, if they are whole numbers."""
        if self._share(_WHOLE) < _MOSTLY:
            return []
        return sorted(int(cell) for cell in self.counts if _WHOLE.fullmatch(cell))

    @cached_property
    def is_number(self) -> bool:
        return bool(self.whole) or self._share(NUMBER) + self._share(_DECIMAL_COMMA) >= _MOSTLY

    @cached_property
    def is_measure(self) -> bool:
        """Fractions, dates and remarks, which seldom name a node."""
        remarks = sum(n for cell, n in self.counts.items() if cell[0] == "{" or cell[:2] == "# ")
        return (
            (self.is_number and not self.whole)
            or self._share(_MOMENT) >= _MOSTLY
            or 2 * remarks >= self.size
        )

    @property
    def is_time(self) -> bool:
        """Dates, years, or seconds or milliseconds since 1970."""
        spans = (1800, 2100), (19_000_000, 21_000_000), (6e8, 3e9), (6e11, 3e12)
        in_span = self.whole and any(a <= self.whole[0] and self.whole[-1] <= b for a, b in spans)
        return bool(in_span) or self._share(_MOMENT) >= _MOSTLY

    @property
    def is_unique(self) -> bool:
        return self.distinct >= _NEARLY_ALL * self.size > 0

    @property
    def is_rising(self) -> bool:
        numbers = [int(cell) for cell in self.cells if _WHOLE.fullmatch(cell)]
        return bool(self.whole) and all(a <= b for a, b in pairwise(numbers))

    @property
    def span(self) -> int:
        return self.whole[-1] - self.whole[0] + 1 if self.whole else 0


class Link:
    """Two columns, tried as the ends of the edges. `is_complete` if the rows are all there are."""

    def __init__(self, one: Profile, other: Profile, is_complete: bool) -> None:
        self.one, self.other, self.is_complete = one, other, is_complete
        self.common = one.counts.keys() & other.counts.keys()
        self.ids = one.counts.keys() | other.counts.keys()
        self.overlap = len(self.common) / max(1, min(one.distinct, other.distinct))
        self.edges = [pair for pair in zip(one.cells, other.cells, strict=True) if all(pair)]
        self.loops = sum(a == b for a, b in self.edges)
        self.repeats = 1 - len(set(self.edges)) / len(self.edges) if self.edges else 0

    @property
    def is_one_column_twice(self) -> bool:
        return 2 * self.loops > len(self.edges)

    @property
    def loops_by_chance(self) -> float:
        """If the columns had nothing to do with each other. Real edges avoid loops."""
        meetings = sum(self.one.counts[x] * self.other.counts[x] for x in self.common)
        return meetings / max(1, len(self.edges))

    @property
    def could_be_chance(self) -> bool:
        """Small whole numbers are shared by any two columns, such as ids and weights."""
        one, other = self.one, self.other
        if not (one.whole and other.whole):
            return False
        is_sparse = self.is_complete and all(x.span > _SPARSE * x.distinct for x in (one, other))
        return not is_sparse and min(one.whole[0], other.whole[0]) <= max(one.span, other.span)

    @cached_property
    def is_joined(self) -> bool:
        """Whether the columns draw on the same ids."""
        one, other = self.one, self.other
        if self.is_one_column_twice:
            return False
        if not self.could_be_chance:
            return self.overlap >= (_SHARED if self.is_complete else _SHARED_IN_A_SAMPLE)
        spans, sizes = sorted([one.span, other.span]), sorted([one.distinct, other.distinct])
        shared_span = min(one.whole[-1], other.whole[-1]) - max(one.whole[0], other.whole[0]) + 1
        return (
            spans[0] >= _LIKE_SPAN * spans[1]
            and shared_span >= _SHARED_SPAN * spans[1]
            and sizes[0] >= _LIKE_COUNT * sizes[1]
            and (self.overlap >= _SHARED_NUMBERS or not self.is_complete)
        )
