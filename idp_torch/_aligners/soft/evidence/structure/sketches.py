"""Where a node lies among the probable pairs two and three hops away, as a short vector."""

from functools import cached_property

import torch
from torch import Tensor

from idp_torch._aligners.soft.lists import sum_of
from idp_torch._aligners.soft.state import Setup
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._parallel.blocks import Shared
from idp_torch._sparse.entries import Lists
from idp_torch._sparse.hashing import mix

_CHUNK, _BYTE = 4096, 127


class Sketches(Shared):
    """Gives each probable pair a random vector, and spreads it through both layers alike."""

    def __init__(self, witnesses: Witnesses, setup: Setup, salt: int) -> None:
        self.graphs, self.pairs, self.compiled = witnesses.graphs, witnesses.pairs, setup.compiled
        self.width, self.salt, self.in_bytes = setup.sketch_width, salt, setup.is_large
        self.matched = float(self.pairs.value.sum())

    @cached_property
    def hops(self) -> list[tuple[Tensor, ...]]:
        return list(zip(*map(self._spread, (0, 1)), strict=True))

    def cosines(self, row: Tensor, col: Tensor) -> list[Tensor]:
        """How alike the two nodes' sketches are, at two hops and at three."""
        cosines = [self._products(a, b, row, col) for a, b in self.hops]
        return [x.div_(_BYTE**2) for x in cosines] if self.in_bytes else cosines

    def _products(self, a: Tensor, b: Tensor, row: Tensor, col: Tensor) -> Tensor:
        if self.compiled:
            from idp_torch._compiled.witnesses import row_products

            result = torch.empty_like(row, dtype=torch.float32)
            row_products(*(x.numpy() for x in (a, b, row, col, result)))
            return result
        chunks = zip(row.split(_CHUNK), col.split(_CHUNK), strict=True)
        return torch.cat([a[i].float().mul_(b[j]).sum(1) for i, j in chunks])

    def _spread(self, side: int) -> list[Tensor]:
        """Each node's unit vector after two, and after three, steps of `D^-1/2 A D^-1/2`."""
        layer, p = self.graphs[side], self.pairs.value
        vectors = _random_bits(p, self.width, self.salt).to(p.dtype).sub_(0.5).mul_(p[:, None])
        inverse_degree = layer.degree.reciprocal()[:, None]

        def step(walk: Tensor) -> Tensor:
            return sum_of(layer.neighbours, walk, self.compiled).mul_(inverse_degree)

        def unit(walk: Tensor) -> Tensor:
            walk.mul_(walk.norm(dim=1, keepdim=True).add_(1e-6).reciprocal_())
            return walk.mul_(_BYTE).round_().to(torch.int8) if self.in_bytes else walk

        # `walk` is D^-1/2 times the spread vectors, so that a step is a mean over the neighbours.
        walk = sum_of(Lists.of_places(self.pairs[side], layer.num_nodes), vectors, self.compiled)
        del vectors
        walk.mul_(inverse_degree.sqrt())
        walk -= (layer.neighbours.length.float() @ walk) / layer.volume  # where all walks end up
        for _ in range(2):
            walk = step(walk)
        further = unit(step(walk))
        return [unit(walk), further]


def _random_bits(like: Tensor, width: int, salt: int) -> Tensor:
    """From a hash, since each kind of device has a generator of its own."""
    words = mix(torch.arange(like.shape[0], device=like.device), salt).view(torch.uint8)
    shifts = torch.arange(8, dtype=torch.uint8, device=like.device)
    return (words.view(-1, 8, 1)[:, : width // 8] >> shifts & 1).flatten(1)
