"""Where a node lies among the probable pairs two and three hops away, as a short vector."""

import torch
from torch import Tensor

from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._core.hashing import mix

_CHUNK = 4096


class Sketches:
    """Gives each probable pair a random vector, and spreads it through both layers alike."""

    def __init__(self, witnesses: Witnesses, width: int, salt: int) -> None:
        p = witnesses.pairs.value
        self.compiled = witnesses.compiled
        vectors = _random_bits(p, width, salt).to(p.dtype).sub_(0.5).mul_(p[:, None])
        self.hops = list(zip(*(_spread(witnesses, side, vectors) for side in (0, 1)), strict=True))

    def cosines(self, row: Tensor, col: Tensor) -> list[Tensor]:
        """How alike the two nodes' sketches are, at two hops and at three."""
        if self.compiled:
            from idp_torch._compiled.witnesses import row_products

            cosines = [a.new_empty(len(row)) for a, _ in self.hops]
            for (a, b), result in zip(self.hops, cosines, strict=True):
                row_products(*(x.numpy() for x in (a, b, row, col, result)))
            return cosines
        chunks = list(zip(row.split(_CHUNK), col.split(_CHUNK), strict=True))
        return [
            torch.cat([a.index_select(0, i).mul_(b.index_select(0, j)).sum(1) for i, j in chunks])
            for a, b in self.hops
        ]


def _random_bits(like: Tensor, width: int, salt: int) -> Tensor:
    """From a hash, since each kind of device has a generator of its own."""
    words = mix(torch.arange(like.shape[0], device=like.device), salt).view(torch.uint8)
    shifts = torch.arange(8, dtype=torch.uint8, device=like.device)
    return (words.view(-1, 8, 1)[:, : width // 8] >> shifts & 1).flatten(1)


def _spread(witnesses: Witnesses, side: int, vectors: Tensor) -> list[Tensor]:
    """Each node's unit vector after two, and after three, steps of `D^-1/2 A D^-1/2`."""
    layer = witnesses.graphs[side]
    inverse_degree = layer.degree.reciprocal()[:, None]

    def step(walk: Tensor) -> Tensor:
        return layer.neighbours.sum_of(walk).mul_(inverse_degree)

    # `walk` is D^-1/2 times the spread vectors, so that a step is a mean over the neighbours.
    walk = witnesses.pairs_at[side].sum_of(vectors).mul_(inverse_degree.sqrt())
    walk -= (layer.neighbours.length.float() @ walk) / layer.volume  # where all walks end up
    walk = step(step(walk))
    return [
        x.mul_(x.norm(dim=1, keepdim=True).add_(1e-6).reciprocal_()) for x in (walk, step(walk))
    ]
