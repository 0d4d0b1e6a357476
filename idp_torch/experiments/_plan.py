"""The runs of a sweep, each with the key that it has in a journal."""

import uuid
from collections import Counter
from collections.abc import Mapping
from typing import Any

from idp_torch._analysis.evaluation import Protocol
from idp_torch._runtime.messages import note
from idp_torch.experiments._fingerprint import Unseen, fingerprint
from idp_torch.experiments._run import Run, versions
from idp_torch.experiments._scenario import Scenario


def plan(
    scenarios: list[Scenario],
    methods: Mapping[str, Any],
    repeats: int,
    random_state: int,
    protocol: Protocol,
    has_journal: bool,
) -> list[Run]:
    if not scenarios or not methods:
        raise ValueError("a sweep needs at least one scenario and one method")

    def mark(name: str, value: Any) -> str:
        try:
            return fingerprint([value, versions()]) if has_journal else ""
        except Unseen as error:
            note(f"{name} holds {error}, which cannot be compared, so no stored run is reused")
            return uuid.uuid4().hex

    data = {id(x.data): x for x in scenarios}
    of_data = {identity: mark(x.name, x.data) for identity, x in data.items()}
    of_scenarios = _told_apart([f"{of_data[id(x.data)]} {x.p} {x.s} {x._noise}" for x in scenarios])
    of_methods = _told_apart([mark(name, aligner) for name, aligner in methods.items()])
    return [
        Run(
            fingerprint([one, other, repeat, random_state, *protocol]),
            x,
            *method,
            repeat,
            random_state,
            protocol,
        )
        for repeat in range(repeats)
        for x, one in zip(scenarios, of_scenarios, strict=True)
        for method, other in zip(methods.items(), of_methods, strict=True)
    ]


def _told_apart(marks: list[str]) -> list[str]:
    """Two entries never share a run, however alike they look."""
    seen = Counter[str]()
    numbered = []
    for mark in marks:
        numbered.append(f"{mark} {seen[mark]}")
        seen[mark] += 1
    return numbered
