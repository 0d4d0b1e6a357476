"""The sizes of edge weights: the cosine of two nodes' arcs to and from their matched neighbours.

A strong edge that the other layer lacks says more than a weak one. The cosine overlaps with what
the structure sees, so it is an input of the scorer, and no term of its own.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.edges.half_edges import HalfEdges, Types
from idp_torch._aligners.soft.evidence.edges.table import Typing
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._sparse.entries import sum_by


class Sizes(NamedTuple):
    """A layer's weights w as `ln(1 + w / median)`, in a few levels, so that they fit a table."""

    types: Types
    of_types: Tensor  # [types, 2]: the size of the arc out, and of the arc in

    @staticmethod
    def of(halves: HalfEdges, weight: Tensor, directed: bool) -> "Sizes":
        weight, levels = weight[halves.arcs], settings.WEIGHT_LEVELS
        scaled = (weight / weight[weight > 0].median()).nan_to_num(1).float()
        out = sum_by(halves.of_arcs, scaled, len(halves.keys)).log1p()
        out = out if directed else out.maximum(out[halves.reverse])
        step = out.max() / (levels - 1)
        level = (out / step).round().long().maximum(out > 0)
        types = Types(halves, level * levels + level[halves.reverse], str)
        return Sizes(types, torch.stack([types.kept // levels, types.kept % levels], 1) * step)

    def of_edges(self, half: Tensor | slice = slice(None)) -> Tensor:
        return self.of_types[self.types.of[half]]


class WeightedCosine(NamedTuple):
    """`values` has the product of each two types, for the pass over the witnesses."""

    typing: Typing
    values: Tensor
    sides: list[Sizes]
    agreement: float  # the correlation of the sizes of conserved edges

    @staticmethod
    def learn(
        name: str, readings: list[list[Sizes]], ours: Tensor, theirs: Tensor
    ) -> "WeightedCosine | None":
        """From conserved half-edges. `readings` are the sizes without direction, and then with it.

        None if there are enough of those edges to see that their sizes do not agree.
        """
        sides = readings[0]
        x, y = (each.of_edges(half)[:, 0] for each, half in zip(sides, (ours, theirs), strict=True))
        x, y, count = x - x.mean(), y - y.mean(), len(ours) / 2
        correlation = float(x @ y / (x.norm() * y.norm() + 1e-6))
        if count >= settings.FEW_WEIGHTS and correlation * count**0.5 < settings.LEAST_DEVIATIONS:
            return None
        for source, target in readings[1:]:  # one layer's arcs may all point the other way
            turned = target._replace(of_types=target.of_types.flip(1))
            fits = [
                float((source.of_edges(ours) * z.of_edges(theirs)).sum()) for z in (target, turned)
            ]
            if max(fits) > settings.ORIENTED * min(fits):
                sides = [source, target if fits[0] > fits[1] else turned]
        values = (sides[0].of_types @ sides[1].of_types.T).contiguous()
        agreement = (correlation * count + 0.3 * 10) / (count + 10)  # from ten ordinary edges
        return WeightedCosine(
            Typing((name,), sides[0].types, sides[1].types), values, sides, agreement
        )

    def __call__(self, witnesses: Witnesses, row: Tensor, col: Tensor, products: Tensor) -> Tensor:
        norms = []
        for side, (sizes, nodes) in enumerate(zip(self.sides, (row, col), strict=True)):
            halves = sizes.types.halves
            matched = sum_by(witnesses.pairs[side], witnesses.pairs.value, halves.num_nodes)
            squares = sizes.of_edges().square().sum(1) * matched[halves.neighbour]
            norms.append(
                sum_by(halves.owner, squares, halves.num_nodes)[nodes] + settings.WEIGHT_SHRINKAGE
            )
        return products / (norms[0] * norms[1]).sqrt()
