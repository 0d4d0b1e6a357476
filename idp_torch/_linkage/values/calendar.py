"""Dates in their usual spellings, as days since 1970."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from dateutil import parser

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_TIME = r"(?:[T ,]+(\d\d?:\d\d.{0,24}))?"
_IN_DIGITS = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?" + _TIME)
_IN_HAN = re.compile(r"(\d{4})([年년]) ?(\d\d?)[月월] ?(\d\d?)[日일]" + _TIME)
_DAY, _GAP = r"\d\d?(?:st|nd|rd|th)?", r"[-/., ]*"
_IN_WORDS = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:{_DAY}(?: of)?{_GAP}{_MONTH}|{_MONTH}{_GAP}{_DAY}\b)"
    rf"{_GAP}\d\d(?:\d\d)?{_TIME}|\d{{4}}{_GAP}{_MONTH}{_GAP}\d\d?",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"\d:\d\d[^-+]*([-+])(\d\d?):?(\d\d)?(?!\d)")  # after a time of day
_EPOCH, _SECONDS = date(1970, 1, 1).toordinal(), 86_400
_PIVOT = 35  # a year of two digits is from 1935 to 2034
_SPAN = -44_000, 48_000  # the days of about 1850 and 2100, between which a number may be a date
# How many of each unit make a day, and the day that it counts from.
_UNITS = {
    "spreadsheet serials": (1, -25_569),
    "Unix times": (_SECONDS, 0),
    "Unix times in milliseconds": (_SECONDS * 1e3, 0),
    "Unix times in microseconds": (_SECONDS * 1e6, 0),
    "Unix times in nanoseconds": (_SECONDS * 1e9, 0),
}
DAY_FIRST, MONTH_FIRST = "day first", "month first"


class Dates(NamedTuple):
    """One way to read a column: the local time in days, NaN for what is no date, and its words."""

    days: np.ndarray
    how: str = ""
    zone: np.ndarray | float = 0  # the days by which the local time is ahead of UTC


def looks_like_a_date(text: str) -> bool:
    found = _IN_DIGITS.fullmatch(text) or _IN_HAN.fullmatch(text)
    if not found:
        return bool(_IN_WORDS.fullmatch(text))
    return any(np.isfinite(_day(found, first)) for first in (True, False))


def dates_in_texts(texts: Sequence[str]) -> list[Dates]:
    """One reading; or two, where the values fit day first and month first alike."""
    days, zone = np.full((2, len(texts)), np.nan), np.zeros(len(texts))
    for place, text in enumerate(texts):
        if found := _IN_DIGITS.fullmatch(text) or _IN_HAN.fullmatch(text):
            time, zone[place] = _time(found[5]) if found[5] else (0, 0)
            days[:, place] = _day(found, True) + time, _day(found, False) + time
        elif _IN_WORDS.fullmatch(text):
            with suppress(ValueError, OverflowError):
                day = parser.parse(text, parserinfo=_Years(), ignoretz=True)
                zone[place] = _offset(text)
                days[:, place] = day.toordinal() - _EPOCH + _fraction(day)
    if np.array_equal(days[0], days[1], equal_nan=True):
        return [Dates(days[0], "", zone)]
    # A value that fits only one way is read that way, also against the rest of its column.
    count, mended = np.isfinite(days).sum(1), np.where(np.isnan(days), days[::-1], days)
    readings = zip(mended, (DAY_FIRST, MONTH_FIRST), count, strict=True)
    return [Dates(x, how, zone) for x, how, fits in readings if fits == count.max()]


def dates_in_numbers(numbers: np.ndarray) -> list[Dates]:
    """The ways in which most of them could be dates."""
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        return []
    if ((known >= 1e7) & (known < 2.2e7)).mean() > 0.9:
        spelled = [f"{x // 1e4:.0f}-{x // 100 % 100:.0f}-{x % 100:.0f}" for x in numbers]
        if np.isfinite(days := dates_in_texts(spelled)[0].days).sum() > 0.9 * len(known):
            return [Dates(days, "as YYYYMMDD")]
    for how, (per_day, first) in _UNITS.items():
        low, high = np.quantile(known / per_day, [0.05, 0.95])
        if _SPAN[0] < low + first and high + first < _SPAN[1]:  # the finer units fit too, in 1970
            return [Dates(numbers / per_day + first, f"as {how}")] if max(-low, high) > 3000 else []
    return []


def spelled_dates(days: np.ndarray) -> list[str]:
    """As YYYYMMDD, and "" for NaN."""
    texts = np.floor(np.nan_to_num(days)).astype("M8[D]").astype(str).tolist()
    return [
        x.replace("-", "") * known
        for x, known in zip(texts, np.isfinite(days).tolist(), strict=True)
    ]


class _Years(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """By a fixed pivot, where dateutil's own moves with today's date."""
        return year if year >= 100 or century_specified else _full_year(year)


def _full_year(year: int) -> int:
    return year + (2000 if year < _PIVOT else 1900)


def _day(found: re.Match[str], day_first: bool) -> float:
    first, second, third = map(int, found.group(1, 3, 4))
    if len(found[1]) == 4:
        year, month, day = first, second, third
    elif len(found[4]) in (2, 4):
        year = third if len(found[4]) == 4 else _full_year(third)
        day, month = (first, second) if day_first else (second, first)
    else:
        return np.nan
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return np.nan


def _time(text: str) -> tuple[float, float]:
    """The share of its day that has passed, and its offset from UTC."""
    try:
        time = datetime.fromisoformat(f"2000-01-01T{text}")
    except ValueError:
        try:
            time = parser.parse(text, ignoretz=True)
        except (ValueError, OverflowError):
            return 0, 0
    return _fraction(time), _offset(text)


def _offset(text: str) -> float:
    if not (found := _OFFSET.search(text)):
        return 0
    return int(found[1] + "1") * (60 * int(found[2]) + int(found[3] or 0)) * 60 / _SECONDS


def _fraction(time: datetime) -> float:
    return (3600 * time.hour + 60 * time.minute + time.second) / _SECONDS
