"""Step 1: what the probable pairs say about their neighbours."""

from enum import IntEnum
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft.side import Side
from idp_torch._core.hashing import where
from idp_torch._core.sparse import BLOCK_SIZE, Entries, Lists, spans

_PRIOR_EDGES = 4.0  # a pair's own repeat rate starts from this many edges at its layer's rate


class Weighting(IntEnum):
    """The ways to count a neighbouring pair (a, b) that has probability p."""

    PLAIN = 0  # p: the expected number of common neighbours
    RARE = 1  # p * rarity: IDP's degree penalty, as a log likelihood ratio
    SURE = 2  # p^2: plays down guesses
    FAINT = 3  # sqrt(p): plays them up, for problems that have not taken off yet
    LOW_DEGREE = 4  # p / sqrt(k_a k_b): a harsher degree penalty
    RELIABLE = 5  # p * how well a and b repeat each other's edges: mutes wrong seeds
    ANCHORED = 6  # p, if the pair has more support than the candidate's own echo could give
    SOURCE_MISS = 7  # p * the surprise when b lacks an edge that a has
    TARGET_MISS = 8  # and when a lacks one that b has


class Agreement(NamedTuple):
    """How far the layers agree on the edges between probable pairs. Tensors are one per pair."""

    shared: Tensor  # edges to other pairs that both layers have
    source: Tensor  # those that the source layer has
    target: Tensor
    shared_total: float  # over the whole problem, each edge once
    source_rate: float  # the share of the source's edges that the target repeats
    target_rate: float


class Evidence:
    """Sums over the probable pairs next to a node (its *mass*), or next to both of two nodes."""

    def __init__(self, sides: tuple[Side, Side], support: Entries) -> None:
        self.sides, self.support = sides, support
        numbers = torch.arange(support.size, device=support.row.device)
        self.pairs_at = [
            Lists.from_unsorted(ends, numbers, side.num_nodes)
            for side, ends in zip(sides, support[:2], strict=True)
        ]
        self.pairs_near = [
            side.neighbours.chain(at) for side, at in zip(sides, self.pairs_at, strict=True)
        ]
        self.agreement = self._measure_agreement()
        self.weights = self._weigh()  # [pairs, weightings]
        self.mass = [near.sum_of(self.weights) for near in self.pairs_near]  # [nodes, weightings]

    def shared(self, row: Tensor, col: Tensor, weights: Tensor) -> Tensor:
        """For each (row, col), the sum of `weights` over the pairs next to both.

        Walks the shorter list of neighbouring pairs, and looks each edge up in the other layer.
        """
        nodes = row, col
        from_source = self.pairs_near[0].length[row] <= self.pairs_near[1].length[col]
        total = weights.new_empty(row.shape[0], weights.shape[1])
        for side, chosen in enumerate([where(from_source), where(~from_source)]):
            walked = self.pairs_near[side].select(nodes[side].gather(0, chosen))
            other = nodes[1 - side].gather(0, chosen)
            total.index_copy_(0, chosen, self._sum_if_linked(walked, 1 - side, other, weights))
        return total

    def held_by_neighbours(self, side: int, node: Tensor, partner: Tensor) -> Tensor:
        """The probability that `partner` goes to a neighbour of `node` instead."""
        claims = self.pairs_at[1 - side].select(partner)
        return self._sum_if_linked(claims, side, node, self.support.value[:, None])[:, 0]

    def _sum_if_linked(self, pairs: Lists, side: int, node: Tensor, weights: Tensor) -> Tensor:
        """Sum `weights` over each list's pairs whose end in `side` is next to the list's node."""
        sums = []
        for span in spans(pairs.length, BLOCK_SIZE):
            part = node[span]
            owner, pair = pairs.cut(span).flatten()
            ends = self.support[side].gather(0, pair)
            hits = where(self.sides[side].edges.contains(ends, part.gather(0, owner)))
            linked = Lists.from_sorted(owner.gather(0, hits), pair.gather(0, hits), part.shape[0])
            sums.append(linked.sum_of(weights))
        return torch.cat(sums)

    def _measure_agreement(self) -> Agreement:
        a, b, p = self.support
        shared = self.shared(a, b, p[:, None])[:, 0]
        source, target = (
            near.sum_of(p[:, None])[ends, 0]
            for near, ends in zip(self.pairs_near, (a, b), strict=True)
        )
        total, *edges = (
            float((p * x).sum(dtype=torch.float64)) / 2 for x in (shared, source, target)
        )
        source_rate, target_rate = (min(0.99, (total + 0.5) / (count + 1)) for count in edges)
        return Agreement(shared, source, target, total, source_rate, target_rate)

    def _weigh(self) -> Tensor:
        (source, target), (a, b, p), seen = self.sides, self.support, self.agreement
        degree = (source.degree[a] * target.degree[b]).sqrt()
        rarity = ((source.volume * target.volume) ** 0.5 / degree).log().clamp(min=0.1)
        source_rate, target_rate = (
            ((seen.shared + _PRIOR_EDGES * rate) / (edges + _PRIOR_EDGES)).clamp(max=0.99)
            for edges, rate in [(seen.source, seen.source_rate), (seen.target, seen.target_rate)]
        )
        reliability = (source_rate * target_rate / (seen.source_rate * seen.target_rate)).sqrt()
        anchoring = 1 - (-(seen.shared - 1).clamp(min=0) / 2).exp()
        columns = {
            Weighting.PLAIN: p,
            Weighting.RARE: p * rarity,
            Weighting.SURE: p * p,
            Weighting.FAINT: p.sqrt(),
            Weighting.LOW_DEGREE: p / degree,
            Weighting.RELIABLE: p * rarity * reliability.clamp(max=2),
            Weighting.ANCHORED: p * anchoring.masked_fill_(p == 1, 1),
            Weighting.SOURCE_MISS: -p * (1 - source_rate).log(),
            Weighting.TARGET_MISS: -p * (1 - target_rate).log(),
        }
        return torch.stack([columns[weighting] for weighting in Weighting], dim=1)

    def cosine_scale(self, side: int) -> Tensor:
        """What turns rarity evidence into a *cosine*: one factor for each of its two nodes."""
        return (self.mass[side][:, Weighting.RARE] + 3).rsqrt()
