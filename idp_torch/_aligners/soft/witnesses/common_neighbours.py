"""The pass over the probable pairs that are next to both nodes of a candidate."""

from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft.graph_statistics import Graphs
from idp_torch._aligners.soft.lists import as_arrays, chain, zeros
from idp_torch._sparse.entries import BLOCK_SIZE, Entries, Lists, spans, sum_by
from idp_torch._sparse.hashing import where


class EdgeTables(Protocol):
    """Values that depend on the two edges by which a witness is next to a candidate's nodes."""

    def __len__(self) -> int: ...

    def look_up(self, row: Tensor, col: Tensor, near_row: Tensor, near_col: Tensor) -> Tensor:
        """`[edges, tables]`, for the edges to each pair from a pair next to it."""

    def flattened(self) -> Tensor:
        """All the tables' cells, for the kernel."""

    def cells(self, side: int, outward: Tensor) -> Tensor:
        """For the reverse of each half-edge, a layer's part of its place among those cells."""


class CommonNeighbours:
    """In plain torch.

    Attributes:
        pairs_at, pairs_near: for each layer, the pairs of each node, and those of its neighbours.
    """

    compiled = False

    def __init__(self, graphs: Graphs, pairs: Entries) -> None:
        self.graphs, self.pairs = graphs, pairs
        self.pairs_at = [Lists.of_places(pairs[side], graphs[side].num_nodes) for side in (0, 1)]
        self.pairs_near = [
            chain(side.neighbours, at, self.compiled)
            for side, at in zip(graphs, self.pairs_at, strict=True)
        ]

    def shared(
        self, row: Tensor, col: Tensor, weights: Tensor, tables: EdgeTables | None = None
    ) -> Tensor:
        """For each (row, col), the sum of `weights` over the pairs next to both.

        With `tables`, a further column for each sums the first weight times its value.
        """
        nodes = row, col
        total = weights.new_zeros(len(row), weights.shape[1] + (len(tables) if tables else 0))
        for side, chosen in enumerate(self._by_shorter_list(row, col)):
            walked = self.pairs_near[side].select(nodes[side].index_select(0, chosen))
            for span in spans(walked.length, BLOCK_SIZE):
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

    def _by_shorter_list(self, row: Tensor, col: Tensor) -> tuple[Tensor, Tensor]:
        """The candidates whose source node has fewer pairs near it, and the others."""
        source, target = self.pairs_near
        from_source = source.length.index_select(0, row) <= target.length.index_select(0, col)
        return where(from_source), where(~from_source)

    def _linked(self, lists: Lists, side: int, node: Tensor) -> tuple[Tensor, Tensor]:
        """Each list's pairs whose end in `side` is next to the list's node, after their list."""
        owner, pair = lists.flatten()
        ends = self.pairs[side].index_select(0, pair)
        hits = where(self.graphs[side].edges.contains(ends, node.index_select(0, owner)))
        return owner.index_select(0, hits), pair.index_select(0, hits)


class CompiledCommonNeighbours(CommonNeighbours):
    """The same sums from kernels."""

    compiled = True

    def __init__(self, graphs: Graphs, pairs: Entries) -> None:
        super().__init__(graphs, pairs)
        self._of_tables: dict[EdgeTables | None, tuple[Any, ...]] = {}

    def shared(
        self, row: Tensor, col: Tensor, weights: Tensor, tables: EdgeTables | None = None
    ) -> Tensor:
        from idp_torch._compiled import witnesses

        if tables not in self._of_tables:
            log_ratios = (tables.flattened() if tables else weights.new_zeros(0)).numpy()
            self._of_tables[tables] = self._cells(0, tables), self._cells(1, tables), log_ratios
        *cells, log_ratios = self._of_tables[tables]
        near = [
            witnesses.Near(nodes.contiguous().numpy(), as_arrays(lists), of_side)
            for nodes, lists, of_side in zip((row, col), self.pairs_near, cells, strict=True)
        ]
        total = zeros(len(row), weights.shape[1] + (len(tables) if tables else 0))
        arrays, is_long = (
            (weights.numpy(), log_ratios, total.numpy()),
            torch.empty_like(row, dtype=torch.bool),
        )
        witnesses.add_shared_of_short(*near, *arrays, is_long.numpy())
        long = where(is_long)
        for side, chosen in enumerate(self._by_shorter_list(row[long], col[long])):
            marked, chosen = (col, row)[side][long[chosen]], long[chosen]
            order = chosen if side else chosen[marked.argsort()]  # the rows come in order
            scratch = np.zeros((2, len(weights) + 1), np.int32)
            witnesses.add_shared(near[1 - side], near[side], order.numpy(), scratch, *arrays)
        return total

    def held_by_neighbours(self, side: int, node: Tensor, partner: Tensor) -> Tensor:
        from idp_torch._compiled import witnesses

        claims = as_arrays(self.pairs_at[1 - side].select(partner))
        around = as_arrays(self.graphs[side].neighbours.select(node))
        end, p = self.pairs[side].contiguous(), self.pairs.value
        total = p.new_zeros(len(node))
        witnesses.sum_if_linked(claims, end.numpy(), p.numpy(), around, total.numpy())
        return total

    def _cells(self, side: int, tables: EdgeTables | None) -> Any:
        if tables is None:
            return self.pairs.row.new_zeros((0, 0), dtype=torch.int32).numpy()
        half_edges = self.pairs_at[side].select(self.graphs[side].neighbours.items).owners()
        return tables.cells(side, half_edges).numpy()
