"""Percolation graph matching."""

import math

import torch
from torch import Tensor

from idp_baselines._dense import DenseBaseline, seed_matrix, spread
from idp_torch._aligners.idp.matching_degrees import alignment_of_rounds, announce_pairs
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import neighbours
from idp_torch._graph.multiplex import Multiplex
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.entries import Entries, product_blocks
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder, mutual_best


class Percolation(DenseBaseline):
    """ExpandWhenStuck (Kazemi, Hassani and Grossglauser, VLDB 2015).

    A matched pair gives a mark to each pair of its nodes' neighbours. The unmatched pair with the
    most marks is matched next, if it has two; a tie goes to the smallest gap in degree. When none
    has, every unmatched pair next to a matched one spreads marks too, without being matched. No
    pair spreads twice.

    Our choices: a round takes all the pairs with the most marks that lead both their nodes, where
    the paper takes one at a time. The marks are a dense matrix, as spreading when stuck soon fills
    it. A pair's score is its marks.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> evaluate(Percolation()(self_match(barabasi_albert(200, 5), s=1, p=0.2))).recall > 0.9
        True
    """

    _matrices = 6

    def __init__(self, *, max_nodes: int = 20_000, random_state: int = 0) -> None:
        super().__init__(max_nodes)
        self.random_state = check_count("random_state", random_state, low=0)

    def _align(self, problem: Multiplex) -> Alignment:
        self._check_size(problem)
        source, target = problem.source, problem.target
        marks, order = _Marks(problem), TieOrder.of(problem, "random", self.random_state)
        rounds, count = [], 0
        while (most := marks.most()).size or marks.expand():
            if most.size:
                gap = (source.degree[most.row] - target.degree[most.col]).abs()
                pairs = mutual_best(most._replace(value=-gap), order).pairs
                rounds.append(Entries(pairs[0], pairs[1], most.value[: pairs.shape[1]].double()))
                marks.match(pairs)
                announce_pairs(problem, count := count + pairs.shape[1])
        return alignment_of_rounds(problem, rounds)


class _Marks:
    """Matched rows and columns hold minus infinity. `bound` is at least each row's most."""

    def __init__(self, problem: Multiplex) -> None:
        self.problem, self.pairs = problem, problem.seeds[:, :0]
        self.count = seed_matrix(problem).zero_()
        self.has_spread = torch.zeros_like(self.count, dtype=torch.bool)
        self.bound = torch.zeros_like(self.count[:, 0])
        self.match(problem.seeds)

    def most(self) -> Entries:
        """The pairs with the most marks, if that is two or more."""
        while (top := float(self.bound.max())) >= 2:
            block = self.count[rows := where(self.bound == top)]
            self.bound[rows] = block.amax(1)
            row, col = (block == top).nonzero().T
            if len(row):
                return Entries(rows[row], col, block[row, col])
        return Entries.empty(self.bound.device)

    def match(self, pairs: Tensor) -> None:
        self.pairs = torch.cat([self.pairs, pairs], dim=1)
        self.count.index_fill_(0, pairs[0], -math.inf).index_fill_(1, pairs[1], -math.inf)
        self.bound.index_fill_(0, pairs[0], 0)
        a, b = pairs[:, ~self.has_spread[pairs[0], pairs[1]]]
        pair, row = neighbours(self.problem.source).select(a).flatten()
        row, by_row = row.sort()
        reached = neighbours(self.problem.target).select(b[pair[by_row]])
        ones = torch.ones_like(row, dtype=torch.float32)
        for i, j, marks in product_blocks(row, ones, reached, self.count.shape[1]):
            self.count.view(-1).index_add_(0, i * self.count.shape[1] + j, marks)
            self.bound.scatter_reduce_(0, i, self.count[i, j], "amax")

    def expand(self) -> bool:
        """Let the matched pairs' neighbouring pairs spread their marks. False if all have."""
        source, target = self.problem.source, self.problem.target
        matched = torch.zeros_like(self.count).index_put_(
            tuple(self.pairs), self.count.new_ones(())
        )
        fresh = (spread(source, matched, target) > 0) & (self.count >= 0) & ~self.has_spread
        self.has_spread |= fresh
        self.bound = self.count.add_(spread(source, fresh.float(), target)).amax(1)
        return bool(fresh.any())
