"""When a run's confidences cannot be trusted, in the words that it warns with."""

import math

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.checks.crossover import conserves_all, crept_over_a_lattice
from idp_torch._aligners.soft.evidence.structure.landmarks import is_like_a_chain
from idp_torch._aligners.soft.state import State
from idp_torch._sparse.entries import Entries
from idp_torch._warnings import NoStartWarning, UnreliableConfidenceWarning


def no_start(doubt: str | None) -> Warning:
    return NoStartWarning(
        f"no pairs were found, as {doubt or 'nothing in the layers gave a start without seeds'}; "
        f"give {settings.FEW_SEEDS} or more known pairs, best of well-connected nodes, or use a "
        "column of names"
    )


def of_run(state: State, P: Entries, known_doubt: str | None) -> list[Warning]:
    if not math.isfinite(sum(state.progress)):
        message = "some match weights were no numbers, so pairs are missing; check the weights file"
        return [UnreliableConfidenceWarning(f"{message}, and the columns for extreme values")]
    doubt = known_doubt or _weak_seeds(state) or _stall(state, P) or _slippage(state)
    if doubt and not known_doubt and state.pseudo_seeds.numel() and _is_an_isomorphism(state):
        return []
    message = f"the confidences cannot be trusted, as {doubt}; add seeds"
    return [UnreliableConfidenceWarning(message)] if P.size and doubt else []


def _is_an_isomorphism(state: State) -> bool:
    return state.setup.has_edges and conserves_all(state)


def _weak_seeds(state: State) -> str | None:
    count = state.num_seeds + state.pseudo_seeds.shape[1]
    if count < settings.FEW_SEEDS and (state.setup.has_edges or not state.pseudo_seeds.numel()):
        return f"{count} seeds are too few (it takes {settings.FEW_SEEDS} or more)"
    conserved = state.witnesses.conservation.total
    if conserved < settings.FEW_CONSERVED_EDGES and not state.has_node_evidence:
        return f"the seeds are too few or wrong: {conserved:.0f} shared edges result"
    return None


def _stall(state: State, P: Entries) -> str | None:
    """Where most nodes have no partner, a few sure pairs may be each other's only witnesses."""
    sure, likely = (int((P.value >= level).sum()) for level in (settings.SURE, settings.LIKELY))
    share = (state.num_seeds + likely) / min(graph.num_linked for graph in state.setup.graphs)
    is_long = state.round >= settings.LONG_RUN
    few = settings.FEW_SURE_PAIRS_AFTER_LONG_RUN if is_long else settings.FEW_SURE_PAIRS
    if 0 < sure < few and share < settings.STALLED_SHARE and not state.has_node_evidence:
        return (
            f"the run stalled with {share:.0%} of the nodes matched, and its {sure} sure pairs "
            "rest on little; the layers may share few nodes"
        )
    return None


def _slippage(state: State) -> str | None:
    """A region that slipped in a plane loses edges all along its border, in a chain only two."""
    differ = min(state.witnesses.conservation.rates) < settings.COPIES
    if differ and crept_over_a_lattice(state) and all(map(is_like_a_chain, state.setup.graphs)):
        return "the layers are like a chain or a ring, where a whole stretch can slip by one step"
    return None
