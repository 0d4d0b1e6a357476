"""Belief propagation among the candidates; `soft/belief_propagation.py` has it in torch."""

import numpy as np

from idp_torch._compiled.jit import at, inlined, kernel
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
_AHEAD = 32  # entries


@kernel
def propagate(
    row: Array,
    col: Array,
    weight: Array,
    num_rows: int,
    num_cols: int,
    sweeps: int,
    x: Array,
    y: Array,
) -> None:
    """Updates `x` and `y`, the chances that no other entry takes an entry's row and column."""
    row_totals, col_totals = np.ones(num_rows), np.ones(num_cols)
    for entry in range(len(row)):
        row_totals[at(row[entry])] += weight[entry] * y[entry]
    for _ in range(sweeps):
        _pass_on(row, row_totals, y, weight, col, col_totals, x)
        _pass_on(col, col_totals, x, weight, row, row_totals, y)


@inlined
def _pass_on(
    node: Array,
    totals: Array,
    claim: Array,
    weight: Array,
    partner: Array,
    partner_totals: Array,
    not_taken: Array,
) -> None:
    """Half a sweep, which also adds up the totals that the next half needs."""
    partner_totals.fill(1)
    for entry in range(len(node)):
        later = min(entry + _AHEAD, len(node) - 1)
        prefetch(totals, node[later])
        prefetch(partner_totals, partner[later])
        chance = 1 / (totals[at(node[entry])] - weight[entry] * claim[entry])
        not_taken[entry] = chance
        partner_totals[at(partner[entry])] += weight[entry] * chance
