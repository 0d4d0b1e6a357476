"""From edge columns to channels, each of which adds one term to a match weight."""

from copy import copy
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.edges.half_edges import (
    HalfEdges,
    Types,
    conserved_half_edges,
)
from idp_torch._aligners.soft.evidence.edges.table import TypeTable, Typing, learn_table
from idp_torch._aligners.soft.evidence.edges.weights import Sizes, WeightedCosine
from idp_torch._aligners.soft.evidence.protocol import IDLE, Candidates, Evidence, Report
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._aligners.soft.witnesses.sums import Weighting
from idp_torch._graph.layer import Layer
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.use import ALWAYS_CATEGORIES, DIRECTION, EdgeColumn, Usage
from idp_torch._sparse.entries import Entries
from idp_torch._tables.content.columns import (
    Column,
    as_numbers,
    is_empty,
    is_sparse,
    numbered_values,
    texts_of,
)


@dataclass(frozen=True, eq=False)
class Tables:
    """The learned tables, as the pass over the witnesses reads them."""

    halves: list[HalfEdges]
    tables: list[TypeTable]
    cosine: WeightedCosine | None

    def __len__(self) -> int:
        return len(self.typed)

    @property
    def typed(self) -> list[tuple[Typing, Tensor]]:
        return [x[:2] for x in [*self.tables, self.cosine] if x]

    def look_up(self, row: Tensor, col: Tensor, near_row: Tensor, near_col: Tensor) -> Tensor:
        ours, theirs = self.halves[0].find(near_row, row), self.halves[1].find(near_col, col)
        found = [values[x.source.of[ours], x.target.of[theirs]] for x, values in self.typed]
        return torch.stack(found, dim=1)

    def flattened(self) -> Tensor:
        return torch.cat([values.view(-1) for _, values in self.typed])

    def cells(self, side: int, outward: Tensor | slice) -> Tensor:
        cells, first = [], 0
        for (_, source, target), values in self.typed:
            cells.append(target.of if side else first + source.of * target.size)
            first += values.numel()
        return torch.stack(cells, dim=1).int().index_select(0, self.halves[side].reverse[outward])


class EdgeTypes(Evidence):
    """Each channel is a list of typings, of which a round uses the one that explains the most.

    Attributes:
        kinds: what each usable column holds.
        unusable: why the others are left out.
    """

    edge_values: Tables | None = None
    learned_from = 0  # fixed pairs

    def __init__(self, problem: Multiplex, usage: Usage) -> None:
        self.layers = problem.source, problem.target
        self.channels: list[list[Typing]] = []
        self.sizes: dict[str, list[list[Sizes]]] = {}  # of each column of weights
        self.kinds: dict[str, str] = {}
        self.unusable: dict[str, str] = {}
        if not all(layer.num_edges for layer in self.layers):
            self.unusable = dict.fromkeys([x.name for x in usage.edges], "a layer has no edges")
            return
        self.halves = [HalfEdges(layer) for layer in self.layers]
        direction = self._direction() if usage.direction else []
        for column in usage.edges:
            self._add(column, direction)
        if direction and not any(direction[0] in channel for channel in self.channels):
            self.channels.append(direction)

    @property
    def tables(self) -> list[TypeTable]:
        return self.edge_values.tables if self.edge_values else []

    def taught(self, setup: Setup, trusted: Tensor) -> Evidence:
        return self if self.channels else IDLE

    def learn(self, state: State) -> "EdgeTypes":
        if state.round > 1 and state.fixed.size <= settings.RELEARN_GROWTH * self.learned_from:
            return self
        learned = copy(self)
        learned.edge_values, learned.learned_from = self._tabulate(state.fixed), state.fixed.size
        return learned

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        if self.edge_values is None:
            return {}
        sums = candidates.witness_sums.of_edges[self.edge_values]
        count = candidates.witness_sums.of[Weighting.PLAIN]
        # The types of one node's edges are correlated, so k witnesses count as sqrt(k).
        scale = settings.EDGE_TYPE_STRENGTH * count.clamp(min=1).rsqrt()
        names = (" and ".join(table.typing.columns) for table in self.tables)
        return {name: x * scale for name, x in zip(names, sums, strict=False)}

    def inputs(self, state: State, candidates: Candidates) -> tuple[Terms, dict[str, float]]:
        if self.edge_values is None or not (cosine := self.edge_values.cosine):
            return {}, {}
        values = cosine(
            state.witnesses,
            *candidates.entries[:2],
            candidates.witness_sums.of_edges[self.edge_values][-1],
        )
        return {"weighted_cosine": values}, {"has_weights": 1, "weight_agreement": cosine.agreement}

    def colours(self, side: int) -> list[Tensor]:
        return [(x.typing.source, x.typing.target)[side].colours for x in self.tables]

    def edge_colours(self, side: int) -> list[Tensor]:
        return (
            [(x.source, x.target)[side].of for x, _ in self.edge_values.typed]
            if self.edge_values
            else []
        )

    def report(self, final: Evidence) -> Report:
        learned = final.edge_values if isinstance(final, EdgeTypes) else None
        names = (
            {name for typing, _ in learned.typed for name in typing.columns} if learned else set()
        )
        used = {name: kind for name, kind in self.kinds.items() if name in names}
        idle = {name: "" for name in self.kinds if name not in names} | self.unusable
        tables = learned.tables if learned else []
        return Report(used, idle, relations=tuple(x for t in tables for x in t.associations()))

    @property
    def of_relations(self) -> list[Typing]:
        return [
            typing
            for channel in self.channels
            for typing in channel
            if self.kinds[typing.columns[0]] == "categories"
        ]

    def _tabulate(self, fixed: Entries) -> Tables | None:
        """From edges among fixed pairs alone, so that no candidate is evidence for itself."""
        conserved = conserved_half_edges(self.halves, fixed)
        tables = [table for x in self.channels if (table := best_table(x, *conserved))]
        cosines = (WeightedCosine.learn(*x, *conserved) for x in self.sizes.items())
        cosine = max(filter(None, cosines), key=lambda x: x.agreement, default=None)
        return Tables(self.halves, tables, cosine) if tables or cosine else None

    def _direction(self) -> list[Typing]:
        types = [
            halves.by_relation(torch.zeros_like(layer.edge_index[0]), [""], directed=True)
            for halves, layer in zip(self.halves, self.layers, strict=True)
        ]
        if any(side.size < 2 for side in types):
            self.unusable[DIRECTION] = "a layer is undirected"
        elif all(map(_follows_ids, self.layers)):  # it would leak partners that share their ids
            self.unusable[DIRECTION] = "it only says which end has the lower id"
        else:
            self.kinds[DIRECTION] = "in, out or mutual"
            return [Typing((DIRECTION,), *types)]
        return []

    def _add(self, column: EdgeColumn, direction: list[Typing]) -> None:
        name, sides = column.name, [column.source, column.target]
        if any(map(is_empty, sides)):
            self.unusable[name] = "it is empty in a layer"
            return
        sides = [_from_one_hot(side) if side.ndim > 1 else side for side in sides]
        if any(side is None for side in sides):
            self.unusable[name] = "vectors on edges are used only if they are one-hot"
            return
        are_weights = all(side.dtype != object for side in sides) and not any(
            part in ALWAYS_CATEGORIES for part in name.split("=")
        )
        types = self._by_weight(sides) if are_weights else self._by_relation(sides, False)
        twin = next((x[0] for x in self.channels if all(map(Types.repeats, x[0][1:], types))), None)
        if any(side.size < 2 for side in types):
            self.unusable[name] = "it is the same for all edges of a layer"
        elif twin:
            self.unusable[name] = f"it repeats {twin.columns[0]}"
        else:
            self.kinds[name] = "weights" if are_weights else "categories"
            channel = [Typing((name,), *types)]
            if direction and not are_weights and not any(direction[0] in x for x in self.channels):
                channel += [Typing((name, DIRECTION), *self._by_relation(sides, True)), *direction]
            self.channels.append(channel)
            if are_weights and not any((side < 0).any() for side in sides):
                weights = [self._as_tensor(side) for side in sides]
                self.sizes[name] = [
                    [Sizes.of(*x, directed) for x in zip(self.halves, weights, strict=True)]
                    for directed in (False, True)[: 1 + bool(direction)]
                ]

    def _as_tensor(self, weights: Column) -> Tensor:
        return torch.from_numpy(as_numbers(weights)).to(self.layers[0].device)

    def _by_weight(self, sides: list[Column]) -> list[Types]:
        return [
            halves.by_weight(self._as_tensor(side))
            for halves, side in zip(self.halves, sides, strict=True)
        ]

    def _by_relation(self, sides: list[Column], directed: bool) -> list[Types]:
        types = []
        for halves, side in zip(self.halves, sides, strict=True):
            codes, values = numbered_values(side)
            names = [text or "none" for text in texts_of(values)]
            relation = torch.from_numpy(codes).to(halves.keys)
            types.append(halves.by_relation(relation, names, directed))
        return types


def best_table(typings: list[Typing], ours: Tensor, theirs: Tensor) -> TypeTable | None:
    learned = filter(None, (learn_table(x, ours, theirs) for x in reversed(typings)))
    return max(learned, key=lambda table: table.gain, default=None)


def _from_one_hot(matrix: Column) -> Column | None:
    is_one_hot = ((matrix != 0).sum(1) <= 1).all()
    position = (abs(matrix) if is_sparse(matrix) else np.abs(matrix)).argmax(1)
    return np.ravel(position).astype(object) if is_one_hot else None


def _follows_ids(layer: Layer) -> bool:
    """Whether every arc runs up the ids, or every arc down, as in a sorted undirected list."""
    tail, head = layer.edge_index.cpu().numpy()
    orders = [np.arange(layer.num_nodes)]
    if layer.labels is not None:
        texts = np.array(list(map(str, layer.labels)), dtype=object)
        orders = [texts.argsort().argsort(), as_numbers(texts)]
    gaps = ((order[head] - order[tail])[tail != head] for order in orders)
    return len(tail) >= settings.FEWEST_ORDERED_ARCS and any(
        (x > 0).all() or (x < 0).all() for x in gaps
    )
