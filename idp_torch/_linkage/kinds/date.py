"""Dates and times."""

from itertools import product

import numpy as np

from idp_torch._linkage.kinds.compared import Array, Compared, Options
from idp_torch._linkage.kinds.number import Numbers
from idp_torch._linkage.values.calendar import Dates, spelled_dates
from idp_torch._linkage.values.cells import Cells, check_fit, joined

_CLEAR = 1.2  # how many times as many dates one order must match as the other


def compare(source: list[Cells], target: list[Cells], options: Options) -> Compared:
    sides = joined(source, "-"), joined(target, "-")
    for cells in sides:
        check_fit(
            cells,
            cells.dates[0].days if cells.dates else np.full(len(cells.texts), np.nan),
            "dates",
        )
    ways = list(product(*(cells.dates for cells in sides)))
    days = [days_of(sides, way) for way in ways]
    fits = (
        np.array([_agreement(a, b, options.pairs) for a, b in days])
        if len(ways) > 1
        else np.ones(1)
    )
    best = int(fits.argmax())
    compared = Days(days[best], is_ratio_scale=False)
    told = (
        f"{x.how} in the {side}"
        for x, side in zip(ways[best], ("source", "target"), strict=True)
        if x.how
    )
    compared.remark = ", ".join(told)
    if (_CLEAR * fits >= fits[best]).sum() > 1:
        compared.doubt = f"day and month cannot be told apart, so it was read {compared.remark}"
    return compared


class Days(Numbers):
    kind = "dates"

    def measure(self, row: Array, col: Array) -> list[Array]:
        a, b = self.value[0][row], self.value[1][col]
        assert self.digits is not None
        swapped = self.turned[a] == self.digits[b]  # day for month, which is one slip and not four
        gap, between, typos = super().measure(row, col)
        return [gap, between, np.maximum(typos, 7 / 8 * swapped)]

    def _spelled(self, distinct: Array) -> Array:
        digits = spelled_dates(distinct)
        self.turned = np.array([x[:-4] + x[-2:] + x[-4:-2] for x in digits], dtype=object)
        return np.array(digits, dtype=object)


def reading_that_meets(cells: Cells, others: list[Cells]) -> Dates | None:
    """The way to read a column that puts it in the same years as the others' dates, if any."""
    theirs = [x.days for other in others for x in other.dates]
    fits = [
        (_agreement(np.floor(x.days), np.floor(y), None), number)
        for (number, x), y in product(enumerate(cells.dates), theirs)
        if _overlap(x.days, y)
    ]
    return cells.dates[max(fits, key=lambda fit: fit[0])[1]] if fits else None


def _overlap(ours: Array, theirs: Array) -> bool:
    low, high = zip(*(np.nanquantile(x, [0.25, 0.75]) for x in (ours, theirs)), strict=True)
    return max(low) <= min(high)


def days_of(sides: tuple[Cells, Cells], readings: tuple[Dates, ...]) -> list[Array]:
    seconds = [np.round(x.days * 86_400) for x in readings]
    if all(len(np.unique(x[np.isfinite(x)] % 86_400)) > 2 for x in seconds):  # one hour is no time
        days = [x / 86_400 - reading.zone for x, reading in zip(seconds, readings, strict=True)]
        days = [np.round(x * 86_400) / 86_400 for x in days]
    else:
        days = [x // 86_400 for x in seconds]
    return [cells.of_nodes(x, np.nan) for cells, x in zip(sides, days, strict=True)]


def _agreement(ours: Array, theirs: Array, pairs: Array | None) -> int:
    """How many of the pairs have the same date; without pairs, how many dates both layers have."""
    if pairs is None:
        return len(np.intersect1d(ours, theirs))
    return int((ours[pairs[0]] == theirs[pairs[1]]).sum())
