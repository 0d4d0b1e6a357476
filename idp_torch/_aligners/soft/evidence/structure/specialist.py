"""When the general scorer hands a run over to the specialist.

The general scorer has seen layers that share few nodes, and lattices, so it is wary everywhere.
The specialist has seen neither, and finds more where most nodes do have a partner.
"""

from functools import cache
from pathlib import Path

from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.sums import Weighting

_LEAST_OVERLAP = 0.3  # of each layer's nodes, in the problems that the specialist learned from
_LEAST_SPREAD = 0.5  # of the degrees; a lattice has less, even with many edges missing
_WELL_KNOWN, _PRIOR_NODES = 8, 3  # matched neighbours; and such nodes without a partner


@cache
def shipped_specialist() -> Scorer:
    return Scorer.load(Path(__file__).with_name("specialist.pt"))


def suits_specialist(state: State) -> bool:
    """Whether the rounds so far show a problem like those that it learned from."""
    if state.round < 2 or all(side.degree_spread < _LEAST_SPREAD for side in state.setup.graphs):
        return False
    return all(_share_with_partner(state, side) >= _LEAST_OVERLAP for side in (0, 1))


def _share_with_partner(state: State, side: int) -> float:
    """Among the unseeded nodes that have enough matched neighbours to tell."""
    witnesses, num_seeds = state.witnesses, state.num_seeds
    known = (
        (witnesses.of_nodes[side][:, Weighting.PLAIN].double() / _WELL_KNOWN)
        .clamp_(max=1)
        .square_()
    )
    known[state.fixed[side][:num_seeds]] = 0
    partnered = known[witnesses.pairs[side]] @ witnesses.pairs.value.double()
    return float(partnered / (known.sum() + _PRIOR_NODES))
