"""Sum-product belief propagation for a matching, in which a node has at most one partner.

The messages are those of Williams and Lau, *Approximate evaluation of marginal association
probabilities with belief propagation* (2014). They are kept as logarithms, so a weight may have any
size, and every step has a gradient.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn.functional import pad

from idp_torch._sparse.entries import max_by


def log_messages(
    logit: Tensor,
    pairs: Tensor,
    shape: tuple[int, int],
    sweeps: int,
    y: Tensor | None = None,
    elsewhere: Callable[[Tensor], Tensor] | None = None,
) -> tuple[Tensor, Tensor]:
    """The log chance `x` that no other pair takes a pair's row, and `y` that none takes its column.

    A pair's log odds of being in the matching are `logit + x + y`. Given the `y` of an earlier
    call, it goes on from there. Where other ranks hold pairs of the same columns, `elsewhere` turns
    each column's `log(1 + sum of claims)` here into that of theirs.
    """
    x = y = torch.zeros_like(logit) if y is None else y
    for _ in range(sweeps):
        x = -_log_rivals(logit + y, pairs[0], shape[0])
        y = -_log_rivals(logit + x, pairs[1], shape[1], elsewhere)
    return x, y


def _log_rivals(
    claim: Tensor, node: Tensor, size: int, elsewhere: Callable[[Tensor], Tensor] | None = None
) -> Tensor:
    """`log(1 + the sum of exp(claim) over the node's other claims)`; the 1 is "has no partner".

    The sum less a claim would cancel for a claim that dwarfs the rest, so each node's largest
    claim is kept out of the sum.
    """
    with torch.no_grad():
        top = _largest(claim, node, size)
    padded = pad(claim, (0, 1), value=-math.inf)  # the last place stands for no claim
    lesser = padded.index_fill(0, top, -math.inf)[:-1]
    scale = max_by(node, lesser.detach(), size)
    odds = (lesser - scale.index_select(0, node)).exp()
    rest = (-scale).exp().scatter_add(0, node, odds).log() + scale
    largest = padded.index_select(0, top)
    if elsewhere:
        theirs = elsewhere(rest.logaddexp(largest))
        rest = rest.logaddexp(theirs + (-(-theirs).expm1()).log())  # without a second 1
    total = rest.logaddexp(largest).index_select(0, node)
    of_lesser = total + (1 - (lesser - total).exp()).log()
    return pad(of_lesser, (0, 1)).index_put((top,), rest)[:-1]


def _largest(claim: Tensor, node: Tensor, size: int) -> Tensor:
    """For each node the place of its largest claim, or one past the last if none is positive."""
    place = torch.arange(len(node), device=node.device)
    place.masked_fill_(claim < max_by(node, claim, size).index_select(0, node), len(node))
    return node.new_full((size,), len(node)).scatter_reduce_(0, node, place, "amin")
