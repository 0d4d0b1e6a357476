"""Numbers as people format them: `$1,234.50`, `1.234,50 €`, `(12)` and `7 %`."""

import re
from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

_CURRENCIES = "USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|BRL|SEK|NOK|DKK|PLN|CZK|kr|zł|Kč|Fr|Rs"
_UNIT = rf"(?:[A-Z]{{0,2}}[$¢£¤¥\u20a0-\u20bf]|%|(?:{_CURRENCIES})\.?)"
_AMOUNT = re.compile(
    rf"(\(?)([-+]?) ?{_UNIT}? ?([-+]?)([0-9][0-9.,' ]*?|[.,][0-9]+)([eE][-+]?[0-9]{{1,3}})?"
    rf" ?{_UNIT}?(-?)(\)?)"
)
# For each decimal mark: digits in groups of three (or of two, as in India), and any decimals.
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
_SIGNS = str.maketrans({"\u2212": "-", "\u2019": "'"})


def parse_amounts(texts: Sequence[str]) -> np.ndarray:
    """NaN for what is no number. The decimal mark is the one that fits more of them, or a point."""
    found = [_AMOUNT.fullmatch(normalize("NFKC", x).translate(_SIGNS).strip()) for x in texts]
    readings = (np.array([_value(x, mark) for x in found], dtype=float) for mark in _DIGITS)
    return max(readings, key=lambda values: np.isfinite(values).sum())


def _value(found: re.Match[str] | None, mark: str) -> float:
    if not found or not _DIGITS[mark].fullmatch(found[4]) or bool(found[1]) != bool(found[7]):
        return np.nan
    whole, _, decimals = found[4].partition(mark)
    value = float(f"{re.sub('[^0-9]', '', whole)}.{decimals}0{found[5] or ''}")
    return -value if found[1] or "-" in found.group(2, 3, 6) else value
