"""Which types of the two layers go together, learned from the edges that both have."""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.edges.half_edges import Types
from idp_torch._sparse.entries import sum_by
from idp_torch._sparse.hashing import where

_LISTED, _LEAST_SEEN = 50, 3


class Typing(NamedTuple):
    """One way to type the half-edges of both layers, and the columns that it reads."""

    columns: tuple[str, ...]
    source: Types
    target: Types


class TypeTable(NamedTuple):
    """How much likelier two types meet on a conserved edge than on any edge of the same nodes."""

    typing: Typing
    log_ratio: Tensor  # [source types, target types]
    seen: Tensor
    gain: float

    def associations(self) -> list[tuple[str, str, float]]:
        """The pairs of types that tell the most, with their ratio."""
        worth = (self.seen * self.log_ratio * (self.seen >= _LEAST_SEEN)).view(-1)
        cells = worth.topk(min(2 * _LISTED, int((worth > 0).sum()))).indices.tolist()
        named = [
            (self.typing.source.name(a), self.typing.target.name(b), self.log_ratio[a, b].exp())
            for a, b in (divmod(cell, self.typing.target.size) for cell in cells)
        ]
        # Each also comes as its reverse.
        return [(a, b, float(x)) for a, b, x in named if not a.endswith("(in)")][:_LISTED]


def learn_table(typing: Typing, source_half: Tensor, target_half: Tensor) -> TypeTable | None:
    _, source, target = typing
    cell = source.of[source_half] * target.size + target.of[target_half]
    seen = torch.bincount(cell, minlength=source.size * target.size).view(source.size, -1)
    expected = _by_chance(source, source_half, target, target_half)
    expected = (expected + _by_chance(target, target_half, source, source_half).T) / 2
    # An edge comes once from each end, and so twice into a cell that looks alike from both.
    once = 1 - (source.symmetric[:, None] & target.symmetric).double() / 2
    seen, expected = seen * once, expected * once

    # Empirical Bayes: seen ~ Poisson(ratio * expected), with ratio ~ Gamma(prior, prior).
    possible = where(expected.reshape(-1) > 0)
    m, e = seen.reshape(-1)[possible], expected.reshape(-1)[possible]
    prior = m.new_tensor(settings.PSEUDO_COUNTS)[:, None]
    gains = (m + prior).lgamma() - prior.lgamma() + prior * prior.log()
    gain, best = (gains - (m + prior) * (e + prior).log() + e).sum(1).max(0)
    if gain < settings.LEAST_TABLE_GAIN:
        return None
    log_ratio = ((seen + prior[best]) / (expected + prior[best])).log().float()
    return TypeTable(typing, log_ratio.contiguous(), seen, float(gain))


def _by_chance(own: Types, own_half: Tensor, other: Types, other_half: Tensor) -> Tensor:
    """The counts, had the other layer's half-edge been any of its owner's."""
    lists, kind, share = other.profiles
    edge, slot = lists.select(other.halves.owner[other_half]).flatten()
    cell = own.of[own_half][edge] * other.size + kind[slot]
    return sum_by(cell, share[slot], own.size * other.size).view(own.size, -1)
