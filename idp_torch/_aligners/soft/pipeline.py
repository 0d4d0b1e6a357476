"""A whole call: start, iterate, check, decode."""

from dataclasses import replace

from idp_torch._aligners.soft.checks import diagnostics, restarts, symmetry
from idp_torch._aligners.soft.decoding import decode, no_pairs, squeezed
from idp_torch._aligners.soft.evidence.gathering import Sources
from idp_torch._aligners.soft.start.choice import start_and_run
from idp_torch._aligners.soft.state import Setup
from idp_torch._graph.alignment import Alignment
from idp_torch._runtime.messages import warn


def align(setup: Setup, sources: Sources, min_confidence: float, top_k: int) -> Alignment:
    state, start, doubt, ceiling = start_and_run(setup, sources)
    if state is None:
        alignment, warnings = no_pairs(setup.problem), [diagnostics.no_start(doubt)]
    else:
        P, conflict = restarts.checked(state)
        P = symmetry.capped(P, state)
        alignment = decode(state, squeezed(P, ceiling), min_confidence, top_k)
        warnings = diagnostics.of_run(state, P, doubt or conflict)
    alignment = replace(alignment, start=start, rejected=setup.rejected, **sources.report(state))
    for warning in warnings:
        warn(warning)
    return replace(alignment, warnings=tuple(map(str, warnings)))
