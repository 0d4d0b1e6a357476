"""The evidence of one call, and an account of what each column did."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from torch import Tensor

from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes
from idp_torch._aligners.soft.evidence.protocol import Evidence
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.scores import Scores
from idp_torch._graph.use import Usage
from idp_torch._runtime.messages import note
from idp_torch._sparse.keys import keys_of

if TYPE_CHECKING:
    from idp_torch._linkage.linker import Linkage, Linker


class Sources:
    """All that a call may weigh. `linker` is None without node columns and scores."""

    linker: "Linker | None" = None

    def __init__(
        self, setup: Setup, usage: Usage, scores: Mapping[str, Scores], structure: Evidence
    ) -> None:
        self.setup, self.usage, self.scores, self.structure = setup, usage, scores, structure
        self.edge_types = (
            EdgeTypes(setup.problem, usage) if usage.edges or usage.direction else None
        )
        if scores or any(usage.nodes):  # which need pandas and SciPy, and those are slow to import
            from idp_torch._linkage.linker import Linker

            self.linker = Linker(setup, usage, scores)

    def evidence(
        self, linkage: "Linkage | None" = None, trusted: Tensor | None = None
    ) -> list[Evidence]:
        """For one run. The columns learn from their own `linkage`, or from seeds and `trusted`."""
        of_nodes: list[Evidence] = []
        if self.linker and linkage:
            of_nodes = self.linker.evidence(linkage, is_biased=True)
        elif self.linker:
            pairs = self.setup.problem.seeds[:, :0] if trusted is None else trusted
            linkage = self.linker.link(keys_of(pairs), by_em=not self.setup.has_edges)
            of_nodes = self.linker.evidence(linkage, self.linker.seeds_look_chosen(linkage))
        if of_nodes and not self.setup.has_edges:
            return of_nodes
        return [*self._of_edges(), *of_nodes, self.structure]

    def without_scores(self) -> "Sources":
        return Sources(self.setup, self.usage, {}, self.structure)

    def taught_by(self, pairs: Tensor) -> list[Evidence]:
        """For scores that leak. They repeat the edges, so the structure gets no bolder by them."""
        assert self.linker is not None
        of_nodes = self.linker.evidence_without_seeds(keys_of(pairs))
        of_nodes.compares_nodes &= any(self.usage.nodes)
        return [*self._of_edges(), of_nodes, self.structure]

    def _of_edges(self) -> list[Evidence]:
        if not (self.edge_types and self.edge_types.channels):
            return []
        if not self.edge_types.of_relations:
            return [self.edge_types]
        from idp_torch._linkage.profiles import RelationProfiles

        return [self.edge_types, RelationProfiles(self.edge_types)]

    def report(self, state: State | None) -> dict[str, Any]:
        """The fields of an `Alignment` that say what each column did. An idle one gets a note."""
        evidence = state.evidence if state else ()
        tables = [table for x in evidence if isinstance(x, EdgeTypes) for table in x.tables]
        used, idle, paired = self.linker.account(evidence) if self.linker else ({}, {}, {})
        if self.edge_types:
            names = {
                name for x in evidence if isinstance(x, EdgeTypes) for name in x.columns_in_use
            }
            used |= {name: kind for name, kind in self.edge_types.kinds.items() if name in names}
            idle |= dict.fromkeys([x for x in self.edge_types.kinds if x not in names], "")
            idle |= self.edge_types.unusable
        usual = (
            "matched pairs agree in it no more than others" if state else "no pairs to learn from"
        )
        for name, reason in idle.items():
            what = "list" if name in self.scores else "column"
            note(f"the {what} {name!r} was not used: {reason or usual}")
        columns = {name: f"used as {kind}" for name, kind in used.items()}
        return {
            "columns": columns | {name: f"not used: {x or usual}" for name, x in idle.items()}
            or None,
            "paired_columns": paired or None,
            "relations": tuple(x for table in tables for x in table.associations()),
        }
