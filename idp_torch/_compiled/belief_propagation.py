"""Belief propagation among the candidates; `_sparse/belief_propagation.py` has it in torch.

A node's `claims` are two numbers: its largest claim, and 1 plus the sum of the others. Kept apart,
they give each candidate the sum of its rivals without cancellation.
"""

import numpy as np

from idp_torch._compiled.jit import at, borrowing_kernel, inlined
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_AHEAD = 32  # entries


@borrowing_kernel
def add_claims(node: Array, odds: Array, claims: Array) -> None:
    _clear(claims)
    for entry in range(len(node)):
        _add(claims, at(node[entry]), odds[entry])


@borrowing_kernel
def pass_on(
    node: Array,
    claims: Array,
    is_free: Array,
    odds: Array,
    partner: Array,
    partner_claims: Array,
    not_taken: Array,
) -> None:
    """Half a sweep: the chance that no rival takes each entry's node, and its partner's claims."""
    _clear(partner_claims)
    for entry in range(len(node)):
        later = min(entry + _AHEAD, len(node) - 1)
        prefetch(claims, 2 * node[later])
        prefetch(partner_claims, 2 * partner[later])
        own = at(node[entry])
        chance = 1 / (claims[own, 1] + (claims[own, 0] - odds[entry] * is_free[entry]))
        not_taken[entry] = chance
        _add(partner_claims, at(partner[entry]), odds[entry] * chance)


@inlined
def _clear(claims: Array) -> None:
    for node in range(len(claims)):
        claims[node, 0], claims[node, 1] = 0, 1


@inlined
def _add(claims: Array, node: int, claim: float) -> None:
    claims[node, 1] += min(claim, claims[node, 0])
    claims[node, 0] = max(claim, claims[node, 0])
