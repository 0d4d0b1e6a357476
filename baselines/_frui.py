"""Friend relationship-based user identification."""

from typing import Literal

import torch
from torch import Tensor

from idp_baselines._base import Baseline
from idp_torch._aligners.idp.matching_degrees import MatchingDegrees
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import around
from idp_torch._graph.multiplex import Multiplex
from idp_torch._runtime.checks import check_count
from idp_torch._sparse.entries import BLOCK_SIZE, Entries
from idp_torch._sparse.selection import TieOrder, check_ties, mutual_best, reduce_groups


class FRUI(Baseline):
    """FRUI (Zhou et al., TKDE 2016).

    With c the number of common matched neighbours, and F a node's matched neighbours, a pair
    scores `c + c / min(|F_i|, |F_j|)`. A round accepts the top pairs, but puts off those that
    compete for a node while an undisputed one exists.

    That much follows the source, from memory: it was not at hand to check the formula against.
    Our choice: when every top pair is disputed, the round accepts those that come first, in the
    order of `ties`, for both their nodes. `ties` and `random_state` are as in `IDP`.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(FRUI()(problem)).recall > 0.9
        True
    """

    def __init__(
        self, *, ties: Literal["random", "index"] = "random", random_state: int = 0
    ) -> None:
        super().__init__()
        self.ties = check_ties(ties)
        self.random_state = check_count("random_state", random_state, low=0)

    def _align(self, problem: Multiplex) -> Alignment:
        order = TieOrder.of(problem, self.ties, self.random_state)
        counts = MatchingDegrees(problem, _count_once, order, BLOCK_SIZE)
        layers = problem.source, problem.target
        friends = [torch.zeros_like(layer.degree) for layer in layers]
        matched = problem.seeds
        # The fraction is at most 1, so the top scores are among the top counts.
        while (most := counts.at_least(1.0, complete=True)).size:
            for layer, count, nodes in zip(layers, friends, matched, strict=True):
                near = around(layer, nodes)
                count.scatter_add_(0, near, torch.ones_like(near))
            fewer = friends[0].index_select(0, most.row)
            fewer = fewer.minimum(friends[1].index_select(0, most.col))
            top = most._replace(value=most.value + most.value / fewer).keep(fewer == fewer.min())
            undisputed = _undisputed(top, counts)
            accepted = undisputed if undisputed.size else mutual_best(top, order)
            matched = counts.accept(accepted).pairs
        return counts.alignment()


def _count_once(degree: Tensor) -> Tensor:
    return torch.full_like(degree, 0.5, dtype=torch.float64)  # for each node of the pair


def _undisputed(top: Entries, counts: MatchingDegrees) -> Entries:
    if top.size == 1:  # it is accepted either way
        return top
    one = torch.ones_like(top.row)
    claims = reduce_groups(top.row, one, counts.num_rows, "sum")
    claims += reduce_groups(top.col, one, counts.num_cols, "sum")
    return top.keep((claims == 2) & ~counts.equal_rows.stands_for_others(top.row))
