"""The pass over the probable pairs that are next to both nodes of a candidate."""

from typing import TYPE_CHECKING, Protocol, runtime_checkable

from torch import Tensor

from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._sparse.entries import Entries, Lists, sum_by
from idp_torch._sparse.hashing import where

if TYPE_CHECKING:
    from idp_torch._aligners.soft.backend import Backend


class EdgeValues(Protocol):
    """Values that depend on the two edges by which a witness is next to a candidate's nodes."""

    def __len__(self) -> int: ...

    def look_up(self, row: Tensor, col: Tensor, near_row: Tensor, near_col: Tensor) -> Tensor:
        """`[edges, values]`, for the edges to each pair from a pair next to it."""


@runtime_checkable
class EdgeTables(EdgeValues, Protocol):
    """Such values that go by the two edges' types alone, which a kernel can look up."""

    def flattened(self) -> Tensor:
        """All the tables' cells, for the kernel."""

    def cells(self, side: int, outward: Tensor | slice) -> Tensor:
        """For the reverse of each half-edge, a layer's part of its place among those cells."""


class CommonNeighbours:
    """In plain torch.

    Attributes:
        pairs_at: for each layer, the pairs of each node.
        pairs_near: and for each node that this rank owns, those of its neighbours.
    """

    def __init__(self, graphs: Graphs, pairs: Entries, backend: "Backend") -> None:
        self.graphs, self.pairs = graphs, pairs
        self.pairs_at = [backend.places(pairs[side], graphs[side].num_nodes) for side in (0, 1)]
        self.pairs_near = [
            backend.chain(graph.own_neighbours, at)
            for graph, at in zip(graphs, self.pairs_at, strict=True)
        ]

    def shared(
        self, row: Tensor, col: Tensor, weights: Tensor, tables: EdgeValues | None = None
    ) -> Tensor:
        """For each (row, col) of this rank, the sum of `weights` over the pairs next to both.

        With `tables`, a further column for each sums the first weight times its value.
        """
        nodes = row, col
        total = weights.new_zeros(len(row), weights.shape[1] + (len(tables) if tables else 0))
        near = self.pairs_near[0].select(self.graphs[0].share.place(row)), self._near_targets(col)
        from_source = near[0].length <= near[1].length
        for side, chosen in enumerate([where(from_source), where(~from_source)]):
            walked = near[side].select(chosen)
            for span in walked.blocks():
                part = chosen[span]
                owner, pair = self._linked(walked.cut(span), 1 - side, nodes[1 - side][part])
                linked = Lists.from_sorted(owner, pair, len(part))
                total[part, : weights.shape[1]] = linked.sum_of(weights)
                if tables:
                    entry, (a, b, _) = part[owner], self.pairs
                    terms = tables.look_up(row[entry], col[entry], a[pair], b[pair])
                    total[:, weights.shape[1] :].index_add_(0, entry, terms * weights[pair, :1])
        return total

    def held_by_neighbours(self, side: int, node: Tensor, partner: Tensor) -> Tensor:
        """The probability that `partner` goes to a neighbour of `node` instead."""
        owner, pair = self._linked(self.pairs_at[1 - side].select(partner), side, node)
        return sum_by(owner, self.pairs.value.index_select(0, pair), len(node))

    def _near_targets(self, col: Tensor) -> Lists:
        if (graph := self.graphs[1]).share.is_all:
            return self.pairs_near[1].select(col)
        nodes, place = col.unique(return_inverse=True)
        return graph.neighbours.select(nodes).packed().chain(self.pairs_at[1]).select(place)

    def _linked(self, lists: Lists, side: int, node: Tensor) -> tuple[Tensor, Tensor]:
        """Each list's pairs whose end in `side` is next to the list's node, after their list."""
        owner, pair = lists.flatten()
        ends = self.pairs[side].index_select(0, pair)
        hits = where(self.graphs[side].edges.contains(ends, node.index_select(0, owner)))
        return owner.index_select(0, hits), pair.index_select(0, hits)
