"""Where a node lies among the probable pairs two and three hops away, as a short vector."""

import torch
from torch import Tensor

from idp_torch._aligners.soft.state import Setup
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import to_keys

_BYTE = 127


class Sketches:
    """Gives each probable pair a random vector, and spreads it through both layers alike."""

    def __init__(self, witnesses: Witnesses, setup: Setup, salt: int) -> None:
        self.share, self.backend = witnesses.graphs[0].share, setup.backend
        self.in_bytes, self.matched = setup.is_large, float(witnesses.pairs.value.sum())
        # A large run rounds to half the bits, on any number of ranks, to have less to fetch.
        dtype = torch.bfloat16 if setup.is_large else torch.float32
        signs = _random_signs(witnesses.pairs, setup.sketch_width, salt, dtype)
        # A rank needs its own rows, but any column.
        source = self._spread(witnesses, 0, signs)
        target = map(witnesses.graphs[1].share.whole, self._spread(witnesses, 1, signs))
        self.hops = list(zip(source, target, strict=True))

    def cosines(self, row: Tensor, col: Tensor) -> list[Tensor]:
        """How alike the two nodes' sketches are, at two hops and at three."""
        place = self.share.place(row)
        cosines = [self.backend.row_products(a, b, place, col) for a, b in self.hops]
        return [x.div_(_BYTE**2) for x in cosines] if self.in_bytes else cosines

    def _spread(self, witnesses: Witnesses, side: int, signs: Tensor) -> list[Tensor]:
        """Each own node's unit vector after two, and after three, steps of `D^-1/2 A D^-1/2`."""
        graph, pairs, dtype = witnesses.graphs[side], witnesses.pairs, signs.dtype
        share, lists = graph.share, graph.own_neighbours
        if not share.is_all:
            lists = lists._replace(items=share.slot.index_select(0, lists.items))
        inverse_degree = share.of(graph.degree).reciprocal()[:, None]

        def step(walk: Tensor) -> Tensor:
            return lists.sum_of(share.by_slot(walk.to(dtype))).float().mul_(inverse_degree)

        # `walk` is D^-1/2 times the spread vectors, so that a step is a mean over the neighbours.
        size = pairs.value * graph.degree.index_select(0, pairs[side]).rsqrt()
        walk = witnesses.common.pairs_near[side].sum_of(signs * size.to(dtype)[:, None]).float()
        limit = share.ranks.sum(walk.sum(0)) / graph.volume  # where all walks end up
        walk = step(walk.mul_(inverse_degree).sub_(limit))
        further = self._unit(step(walk))
        return [self._unit(walk), further]

    def _unit(self, walk: Tensor) -> Tensor:
        walk.mul_(walk.norm(dim=1, keepdim=True).add_(1e-6).reciprocal_())
        return walk.mul_(_BYTE).round_().to(torch.int8) if self.in_bytes else walk


def _random_signs(pairs: Entries, width: int, salt: int, dtype: torch.dtype) -> Tensor:
    """From a hash of the pair, so that they are the same on any device and among any others."""
    words = mix(to_keys(pairs.row, pairs.col), salt).view(torch.uint8).view(-1, 8)
    numbers = torch.arange(256, device=words.device)
    of_byte = ((numbers[:, None] >> numbers[:8] & 1) - 0.5).to(dtype)
    return of_byte.index_select(0, words[:, : width // 8].int().flatten()).view(-1, width)
