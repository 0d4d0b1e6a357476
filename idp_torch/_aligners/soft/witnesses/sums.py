"""The probable pairs, weighted in several ways, and summed around nodes and candidates."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.graph_statistics import Graphs, ends_in
from idp_torch._aligners.soft.witnesses.common_neighbours import (
    CommonNeighbours,
    EdgeValues,
)
from idp_torch._aligners.soft.witnesses.conservation import ConservedEdges
from idp_torch._parallel.shares import Share
from idp_torch._parallel.threads import in_threads, slices
from idp_torch._runtime.caching import cached_property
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


class Witnesses:
    """The probable `pairs`. Each is a witness for the candidates next to both its nodes.

    Everything else is worked out when it is first needed, and by all ranks together. Lists are by
    layer.
    """

    def __init__(self, graphs: Graphs, pairs: Entries, backend: Backend) -> None:
        self.graphs, self.pairs, self.backend = graphs, pairs, backend

    @cached_property
    def share(self) -> Share:
        return self.graphs[0].share.of_pairs(self.pairs.row)

    @cached_property
    def own(self) -> Entries:
        """The pairs in this rank's rows."""
        return Entries(*map(self.share.of, self.pairs))

    @cached_property
    def common(self) -> CommonNeighbours:
        return self.backend.common_neighbours(self.graphs, self.pairs)

    @cached_property
    def weights(self) -> Tensor:
        """`[pairs, weightings]`."""
        return self.share.whole(self._weigh())

    @cached_property
    def of_nodes(self) -> list[Tensor]:
        """`[own nodes, weightings]`."""
        return [near.sum_of(self.weights) for near in self.common.pairs_near]

    @cached_property
    def matched_neighbours(self) -> list[Tensor]:
        """Of every node."""
        return self._of_all_nodes(lambda sums: sums[:, Weighting.PLAIN].contiguous())

    @cached_property
    def cosine_scale(self) -> list[Tensor]:
        """For every node, the factor that turns a sum of rare witnesses into a cosine."""
        shrinkage = settings.COSINE_SHRINKAGE
        return self._of_all_nodes(lambda sums: (sums[:, Weighting.RARE] + shrinkage).rsqrt())

    @property
    def conservation(self) -> ConservedEdges:
        return self._conservations[0]

    @property
    def sure_conservation(self) -> ConservedEdges:
        """Guesses blur the conservation, so it is measured among the surest pairs as well."""
        return self._conservations[1]

    def of_candidates(self, candidates: Entries, tables: list[EdgeValues]) -> Sums:
        kept = list(Weighting) if candidates.size <= _MOST_BLOCK else _KEPT
        common, weights = self.common, self.weights
        if kept is _KEPT:
            weights = weights.index_select(1, candidates.row.new_tensor(kept))
        plain = weights[:, :1].contiguous() if tables[1:] else weights
        widths = [len(kept), *map(len, tables)]
        sums = weights.new_empty(candidates.size, sum(widths))

        def fill(span: slice) -> None:
            """The first tables share the pass of the weightings, and others take one each."""
            row, col, _ = candidates.cut(span)
            first = common.shared(row, col, weights, next(iter(tables), None))
            others = [common.shared(row, col, plain, x)[:, 1:] for x in tables[1:]]
            torch.cat([first, *others], dim=1, out=sums[span])

        in_threads(fill, slices(candidates.size, _LEAST_BLOCK, _MOST_BLOCK))
        of, *of_edges = sums.T.split(widths)
        own = dict(zip(tables, map(list, of_edges), strict=True))
        complete = None if kept is _KEPT else sums
        return Sums(dict(zip(kept, of, strict=True)), own, complete)

    def _of_all_nodes(self, column: Callable[[Tensor], Tensor]) -> list[Tensor]:
        return [x.share.whole(column(y)) for x, y in zip(self.graphs, self.of_nodes, strict=True)]

    @cached_property
    def _conservations(self) -> list[ConservedEdges]:
        (row, col, _), p, common = self.own, self.pairs.value, self.common
        weights = torch.stack([p, p.square().square()], dim=1)
        totals = [
            ends.at_pairs(ends.fetch(near.sum_of(weights)))
            for near, ends in zip(common.pairs_near, ends_in(self.graphs, self.own), strict=True)
        ]
        blocks = slices(len(row), _LEAST_BLOCK, _MOST_BLOCK)
        shared = in_threads(lambda x: common.shared(row[x], col[x], weights), blocks)
        tables = self.share.of(weights), torch.cat(shared), *totals
        return [ConservedEdges.of(self.backend.ranks, *(x[:, n] for x in tables)) for n in (0, 1)]

    def _weigh(self) -> Tensor:
        (source, target), (a, b, p), (seen, sure) = self.graphs, self.own, self._conservations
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
