"""Where a node lies among the probable pairs two and three hops away, as a short vector."""

import torch
from torch import Tensor

from idp_torch._aligners.soft.state import Setup
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._sparse.entries import Entries, Lists
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import to_keys

_BYTE = 127


class Sketches:
    """Gives each probable pair a random vector, and spreads it through both layers alike."""

    def __init__(self, witnesses: Witnesses, setup: Setup, salt: int) -> None:
        self.graphs, self.pairs, self.backend = witnesses.graphs, witnesses.pairs, setup.backend
        self.width, self.salt, self.in_bytes = setup.sketch_width, salt, setup.is_large
        self.matched = float(self.pairs.value.sum())
        self.hops = list(zip(*map(self._spread, (0, 1)), strict=True))

    def cosines(self, row: Tensor, col: Tensor) -> list[Tensor]:
        """How alike the two nodes' sketches are, at two hops and at three."""
        cosines = [self.backend.row_products(a, b, row, col) for a, b in self.hops]
        return [x.div_(_BYTE**2) for x in cosines] if self.in_bytes else cosines

    def _spread(self, side: int) -> list[Tensor]:
        """Each node's unit vector after two, and after three, steps of `D^-1/2 A D^-1/2`."""
        layer, p = self.graphs[side], self.pairs.value
        vectors = (
            _random_bits(self.pairs, self.width, self.salt).to(p.dtype).sub_(0.5).mul_(p[:, None])
        )
        inverse_degree, gather = layer.degree.reciprocal()[:, None], self.backend.ranks.gather

        def step(walk: Tensor) -> Tensor:
            """For this rank's share of the nodes."""
            share, sums = self.backend.share_of_sums(layer.neighbours, walk)
            return sums.mul_(inverse_degree[share])

        def whole(share: Tensor) -> Tensor:
            """A large run rounds to half the bits, on any number of ranks, to have less to send."""
            return gather(share.bfloat16()).float() if self.in_bytes else gather(share)

        def unit(walk: Tensor) -> Tensor:
            walk.mul_(walk.norm(dim=1, keepdim=True).add_(1e-6).reciprocal_())
            return walk.mul_(_BYTE).round_().to(torch.int8) if self.in_bytes else walk

        # `walk` is D^-1/2 times the spread vectors, so that a step is a mean over the neighbours.
        walk = self.backend.alone().sum_of(
            Lists.of_places(self.pairs[side], layer.num_nodes), vectors
        )
        del vectors
        walk.mul_(inverse_degree.sqrt())
        walk -= (layer.neighbours.length.float() @ walk) / layer.volume  # where all walks end up
        walk = whole(step(walk))
        walk = whole(near := step(walk))
        further = step(walk)
        return [gather(unit(near)), gather(unit(further))]


def _random_bits(pairs: Entries, width: int, salt: int) -> Tensor:
    """From a hash of the pair, so that they are the same on any device and among any others."""
    words = mix(to_keys(pairs.row, pairs.col), salt).view(torch.uint8)
    shifts = torch.arange(8, dtype=torch.uint8, device=words.device)
    return (words.view(-1, 8, 1)[:, : width // 8] >> shifts & 1).flatten(1)
