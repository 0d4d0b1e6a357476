"""A layer's edges as seen from each end, and the types that their arcs give them."""

from collections.abc import Callable

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._graph.layer import Layer, neighbours
from idp_torch._runtime.caching import cached_property
from idp_torch._sparse.entries import Entries, Lists, sum_by
from idp_torch._sparse.hashing import mix, where
from idp_torch._sparse.keys import to_keys

_ARROWS = "", " (out)", " (in)", " (mutual)"


class HalfEdges:
    """Half-edges are numbered as the items of the layer's neighbour lists."""

    def __init__(self, layer: Layer) -> None:
        lists = neighbours(layer)
        self.num_nodes, self.owner, self.neighbour = (
            layer.num_nodes,
            lists.owners(),
            lists.items.long(),
        )
        self.keys = to_keys(self.owner, self.neighbour)
        self.reverse = Lists.of_places(self.neighbour, self.num_nodes).items.int()
        self.arcs = layer.edge_index[0] != layer.edge_index[1]  # all but the loops
        self._of_arcs = self.find(*layer.edge_index[:, self.arcs]).int()

    @property
    def of_arcs(self) -> Tensor:
        """Each arc's half-edge, from its tail."""
        return self._of_arcs.long()

    def find(self, owner: Tensor, neighbour: Tensor) -> Tensor:
        """Each half-edge's number. One that does not exist gets another's."""
        place = torch.searchsorted(self.keys, to_keys(owner, neighbour))
        return place.clamp_(max=self.keys.shape[0] - 1)

    def by_relation(self, relation: Tensor, names: list[str], directed: bool) -> "Types":
        """The commonest of an edge's relations, and whether that points out, in or both ways."""
        relation = relation[self.arcs]
        by_count = torch.bincount(relation).argsort(stable=True)
        rank = by_count.argsort()[relation]
        best = torch.zeros_like(self.keys).scatter_reduce_(0, self.of_arcs, rank, "amax")
        best = best.maximum(best[self.reverse])
        out = torch.zeros_like(best).index_fill_(0, self.of_arcs[rank == best[self.of_arcs]], 1)
        raw = 4 * best + (out + 2 * out[self.reverse]) * directed
        types = Types(self, raw, lambda x: (names[int(by_count[x // 4])] + _ARROWS[x % 4]).strip())
        types.at_ends = torch.stack([2 * relation, 2 * relation + directed]).int()
        return types

    def by_weight(self, weight: Tensor) -> "Types":
        """The quartile of an edge's summed weight. Equal weights share their middle rank."""
        weight = weight[self.arcs]
        total, count = (
            sum_by(self.of_arcs, x, len(self.keys)) for x in (weight.nan_to_num(), weight == weight)
        )
        total, known = total + total[self.reverse], count | count[self.reverse]
        _, value, size = total[known].unique(return_inverse=True, return_counts=True)
        quartile = (2 * size.cumsum(0) - size) * settings.WEIGHT_BINS // max(1, 2 * len(value))
        raw = torch.full_like(self.keys, settings.WEIGHT_BINS).masked_scatter_(
            known, quartile[value]
        )
        return Types(
            self, raw, lambda x: f"quartile {x + 1}" if x < settings.WEIGHT_BINS else "no weight"
        )


def conserved_half_edges(halves: list[HalfEdges], pairs: Entries) -> tuple[Tensor, Tensor]:
    """The half-edges among these pairs that both layers have, as each layer numbers them."""
    source, target = halves
    partner = pairs.row.new_full((source.num_nodes,), -1).scatter_(0, pairs.row, pairs.col)
    owner, neighbour = partner[source.owner], partner[source.neighbour]
    ours = where((owner >= 0) & (neighbour >= 0))
    if (step := 1 + len(ours) // settings.MAX_TRAINING_EDGES) > 1:
        ours = ours[mix(ours.minimum(source.reverse[ours])) % step == 0]  # both ends, or neither
    theirs = target.find(owner[ours], neighbour[ours])
    both = (target.owner[theirs] == owner[ours]) & (target.neighbour[theirs] == neighbour[ours])
    return ours[both], theirs[both]


class Types:
    """One type for each half-edge, numbered from 0. `kept` has the raw value of each."""

    at_ends: Tensor  # for relations, each arc's own type at its tail and its head, with none pooled

    def __init__(self, halves: HalfEdges, raw: Tensor, name: Callable[[int], str]) -> None:
        count = torch.bincount(raw)
        # The rarest are pooled by count, never by id, as a type is as common as its reverse.
        least = (
            int(count.topk(settings.MAX_EDGE_TYPES).values[-1])
            if len(count) > settings.MAX_EDGE_TYPES
            else 0
        )
        self.kept, self._name = where(count > least), name
        number = torch.full_like(count, len(self.kept))
        number[self.kept] = torch.arange(len(self.kept), device=raw.device)
        self.halves, self.of = halves, number[raw]
        self.size = int(self.of.max()) + 1

    def name(self, number: int) -> str:
        return self._name(int(self.kept[number])) if number < len(self.kept) else "a rare one"

    @cached_property
    def symmetric(self) -> Tensor:
        """For each type, whether the other end of such an edge has it too."""
        alike = self.of == self.of[self.halves.reverse]
        return alike.new_zeros(self.size).scatter_(0, self.of, alike)

    @cached_property
    def profiles(self) -> tuple[Lists, Tensor, Tensor]:
        """For each node, positions in two vectors: its distinct types, and the share of each."""
        cell, count = (self.halves.owner * self.size + self.of).unique(return_counts=True)
        node, positions = cell // self.size, torch.arange(len(cell), device=cell.device)
        share = count.double() / torch.bincount(self.halves.owner)[node]
        return Lists.from_sorted(node, positions, self.halves.num_nodes), cell % self.size, share

    @cached_property
    def colours(self) -> Tensor:
        """A hash of each node's types."""
        return sum_by(self.halves.owner, mix(self.of), self.halves.num_nodes)

    def repeats(self, other: "Types") -> bool:
        """Whether the two put the same half-edges together."""
        together = len((self.of * other.size + other.of).unique())
        return self.size == other.size == together
