"""The propagation algorithm of Narayanan and Shmatikov."""

import math

import torch
from torch import Tensor

from idp_baselines._base import Baseline
from idp_torch._graph.alignment import Alignment, stop_reason
from idp_torch._graph.layer import EdgeSet, Layer, neighbours
from idp_torch._graph.multiplex import Multiplex, free_nodes
from idp_torch._runtime.checks import check_count, check_number
from idp_torch._runtime.progress import announce
from idp_torch._sparse.entries import Entries, product_blocks, sum_by
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import reduce_groups


class NS(Baseline):
    """NS (Narayanan and Shmatikov, 2009).

    From the source: u scores v as `c / sqrt(degree(v))`, with c their common matched neighbours.
    The best v is accepted if its eccentricity, `(best - second best) / standard deviation`,
    reaches `theta`, and the same test from v's side returns u. Matched nodes are revisited, and
    seeds stay fixed.

    Our choices: layers are undirected. A sweep scores all nodes at once against the last sweep's
    pairs, where the original visits them one by one. A node's own pair is released while it is
    scored, and stays unless a new one passes the test. The deviation is over all nodes of the
    other layer, zeros included. Of two nodes that win the same partner, neither gets it.

    Args:
        theta: the least eccentricity.
        max_sweeps: it stops sooner once a sweep changes nothing, or returns to an earlier state.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(NS()(problem)).recall > 0.9
        True
    """

    def __init__(self, theta: float = 0.5, *, max_sweeps: int = 50) -> None:
        super().__init__()
        self.theta = check_number("theta", theta, high=math.inf)
        self.max_sweeps = check_count("max_sweeps", max_sweeps)

    def _align(self, problem: Multiplex) -> Alignment:
        forth = _View(problem.source, problem.target, self.theta)
        back = _View(problem.target, problem.source, self.theta)
        nodes = where(free_nodes(problem, problem.seeds)[0])
        partner, score = torch.full_like(nodes, -1), torch.zeros_like(nodes, dtype=torch.float64)
        earlier, reason = partner, "it reached max_sweeps"
        for sweep in range(1, self.max_sweeps + 1):
            matched = torch.cat([problem.seeds, torch.stack([nodes, partner])[:, partner >= 0]], 1)
            won = forth.standouts(matched, nodes, released=partner)
            returned = back.standouts(matched.flip(0), won.col, released=nodes[won.row])
            won = won.take(returned.row[returned.col == nodes[won.row[returned.row]]])
            won = won.keep(torch.bincount(won.col)[won.col] == 1)
            latest = partner.scatter(0, won.row, won.col)
            score.scatter_(0, won.row, won.value)
            settled = latest.equal(partner) or latest.equal(earlier)
            earlier, partner = partner, latest
            announce(sweep, self.max_sweeps, "sweeps")
            if settled:
                reason = "a sweep brought nothing new"
                break
        found = Entries(nodes, partner, score).keep(partner >= 0)
        return Alignment(
            multiplex=problem,
            pairs=found.pairs,
            score=found.value,
            stop_reason=stop_reason(problem, found.size, reason),
        )


class _View:
    """The nodes of the layer `there`, as candidates for those of the layer `here`."""

    def __init__(self, here: Layer, there: Layer, theta: float) -> None:
        self.here, self.there, self.theta = here, there, theta
        self.edges = EdgeSet(there)
        self.root_degree = there.degree.double().sqrt().clamp(min=1)

    def standouts(self, matched: Tensor, nodes: Tensor, released: Tensor) -> Entries:
        """The best candidate of each of `nodes` (as rows), where it is eccentric enough.

        Candidates are the unmatched nodes, and for each node the one in `released`, if not -1.
        """
        image = torch.full_like(self.here.degree, -1).scatter_(0, matched[0], matched[1])
        free = torch.ones_like(self.there.degree, dtype=torch.bool)
        free[matched[1]] = False
        row, friend = neighbours(self.here).select(nodes).flatten()
        friend = image.index_select(0, friend)
        one = torch.ones_like(row, dtype=torch.float64)
        row, friend, one = Entries(row, friend, one).keep(friend >= 0)

        own = released.clamp(min=0)
        linked = self.edges.contains(friend, own.index_select(0, row))
        own_count = sum_by(row, linked.double(), nodes.shape[0]) * ((released >= 0) & ~free[own])
        # The released node is a candidate of its own row alone, so it starts off the tallies.
        best, choice = own_count / self.root_degree[own], own.clone()
        second, total, squares = torch.zeros_like(best), best.clone(), best.square()

        right = neighbours(self.there).restrict(free).select(friend)
        for block in product_blocks(row, one, right, self.there.num_nodes):
            i, j, score = block.keep(block.value)
            score /= self.root_degree.index_select(0, j)
            total.scatter_add_(0, i, score)
            squares.scatter_add_(0, i, score.square())
            top = where(score == reduce_groups(i, score, nodes.shape[0], "amax"))
            rows, top_score = i[top], score[top]
            # Tied tops are each other's second best; a single one competes with the released node.
            tied = reduce_groups(rows, torch.ones_like(rows), nodes.shape[0], "sum") > 1
            score[top] = torch.where(tied, top_score, top_score.minimum(best[rows]))
            second.scatter_reduce_(0, i, score, "amax")
            choice[rows] = torch.where(top_score > best[rows], j[top], choice[rows])
            best[rows] = top_score.maximum(best[rows])

        size = self.there.num_nodes
        deviation = (squares / size - (total / size).square()).clamp(min=0).sqrt()
        stands_out = (best > second) & (best - second >= self.theta * deviation)
        rows = torch.arange(nodes.shape[0], device=nodes.device)
        return Entries(rows, choice, best).keep(stands_out)
