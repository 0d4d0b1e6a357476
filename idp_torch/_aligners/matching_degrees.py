"""The matrix R of matching degrees, computed only where a round can accept something."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import torch
from torch import Tensor

from idp_torch._aligners.interchangeable import Interchangeable
from idp_torch._core.alignment import NO_EVIDENCE, Alignment, stop_reason
from idp_torch._core.hashing import where
from idp_torch._core.layer import EdgeSet, neighbours
from idp_torch._core.multiplex import Multiplex, shape_of
from idp_torch._core.progress import announce
from idp_torch._core.selection import TieOrder, row_and_column_bests
from idp_torch._core.sparse import Entries, Lists, product_blocks, spans, sum_by

_POSITIVE = 2.0**-31  # below any weight
_PROBE_PRODUCTS = 8_000
_BATCH_ROWS = 512
_HUB_SHARE = 0.45  # of the threshold; above 0.6 the look-ups cost more than they save
_HUB_DEGREE = 16
_PRODUCTS_WORTH_SKIPPING = 30_000


class MatchingDegrees:
    """R for a growing set of matched pairs, each weighing `weigh(source degree, target degree)`.

    R is never held. Each unmatched source node keeps an upper bound on its row, which grows as
    its neighbours are matched, and falls to the row's maximum whenever the row is computed.
    """

    def __init__(
        self,
        problem: Multiplex,
        weigh: Callable[[Tensor, Tensor], Tensor],
        order: TieOrder,
        block_size: int,
    ) -> None:
        self.problem, self.weigh, self.order, self.block_size = problem, weigh, order, block_size
        self.num_rows, self.num_cols = shape_of(problem)
        seeds = problem.seeds
        self.bound = seeds.new_zeros(self.num_rows, dtype=torch.float64)  # -inf once matched
        self.weight = torch.zeros_like(self.bound)  # of a source node's pair; 0 until matched
        self.partner = seeds.new_full((self.num_rows,), -1)
        self.free_col = seeds.new_ones(self.num_cols, dtype=torch.bool)
        self.source_lists = _hubs_first(neighbours(problem.source))
        self.target_lists = neighbours(problem.target)
        self.interchangeable = Interchangeable(problem, order)
        self.rounds: list[Entries] = []
        self.num_accepted = self.products = self.products_at_clean_up = 0
        self.best = self.delta = 0.0
        self.probe_size = 32
        self._match(seeds[0], seeds[1])

    @property
    def threshold(self) -> float:
        return max(self.delta * self.best, _POSITIVE)

    @torch.inference_mode()  # halves the overhead of small operations
    def at_least(self, delta: float, complete: bool = False) -> Entries:
        """The positive entries of at least `delta * max(R)`.

        Of equal rows only the first in tie order appears. Unless `complete`, entries that lead
        neither their row nor their column may be missing too, which bounds the memory.
        """
        self.best, self.delta = 0.0, delta
        self._drop_matched_columns()
        self.interchangeable.start_round()
        found, size, limit = [Entries.empty(self.bound.device)], 0, self.block_size
        for rows in self._promising_rows():
            distinct, original = self.interchangeable.distinct(rows)
            for block in self._compute(distinct):
                found.append(block)
                size += block.size
                if size > limit and not complete:
                    found = [self._contenders(Entries.cat(found))]
                    size, limit = found[0].size, max(limit, 2 * found[0].size)
            if original is not None:
                self.bound[rows] = self.bound[original]
        strong = Entries.cat(found[-1:] if len(found) == 2 else found)
        return strong.keep(strong.value >= self.threshold) if len(found) > 2 else strong

    @torch.inference_mode()
    def accept(self, pairs: Entries) -> Entries:
        """End a round by matching `pairs`, and any that follow in bulk. Returns them all."""
        pairs = self.interchangeable.pair_off(pairs, self.partner < 0, self.free_col)
        self._match(pairs.row, pairs.col)
        self.rounds.append(pairs)
        self.num_accepted += pairs.size
        total = min(self.num_rows, self.num_cols) - self.problem.seeds.shape[1]
        announce(self.num_accepted, total, "pairs")
        return pairs

    def alignment(self) -> Alignment:
        """The accepted pairs, by round and then by source node."""
        accepted = Entries.cat([Entries.empty(self.bound.device), *self.rounds])
        sizes = self.partner.new_tensor([pairs.size for pairs in self.rounds])
        round_number = torch.repeat_interleave(sizes) + 1
        accepted = accepted.take((round_number * self.num_rows + accepted.row).argsort())
        return Alignment(
            multiplex=self.problem,
            pairs=accepted.pairs,
            score=accepted.value,
            round=round_number,
            stop_reason=stop_reason(self.problem, accepted.size, NO_EVIDENCE),
        )

    def _match(self, source: Tensor, target: Tensor) -> None:
        lists = self.source_lists.select(source)
        weight = self.weigh(lists.length, self.problem.target.degree.gather(0, target))
        self.weight.scatter_(0, source, weight)
        self.partner.scatter_(0, source, target)
        self.bound.index_fill_(0, source, -math.inf)
        self.free_col.index_fill_(0, target, False)
        pair, neighbour = lists.flatten()
        self.bound.scatter_add_(0, neighbour, weight.gather(0, pair))
        self.interchangeable.record(source.gather(0, pair), neighbour)

    def _promising_rows(self) -> Iterator[Tensor]:
        """Rows by falling bound, until no bound reaches the threshold, which rises meanwhile."""
        top = self.bound.topk(min(self.probe_size, self.num_rows), sorted=False)
        lowest, products = float(top.values.min()), self.products
        yield top.indices if lowest > 0 else top.indices[top.values > 0]
        # The probe has no threshold to prune by, so it should cost about as much as a call does.
        scale = min(2, _PROBE_PRODUCTS / max(1, self.products - products))
        self.probe_size = min(max(8, int(self.probe_size * scale)), _BATCH_ROWS)
        if lowest < self.threshold:
            return
        rows = where((self.bound >= self.threshold).index_fill_(0, top.indices, False))
        batch = _BATCH_ROWS
        while rows.shape[0] > 4 * batch:
            bound = self.bound.gather(0, rows)
            highest = bound >= bound.topk(batch, sorted=False).values.min()
            yield rows[highest]
            rows = rows[~highest & (bound >= self.threshold)]
            batch *= 8
        yield rows

    def _compute(self, rows: Tensor) -> Iterator[Entries]:
        """The entries of `rows` that reach the threshold so far. Lowers their bounds."""
        lists = self.source_lists.select(rows)
        for span in spans(lists.length, 2 * self.block_size):
            part = rows[span]
            row, node = lists.cut(span).flatten()
            left = Entries(row, node, self.weight.gather(0, node))
            left = left.keep(left.value)
            left = left._replace(col=self.partner.gather(0, left.col))
            yield from self._multiply(part, left)

    def _multiply(self, rows: Tensor, left: Entries) -> Iterator[Entries]:
        """`left` holds, for each of `rows`, its matched neighbours' partners and weights."""
        right = self.target_lists.select(left.col)
        hubs = self._hubs_to_skip(left, right.length, rows.shape[0])
        if hubs is None:
            bound = left.value.new_zeros(rows.shape[0])
        else:
            skipped = left.take(hubs)
            right.length.index_fill_(0, hubs, 0)
            slack = sum_by(skipped.row, skipped.value, rows.shape[0])
            hub_lists = Lists.from_sorted(skipped.row, hubs, rows.shape[0])
            bound = slack.clone()
        for block in product_blocks(left.row, left.value, right, self.num_cols, self.block_size):
            self.products += block.size
            block.value.mul_(self.free_col.gather(0, block.col))
            self.best = max(self.best, float(block.value.max()))
            if hubs is None:
                upper, strong = block.value, block.keep(block.value >= self.threshold)
            else:
                upper = slack.gather(0, block.row).add_(block.value)
                close = where(upper >= self.threshold)
                strong = self._add_hubs(block.take(close), hub_lists, left)
                upper.scatter_(0, close, strong.value)
                strong = strong.keep(strong.value >= self.threshold)
            bound.scatter_reduce_(0, block.row, upper, "amax")
            yield strong._replace(row=rows.gather(0, strong.row))
        self.bound.scatter_(0, rows, bound)

    def _hubs_to_skip(self, left: Entries, cost: Tensor, num_rows: int) -> Tensor | None:
        """Hubs cost the most and weigh the least, so each row leaves out a few of its first.

        Together they weigh less than the threshold: an entry that only they feed cannot reach it.
        """
        if self.best == 0 or int(cost.sum()) < _PRODUCTS_WORTH_SKIPPING:
            return None
        hub_weight = left.value * (cost >= _HUB_DEGREE)
        row_total = sum_by(left.row, hub_weight, num_rows)
        running = hub_weight.cumsum(0) - (row_total.cumsum(0) - row_total).gather(0, left.row)
        return where((hub_weight > 0) & (running < _HUB_SHARE * self.threshold))

    def _add_hubs(self, partial: Entries, hub_lists: Lists, left: Entries) -> Entries:
        entry, hub = hub_lists.select(partial.row).flatten()
        linked = self._target_edges.contains(left.col.gather(0, hub), partial.col.gather(0, entry))
        partial.value.scatter_add_(0, entry, left.value.gather(0, hub).mul_(linked))
        if partial.size:
            self.best = max(self.best, float(partial.value.max()))
        return partial

    @cached_property
    def _target_edges(self) -> EdgeSet:
        return EdgeSet(self.problem.target)

    def _contenders(self, entries: Entries) -> Entries:
        return entries.keep(torch.logical_or(*row_and_column_bests(entries, self.order)))

    def _drop_matched_columns(self) -> None:
        if self.products - self.products_at_clean_up > 2 * self.target_lists.items.shape[0]:
            self.target_lists = self.target_lists.restrict(self.free_col)
            self.products_at_clean_up = self.products


def _hubs_first(lists: Lists) -> Lists:
    """The same lists, with the nodes that may be hubs roughly in order of falling degree."""
    octave = (lists.length // _HUB_DEGREE + 1).float().log2().mul(2).long().clamp(max=15)
    key = lists.owners() * 16 - octave.gather(0, lists.items)
    if lists.length.shape[0] < 2**27:
        key = key.int()  # sorts twice as fast
    return lists._replace(items=lists.items.gather(0, key.argsort(stable=True)))
