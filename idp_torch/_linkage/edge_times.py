"""Times on edges: a witness counts for more if its two edges were made at about the same time.

The conserved edges among the trusted pairs show the offset between the layers' clocks, and what a
gap of each size is worth. They are held against the other edges of the same node, as those lead to
the rivals, and a node's edges tend to be of one period.
"""

import re
from collections.abc import Generator
from copy import copy
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.edges.half_edges import HalfEdges, conserved_half_edges
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence, Report
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.sums import Weighting
from idp_torch._graph.layer import neighbours
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.use import EdgeColumn, Usage
from idp_torch._linkage.kinds.date import days_of
from idp_torch._linkage.settings import MOST_TIMES, OFFSET_WINDOW, TIME_BINS
from idp_torch._linkage.values.cells import Cells, Kind, check_fit
from idp_torch._sparse.entries import Lists, sum_by
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import cols_of, rows_of, to_keys

_HEADING = re.compile(r"t|ts|(.*[^a-z])?(time(stamp)?s?|date(time)?s?|created(.at)?)", re.I)


def edge_times(problem: Multiplex, usage: Usage) -> Generator[Evidence, None, Usage]:
    """Yields an evidence for each edge column of times, and returns the rest of `usage`."""
    others = []
    for column in usage.edges:
        has_edges = problem.source.num_edges and problem.target.num_edges
        if has_edges and (readings := _readings(column)):
            yield EdgeTimes(problem, column.name, readings)
        else:
            others.append(column)
    return usage._replace(edges=others)


def _readings(column: EdgeColumn) -> list[list[np.ndarray]]:
    """The ways to read it as a number for each arc of each layer; none if it holds no times."""
    if column.kind not in (None, "date") or column.source.ndim > 1 or column.target.ndim > 1:
        return []
    sides = Cells(column.name, column.source), Cells(column.name, column.target)
    is_named = column.kind == "date" or all(map(_HEADING.fullmatch, column.name.split("=")))
    if any(x.is_empty for x in sides):
        return []
    are_dates = [
        x.kind is Kind.DATE or (x.is_numeric and any("Unix" in y.how for y in x.dates))
        for x in sides
    ]
    is_numeric = all(x.is_numeric for x in sides)
    if is_numeric and is_named and not all(x.dates for x in sides):
        return [[x.column.astype(float) for x in sides]]
    if not (all(are_dates) or column.kind or (is_named and (is_numeric or any(are_dates)))):
        return []
    for cells in sides if column.kind else ():
        check_fit(cells, cells.dates[0].days if cells.dates else cells.numbers * np.nan, "dates")
    return [days_of(sides, way) for way in product(*(x.dates for x in sides))]


class _Timeline:
    """A layer's times, in order within each edge. An edge goes by the lower of its half-edges."""

    def __init__(self, halves: HalfEdges, of_arcs: np.ndarray) -> None:
        time = torch.from_numpy(of_arcs).to(halves.keys.device)[halves.arcs]
        self.halves, known = halves, time.isfinite()
        self.edge = torch.arange(len(halves.keys), device=time.device).minimum(halves.reverse)
        self.distinct, rank = time[known].unique(return_inverse=True)
        self.keys = to_keys(self.edge[halves.of_arcs[known]], rank).unique()
        self.time = self.distinct[cols_of(self.keys)]
        places = torch.arange(len(self.keys), device=time.device)
        self.lists = Lists.from_sorted(rows_of(self.keys), places, len(self.edge)).select(self.edge)
        self.colours = sum_by(rows_of(self.keys), mix(cols_of(self.keys)), len(self.edge))[
            self.edge
        ]

    def sample(self, half: Tensor) -> tuple[Tensor, Tensor]:
        """Some evenly spaced times of each half-edge, after its position."""
        start, length, _ = self.lists.select(half)
        count = length.clamp(max=MOST_TIMES)
        owner, step = Lists(
            0 * count, count, torch.arange(MOST_TIMES, device=half.device)
        ).flatten()
        return owner, self.time[start[owner] + step * length[owner] // count[owner]]

    def nearest(self, half: Tensor, time: Tensor) -> Tensor:
        """The half-edges' times closest to `time`. It must have one."""
        start, length, _ = self.lists.select(half)
        wanted = to_keys(self.edge[half], torch.searchsorted(self.distinct, time))
        place = torch.searchsorted(self.keys, wanted)
        before, after = (self.time[(place - x).clamp(start, start + length - 1)] for x in (1, 0))
        return before.where(time - before < after - time, after)


class _Gaps(NamedTuple):
    source: _Timeline
    target: _Timeline
    offset: float = 0

    def of(self, ours: Tensor, theirs: Tensor) -> Tensor:
        """The least gap of two edges, times its chances to be small. NaN where one has no time."""
        chances = (
            self.source.lists.length[ours].clamp(max=MOST_TIMES) * self.target.lists.length[theirs]
        )
        (timed,) = chances.nonzero(as_tuple=True)
        owner, time = self.source.sample(ours[timed])
        gap = (
            self.target.nearest(theirs[timed][owner], time + self.offset) - time - self.offset
        ).abs()
        least = gap.new_full(ours.shape, torch.nan)
        return least.scatter_reduce_(0, timed[owner], gap, "amin", include_self=False) * chances

    def usual_offset(self, ours: Tensor, theirs: Tensor) -> float:
        """The middle of the densest stretch among the differences of these edges' times."""
        owner, time = self.source.sample(ours)
        pair, other = self.target.sample(theirs[owner])
        gaps = (other - time[pair]).sort().values
        if (width := max(3, int(OFFSET_WINDOW * len(ours)))) >= len(gaps):
            return 0
        return float(gaps[(gaps[width:] - gaps[:-width]).argmin() + width // 2])


class _Curve:
    """How much likelier each size of gap is on a conserved edge than on another of its node."""

    def __init__(self, gaps: _Gaps, ours: Tensor, theirs: Tensor, others: Tensor) -> None:
        right, wrong = gaps.of(ours, theirs), gaps.of(ours, others)
        known = right.isfinite() & wrong.isfinite()
        self.gaps, right, wrong = gaps, right[known], wrong[known]
        wins = (wrong - right).sign()
        # Each edge comes twice, once from either end.
        self.deviations = float(wins.sum() / (2 * wins.square().sum() + 1).sqrt())
        pooled = torch.cat([right, wrong]).sort().values
        self.bounds = pooled[:: max(20, len(pooled) // TIME_BINS)][1:].unique()
        seen, expected = (
            torch.bincount(torch.bucketize(x, self.bounds), minlength=len(self.bounds) + 1) + 2
            for x in (right, wrong)
        )
        ratio = (seen / expected).log().float()
        self.log_ratio = (ratio.cummin(0).values + ratio.flip(0).cummax(0).values.flip(0)) / 2

    def __len__(self) -> int:
        return 1

    def look_up(self, row: Tensor, col: Tensor, near_row: Tensor, near_col: Tensor) -> Tensor:
        source, target, _ = self.gaps
        gap = self.gaps.of(source.halves.find(near_row, row), target.halves.find(near_col, col))
        return (self.log_ratio[torch.bucketize(gap, self.bounds)] * gap.isfinite())[:, None]


class EdgeTimes(Evidence):
    edge_values: _Curve | None = None
    learned_from = 0  # fixed pairs

    def __init__(self, problem: Multiplex, name: str, readings: list[list[np.ndarray]]) -> None:
        self.name, self.halves = name, [HalfEdges(problem.source), HalfEdges(problem.target)]
        self.readings = [_Gaps(*map(_Timeline, self.halves, x)) for x in readings]  # type: ignore[arg-type]

    def learn(self, state: State) -> "EdgeTimes":
        if state.round > 1 and state.fixed.size <= settings.RELEARN_GROWTH * self.learned_from:
            return self
        ours, theirs = conserved_half_edges(self.halves, state.fixed)
        start, length, _ = neighbours(state.setup.problem.target).select(
            self.halves[1].owner[theirs]
        )
        others = (
            start + (theirs - start + 1 + (mix(theirs) >> 8) % (length - 1).clamp(min=1)) % length
        )
        curves = (
            _Curve(x._replace(offset=offset), ours, theirs, others)
            for x in self.readings
            for offset in {0, x.usual_offset(ours, theirs)}
        )
        best, learned = max(curves, key=lambda x: x.deviations), copy(self)
        learned.edge_values = best if best.deviations > settings.LEAST_DEVIATIONS else None
        learned.learned_from = state.fixed.size
        return learned

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        if self.edge_values is None:
            return {}
        sums = candidates.witness_sums
        scale = settings.EDGE_TYPE_STRENGTH * sums.of[Weighting.PLAIN].clamp(min=1).rsqrt()
        return {self.name: sums.of_edges[self.edge_values][0] * scale}

    def edge_colours(self, side: int) -> list[Tensor]:
        return [self.edge_values.gaps[:2][side].colours] if self.edge_values else []

    def colours(self, side: int) -> list[Tensor]:
        halves = self.halves[side]
        return [sum_by(halves.owner, mix(x), halves.num_nodes) for x in self.edge_colours(side)]

    def report(self, final: Evidence) -> Report:
        return (
            Report({self.name: "times"}, {}) if final.edge_values else Report({}, {self.name: ""})
        )
