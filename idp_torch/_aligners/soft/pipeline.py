"""A whole call: start, iterate, check, decode, and say what each column did."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from idp_torch._aligners.soft.checks import crossover, diagnostics
from idp_torch._aligners.soft.decoding import decode, no_pairs, squeezed
from idp_torch._aligners.soft.evidence.protocol import IDLE, Evidence
from idp_torch._aligners.soft.start.choice import start_and_run
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.alignment import Alignment
from idp_torch._runtime.memory import give_back_free_memory
from idp_torch._runtime.messages import note, warn


def align(
    setup: Setup, evidence: Sequence[Evidence], min_confidence: float, top_k: int
) -> Alignment:
    state, start, doubt, ceiling = start_and_run(setup, evidence)
    if state is None:
        alignment, warnings = no_pairs(setup.problem), [diagnostics.no_start(doubt)]
    else:
        P, conflict = crossover.checked(state)
        if setup.is_large:
            give_back_free_memory()
        alignment = decode(state, squeezed(P, ceiling), min_confidence, top_k)
        warnings = diagnostics.of_run(state, P, doubt or conflict)
    alignment = replace(alignment, start=start, rejected=setup.rejected, **_report(evidence, state))
    for warning in warnings:
        warn(warning)
    return replace(alignment, warnings=tuple(map(str, warnings)))


def _report(evidence: Sequence[Evidence], state: State | None) -> dict[str, Any]:
    """The fields of an `Alignment` that say what each column did. An idle one gets a note."""
    finals = state.evidence if state else [IDLE] * len(evidence)
    reports = [given.report(final) for given, final in zip(evidence, finals, strict=True)][::-1]
    usual = "matched pairs agree in it no more than others" if state else "no pairs to learn from"
    columns = {name: f"used as {kind}" for x in reports for name, kind in x.used.items()}
    for report in reports:
        for name, reason in report.idle.items():
            columns[name] = f"not used: {reason or usual}"
            note(f"the {'list' if name in report.lists else 'column'} {name!r} was {columns[name]}")
    return {
        "columns": columns or None,
        "paired_columns": {k: v for x in reports for k, v in (x.paired or {}).items()} or None,
        "relations": tuple(row for x in reports for row in x.relations),
    }
