"""The matrix R of matching degrees, computed only where a round can accept something."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice

import torch
from torch import Tensor

from idp_torch._aligners.idp import hubs
from idp_torch._aligners.idp.interchangeable import EqualRows, LargeGroups
from idp_torch._graph.alignment import NO_EVIDENCE, Alignment, stop_reason
from idp_torch._graph.layer import EdgeSet, neighbours
from idp_torch._graph.multiplex import Multiplex, free_nodes, shape_of
from idp_torch._runtime.progress import announce
from idp_torch._sparse.entries import Entries, product_blocks, spans, where_many
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder, row_and_column_bests

_GRID = 2.0**-30
_ROUNDER = 2**52 * _GRID  # float64 holds nothing finer than the grid beside it
_PROBE_PRODUCTS = 8_000
_BATCH_ROWS = 512
_MARGIN = 0.85  # how far max(R) may fall in a round without a second scan


def pair_weight(source_part: Tensor, target_part: Tensor) -> Tensor:
    """The sum, rounded to a multiple of 2^-30, so that sums of weights are exact in any order."""
    return (source_part + target_part).add_(_ROUNDER).sub_(_ROUNDER)


def announce_pairs(problem: Multiplex, count: int) -> None:
    announce(count, min(shape_of(problem)) - problem.seeds.shape[1], "pairs")


def alignment_of(problem: Multiplex, accepted: Entries, rounds: Tensor) -> Alignment:
    """The accepted pairs, by round and then by source node. `rounds` must ascend."""
    accepted = accepted.take((rounds * problem.source.num_nodes + accepted.row).argsort())
    return Alignment(
        multiplex=problem,
        pairs=accepted.pairs,
        score=accepted.value,
        round=rounds,
        stop_reason=stop_reason(problem, accepted.size, NO_EVIDENCE),
    )


def alignment_of_rounds(problem: Multiplex, rounds: list[Entries]) -> Alignment:
    accepted = Entries.cat([Entries.empty(problem.seeds.device), *rounds])
    sizes = problem.seeds.new_tensor([pairs.size for pairs in rounds])
    return alignment_of(problem, accepted, torch.repeat_interleave(sizes) + 1)


class MatchingDegrees:
    """R for a growing set of matched pairs. A pair weighs `weigh(degree)` for each of its nodes.

    R is never held. Each unmatched source node keeps an upper bound on its row, which grows as
    its neighbours are matched, and falls to the row's maximum whenever the row is computed.
    """

    def __init__(
        self,
        problem: Multiplex,
        weigh: Callable[[Tensor], Tensor],
        order: TieOrder,
        block_size: int,
    ) -> None:
        self.problem, self.order, self.block_size = problem, order, block_size
        self.num_rows, self.num_cols = shape_of(problem)
        self.node_weights = weigh(problem.source.degree), weigh(problem.target.degree)
        self.bound = torch.zeros_like(self.node_weights[0])  # -inf once matched
        self.weight = torch.zeros_like(self.bound)  # of a matched source node's pair
        self.partner = torch.zeros_like(order.source)
        self.free = free_nodes(problem, problem.seeds)
        self.source_lists = hubs.hubs_first(neighbours(problem.source).narrow())
        self.target_lists = neighbours(problem.target).narrow()
        self.equal_rows, self.large_groups = EqualRows(order), LargeGroups(problem, order)
        self.rounds: list[Entries] = []
        self.num_accepted = self.products = self.products_at_clean_up = 0
        self.best = self.delta = 0.0
        self.probe_size, self.products_per_row = 8, 0.0
        self._match(problem.seeds[0], problem.seeds[1])

    @property
    def threshold(self) -> float:
        return max(self.delta * self.best, _GRID)

    @torch.inference_mode()  # cuts the overhead of small operations
    def at_least(self, delta: float, complete: bool = False) -> Entries:
        """The positive entries of at least `delta * max(R)`.

        Of equal rows, all but the first in tie order may be missing. Unless `complete`, so may
        entries that lead neither their row nor their column, which bounds the memory.
        """
        last_best, self.best, self.delta = self.best or math.inf, 0.0, delta
        self.equal_rows.left_out.clear()
        self._drop_matched_columns()
        found, size, limit = [], 0, self.block_size
        for rows in self._promising_rows(last_best):
            distinct, original = self.equal_rows.distinct(rows, self.products_per_row)
            before = self.products
            for block in self._compute(distinct):
                found.append(block)
                size += block.size
                if size > limit and not complete:
                    found = [self._contenders(self._above_threshold(found))]
                    size, limit = found[0].size, max(limit, 2 * found[0].size)
            self.products_per_row = (self.products - before) / len(distinct)
            if original is not None:
                self.bound[rows] = self.bound[original]
        return self._above_threshold(found)

    @torch.inference_mode()
    def accept(self, pairs: Entries) -> Entries:
        """End a round by matching `pairs`, and any that follow in bulk. Returns them all."""
        pairs = self.large_groups.pair_off(pairs, self.free)
        self._match(pairs.row, pairs.col)
        self.rounds.append(pairs)
        self.num_accepted += pairs.size
        announce_pairs(self.problem, self.num_accepted)
        return pairs

    def alignment(self) -> Alignment:
        return alignment_of_rounds(self.problem, self.rounds)

    def _match(self, source: Tensor, target: Tensor) -> None:
        weight = pair_weight(
            self.node_weights[0].index_select(0, source),
            self.node_weights[1].index_select(0, target),
        )
        self.weight.scatter_(0, source, weight)
        self.partner.scatter_(0, source, target)
        self.bound.scatter_(0, source, -math.inf)
        self.free[0].scatter_(0, source, False)
        self.free[1].scatter_(0, target, False)
        pair, neighbour = self.source_lists.select(source).flatten()
        self.bound.scatter_add_(0, neighbour, weight.index_select(0, pair))
        self.equal_rows.record(source.index_select(0, pair), neighbour)

    def _promising_rows(self, last_best: float) -> Iterator[Tensor]:
        """Every row whose bound reaches the threshold, which rises as they are computed."""
        # The new maximum is seldom far below the last, so one scan of the bounds is usually enough.
        guess = max(_MARGIN * self.delta * min(last_best, float(self.bound.max())), _GRID)
        likely, products = self.bound >= guess, self.products
        batches = self._by_falling_bound(where(likely), self.probe_size)
        yield from islice(batches, 1)
        # That probe had no threshold to prune by, so it should cost about as much as a call does.
        scale = min(2, _PROBE_PRODUCTS / max(1, self.products - products))
        self.probe_size = min(max(4, int(self.probe_size * scale)), _BATCH_ROWS)
        yield from batches
        if self.threshold < guess:
            rest = where((self.bound >= self.threshold) & ~likely)
            yield from self._by_falling_bound(rest, _BATCH_ROWS)

    def _by_falling_bound(self, rows: Tensor, batch: int) -> Iterator[Tensor]:
        """`rows` in growing batches, less those that fall under the threshold meanwhile."""
        while rows.shape[0] > 3 * batch:
            bound = self.bound.index_select(0, rows)
            highest = bound >= bound.topk(batch, sorted=False).values.min()  # equal rows together
            yield rows.masked_select(highest)
            rows = rows.masked_select(bound.masked_fill_(highest, 0) >= self.threshold)
            batch = max(8 * batch, _BATCH_ROWS)
        if rows.shape[0]:
            yield rows

    def _compute(self, rows: Tensor) -> Iterator[Entries]:
        """The entries of `rows` that reach the threshold so far. Lowers their bounds."""
        lists = self.source_lists.select(rows)
        for span in spans(lists.length, 2 * self.block_size):
            row, node = lists.cut(span).flatten()
            matched = where_many(~self.free[0].index_select(0, node))
            row, node = row.index_select(0, matched), node.index_select(0, matched)
            partner, weight = self.partner.index_select(0, node), self.weight.index_select(0, node)
            yield from self._multiply(rows[span], Entries(row, partner, weight))

    def _multiply(self, rows: Tensor, left: Entries) -> Iterator[Entries]:
        """`left` holds, for each of `rows`, its matched neighbours' partners and weights."""
        right = self.target_lists.select(left.col)
        skipped, bound = None, left.value.new_zeros(rows.shape[0])
        if self.best and int(right.length.sum()) >= hubs.PRODUCTS_WORTH_SKIPPING:
            skipped = hubs.SkippedHubs(left, right.length, rows.shape[0], self.threshold)
            right.length.scatter_(0, skipped.positions, 0)
            bound += skipped.slack
        for block in product_blocks(left.row, left.value, right, self.num_cols, self.block_size):
            self.products += block.size
            upper = block.value.mul_(self.free[1].index_select(0, block.col))
            if skipped:
                upper = skipped.slack.index_select(0, block.row).add_(upper)
                close = where(upper >= self.threshold)
                exact = skipped.complete(block.take(close), self._target_edges)
                upper.scatter_(0, close, exact.value)
            else:
                exact = block
            bound.scatter_reduce_(0, block.row, upper, "amax")
            self.best = max(self.best, float(exact.value.max()) if exact.size else 0)
            row, col, value = exact.keep(exact.value >= self.threshold)
            yield Entries(rows.index_select(0, row), col, value)
        self.bound.scatter_(0, rows, bound)

    @cached_property
    def _target_edges(self) -> EdgeSet:
        return EdgeSet(self.problem.target)

    def _above_threshold(self, found: list[Entries]) -> Entries:
        """Each block met the threshold of its time, which only the last is sure to be final."""
        if len(found) < 2:
            return found[0] if found else Entries.empty(self.bound.device)
        entries = Entries.cat(found)
        return entries.keep(entries.value >= self.threshold)

    def _contenders(self, entries: Entries) -> Entries:
        return entries.keep(torch.logical_or(*row_and_column_bests(entries, self.order)))

    def _drop_matched_columns(self) -> None:
        if self.products - self.products_at_clean_up > 2 * self.target_lists.items.shape[0]:
            self.target_lists = self.target_lists.restrict(self.free[1])
            self.products_at_clean_up = self.products
