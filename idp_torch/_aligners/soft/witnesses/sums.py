"""The probable pairs, weighted in several ways, and summed around nodes and candidates."""

from enum import IntEnum
from functools import cached_property, partial
from typing import Any, NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.lists import sum_of
from idp_torch._aligners.soft.witnesses.common_neighbours import (
    CommonNeighbours,
    CompiledCommonNeighbours,
    EdgeTables,
)
from idp_torch._aligners.soft.witnesses.conservation import ConservedEdges
from idp_torch._parallel.blocks import THREADS, Shared, as_one_block, map_blocks, slices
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
    of_tables: list[Tensor]
    complete: Tensor | None


class Totals(NamedTuple):
    """What a round needs to know of its witnesses, outside its blocks. Lists are by layer."""

    matched_neighbours: list[Tensor]  # of each node
    cosine_scale: list[Tensor]
    conservation: ConservedEdges
    # Guesses blur the conservation, so it is measured among the surest pairs as well.
    sure_conservation: ConservedEdges


class Witnesses(Shared):
    """The probable `pairs`. Each is a witness for the candidates next to both its nodes.

    Everything else is worked out when it is first needed, so on a cluster by the workers alone.
    """

    def __init__(self, graphs: Graphs, pairs: Entries, compiled: bool = False) -> None:
        self.graphs, self.pairs, self.compiled = graphs, pairs, compiled

    @cached_property
    def totals(self) -> Totals:
        return as_one_block(self._totals, self.prepare)

    @cached_property
    def common(self) -> CommonNeighbours:
        kind = CompiledCommonNeighbours if self.compiled else CommonNeighbours
        return kind(self.graphs, self.pairs)

    @cached_property
    def weights(self) -> Tensor:
        """`[pairs, weightings]`."""
        return self._weigh()

    @cached_property
    def of_nodes(self) -> list[Tensor]:
        """For each layer, `[nodes, weightings]`."""
        return [sum_of(near, self.weights, self.compiled) for near in self.common.pairs_near]

    def prepare(self) -> list[Tensor]:
        return self.of_nodes

    def of_pairs(self, row: Tensor, col: Tensor, tables: EdgeTables | None = None) -> Tensor:
        """`[pairs, weightings and then tables]`: the sums over each pair's witnesses."""
        return self.common.shared(row, col, self.weights, tables)

    def of_candidates(self, candidates: Entries, tables: EdgeTables | None) -> Sums:
        kept = list(Weighting) if candidates.size <= _MOST_BLOCK else _KEPT
        columns = [*kept, *range(len(Weighting), len(Weighting) + (len(tables) if tables else 0))]
        blocks = [candidates.cut(x)[:2] for x in slices(candidates.size, _LEAST_BLOCK, _MOST_BLOCK)]
        parts = map_blocks(partial(self._of_block, tables, columns), blocks, self.prepare)
        sums = parts[0] if len(parts) == 1 else _joined(parts)
        of, of_tables = dict(zip(kept, sums.T, strict=False)), list(sums.T[len(kept) :])
        return Sums(of, of_tables, None if kept is _KEPT else sums)

    def cosine_scale(self, side: int) -> Tensor:
        """For each node, the factor that turns a sum of rare witnesses into a cosine."""
        return (self.of_nodes[side][:, Weighting.RARE] + settings.COSINE_SHRINKAGE).rsqrt()

    def _of_block(self, tables: EdgeTables | None, columns: list[int], block: Any) -> Tensor:
        sums = self.of_pairs(block[0], block[1], tables)
        return sums if len(columns) == sums.shape[1] else sums[:, columns]

    def _totals(self) -> Totals:
        count = [sums[:, Weighting.PLAIN].contiguous() for sums in self.of_nodes]
        return Totals(count, [self.cosine_scale(0), self.cosine_scale(1)], *self._conservations)

    @cached_property
    def _conservations(self) -> list[ConservedEdges]:
        (a, b, p), common = self.pairs, self.common
        weights = torch.stack([p, p.square().square()], dim=1)
        totals = (
            sum_of(near, weights, self.compiled)[ends]
            for near, ends in zip(common.pairs_near, (a, b), strict=True)
        )
        blocks = slices(len(p), _LEAST_BLOCK, _MOST_BLOCK)
        shared = THREADS.map(lambda x: common.shared(a[x], b[x], weights), blocks, tuple)
        tables = weights, torch.cat(shared), *totals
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
