"""The probable pairs, weighted in several ways, and summed around nodes and candidates."""

from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.witnesses.common_neighbours import (
    CommonNeighbours,
    EdgeValues,
)
from idp_torch._aligners.soft.witnesses.conservation import ConservedEdges
from idp_torch._parallel.threads import in_threads, slices
from idp_torch._sparse.entries import Entries


class Weighting(IntEnum):
    """The ways to count a neighbouring pair (a, b) that has probability p."""

    PLAIN = 0  # p: the expected number of common neighbours
    RARE = 1  # p * rarity: IDP's degree penalty, as a log likelihood ratio
    SURE = 2  # p^2: plays down guesses
    FAINT = 3  # sqrt(p): plays them up, for problems that have not taken off yet
    LOW_DEGREE = 4  # p / sqrt(k_a k_b): a harsher degree penalty
    RELIABLE = 5  # p * how well a and b conserve their edges: mutes wrong seeds
    CORROBORATED = 6  # p, if the pair has witnesses besides the candidate itself
    SOURCE_MISS = 7  # p * the surprise when b lacks an edge that a has
    TARGET_MISS = 8  # and when a lacks one that b has
    SOURCE_VETO = 9  # the same surprise, which is vast for a sure pair where layers are copies
    TARGET_VETO = 10


# All that a large round keeps of each candidate. The few that are scored get their others again.
_KEPT = [
    Weighting.PLAIN,
    Weighting.RARE,
    Weighting.SURE,
    Weighting.CORROBORATED,
    Weighting.RELIABLE,
]
_LEAST_BLOCK, _MOST_BLOCK = 1 << 13, 1 << 18


class Sums(NamedTuple):
    """Over each candidate's witnesses. `complete` is `[candidates, weightings]`, if it was kept."""

    of: dict[Weighting, Tensor]
    of_edges: dict[EdgeValues, list[Tensor]]  # each evidence finds its own here
    complete: Tensor | None


class Totals(NamedTuple):
    """What a round needs to know of its witnesses, outside its blocks. Lists are by layer."""

    matched_neighbours: list[Tensor]  # of each node
    cosine_scale: list[Tensor]
    conservation: ConservedEdges
    # Guesses blur the conservation, so it is measured among the surest pairs as well.
    sure_conservation: ConservedEdges


class Witnesses:
    """The probable `pairs`. Each is a witness for the candidates next to both its nodes.

    Everything else is worked out when it is first needed, and by all ranks together.
    """

    def __init__(self, graphs: Graphs, pairs: Entries, backend: Backend) -> None:
        self.graphs, self.pairs, self.backend = graphs, pairs, backend

    @cached_property
    def totals(self) -> Totals:
        count = [sums[:, Weighting.PLAIN].contiguous() for sums in self.of_nodes]
        return Totals(count, [self._cosine_scale(0), self._cosine_scale(1)], *self._conservations)

    @cached_property
    def common(self) -> CommonNeighbours:
        return self.backend.common_neighbours(self.graphs, self.pairs)

    @cached_property
    def weights(self) -> Tensor:
        """`[pairs, weightings]`."""
        return self._weigh()

    @cached_property
    def of_nodes(self) -> list[Tensor]:
        """For each layer, `[nodes, weightings]`."""
        return [self.backend.sum_of(near, self.weights) for near in self.common.pairs_near]

    def of_candidates(self, candidates: Entries, tables: list[EdgeValues]) -> Sums:
        kept = list(Weighting) if candidates.size <= _MOST_BLOCK else _KEPT
        common, weights = self.common, self.weights
        first, others = next(iter(tables), None), tables[1:]
        columns = [*kept, *range(len(Weighting), len(Weighting) + (len(first) if first else 0))]
        plain = weights[:, :1].contiguous() if others else weights

        def of_block(block: Entries) -> Tensor:
            """The first tables share the pass of the weightings, and others take one each."""
            sums = common.shared(block.row, block.col, weights, first)
            sums = sums if len(columns) == sums.shape[1] else sums[:, columns]
            more = [common.shared(block.row, block.col, plain, x)[:, 1:] for x in others]
            return torch.cat([sums, *more], dim=1) if more else sums

        spans = slices(candidates.size, _LEAST_BLOCK, _MOST_BLOCK)
        parts = in_threads(of_block, [candidates.cut(x) for x in spans])
        sums = parts[0] if len(parts) == 1 else _joined(parts)
        of, *of_edges = sums.T.split([len(kept), *map(len, tables)])
        own = dict(zip(tables, map(list, of_edges), strict=True))
        return Sums(dict(zip(kept, of, strict=True)), own, None if kept is _KEPT else sums)

    def _cosine_scale(self, side: int) -> Tensor:
        """For each node, the factor that turns a sum of rare witnesses into a cosine."""
        return (self.of_nodes[side][:, Weighting.RARE] + settings.COSINE_SHRINKAGE).rsqrt()

    @cached_property
    def _conservations(self) -> list[ConservedEdges]:
        (a, b, p), common = self.pairs, self.common
        weights = torch.stack([p, p.square().square()], dim=1)
        totals = (
            self.backend.sum_of(near, weights)[ends]
            for near, ends in zip(common.pairs_near, (a, b), strict=True)
        )
        ranks = self.backend.ranks
        row, col, _ = self.pairs.cut(ranks.shares(len(p))[ranks.rank])
        blocks = slices(len(row), _LEAST_BLOCK, _MOST_BLOCK)
        shared = in_threads(lambda x: common.shared(row[x], col[x], weights), blocks)
        tables = weights, ranks.gather(torch.cat(shared)), *totals
        return [ConservedEdges.of(*(table[:, column] for table in tables)) for column in (0, 1)]

    def _weigh(self) -> Tensor:
        (source, target), (a, b, p), (seen, sure) = self.graphs, self.pairs, self._conservations
        degree = (source.degree[a] * target.degree[b]).sqrt()
        rarity = ((source.volume * target.volume) ** 0.5 / degree).log().clamp(min=0.1)
        source_rate, target_rate = seen.own_rates()
        sure_source_rate, sure_target_rate = sure.own_rates()
        reliability = (source_rate * target_rate / (seen.rates[0] * seen.rates[1])).sqrt()
        corroboration = 1 - (-(seen.shared - 1).clamp(min=0) / 2).exp()
        columns = {
            Weighting.PLAIN: p,
            Weighting.RARE: p * rarity,
            Weighting.SURE: p * p,
            Weighting.FAINT: p.sqrt(),
            Weighting.LOW_DEGREE: p / degree,
            Weighting.RELIABLE: p * rarity * reliability.clamp(max=2),
            Weighting.CORROBORATED: p * corroboration.masked_fill_(p == 1, 1),
            Weighting.SOURCE_MISS: -p * (1 - source_rate).log(),
            Weighting.TARGET_MISS: -p * (1 - target_rate).log(),
            Weighting.SOURCE_VETO: -(1 - p * sure_source_rate).log(),
            Weighting.TARGET_VETO: -(1 - p * sure_target_rate).log(),
        }
        return torch.stack([columns[weighting] for weighting in Weighting], dim=1)


def _joined(parts: list[Tensor]) -> Tensor:
    """`torch.cat`, which empties the list as it goes, so that nothing is held twice."""
    end = sum(map(len, parts))
    whole = parts[0].new_empty(end, parts[0].shape[1])
    while parts:
        part = parts.pop()
        whole[end - len(part) : end], end = part, end - len(part)
    return whole
