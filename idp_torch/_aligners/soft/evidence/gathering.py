"""The evidence of one call, and an account of what each column did."""

from typing import TYPE_CHECKING, Any

from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes
from idp_torch._aligners.soft.evidence.protocol import Evidence
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.usage import Usage
from idp_torch._core.messages import note
from idp_torch._core.multiplex import Multiplex

if TYPE_CHECKING:
    from idp_torch._aligners.soft.evidence.columns.attribute import Attribute


class Sources:
    """The columns of one call, ready for use.

    Attributes:
        kinds: what each usable column holds.
        unusable: why the others are left out.
    """

    def __init__(
        self, problem: Multiplex, usage: Usage, structure: Evidence, compiled: bool
    ) -> None:
        self.structure = structure
        self.attributes: list[Attribute] = []
        self.unusable: dict[str, str] = {}
        if usage.nodes:  # which needs scikit-learn, and that is slow to import
            from idp_torch._aligners.soft.evidence.columns.columns import prepare

            self.attributes, self.unusable = prepare(usage.nodes, compiled)
        self.kinds = {attribute.name: str(attribute.kind) for attribute in self.attributes}
        self.edge_types = None
        if usage.edges or usage.direction:
            edge_types = EdgeTypes(problem, usage)
            self.kinds |= edge_types.kinds
            self.unusable |= edge_types.unusable
            self.edge_types = edge_types if edge_types.channels else None

    def evidence(self, columns: Evidence | None) -> list[Evidence]:
        return [x for x in (self.edge_types, columns, self.structure) if x is not None]

    def report(self, state: State | None) -> dict[str, Any]:
        """A few words on each column. One that told nothing also gets a note."""
        evidence = state.evidence if state else ()
        tables = [table for x in evidence if isinstance(x, EdgeTypes) for table in x.tables]
        used = {name for table in tables for name in table.typing.columns}
        used |= {curve.attribute.name for x in evidence for curve in getattr(x, "curves", ())}
        why = "known pairs agree in it no more than others" if state else "no pairs to learn from"
        idle = {name: why for name in self.kinds if name not in used} | self.unusable
        for name, reason in idle.items():
            note(f"the column {name!r} told nothing: {reason}")
        told = {name: f"used as {kind}" for name, kind in self.kinds.items() if name in used}
        columns = told | {name: f"told nothing: {reason}" for name, reason in idle.items()}
        relations = tuple(x for table in tables for x in table.associations())
        return {"columns": columns or None, "relations": relations}
