"""What every file of edges comes to, before its nodes are put in order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from idp_torch._tables.content.cells import number_strings
from idp_torch._tables.content.columns import Columns, as_column
from idp_torch._tables.content.values import as_text, as_whole, typed_columns
from idp_torch._tables.reading import Reading

Record = Mapping[str, Any]
_NAMES = "name", "label", "id"


@dataclass
class Network:
    """`arcs` holds positions in `labels`. `nodes` has a row for each label, `edges` for each arc.

    Attributes:
        layer_column: the edge column that says which layer of a multiplex file an arc is in.
        prefixes: for RDF, the short forms that other files may use for the labels.
    """

    labels: list[str]
    arcs: np.ndarray
    nodes: Columns = field(default_factory=Columns)
    edges: Columns = field(default_factory=Columns)
    layer_column: str | None = None
    prefixes: dict[str, str] = field(default_factory=dict)


class Builder:
    """Collects the nodes and edges of a file that lists them one by one, with attributes."""

    def __init__(self) -> None:
        self.nodes: dict[str, dict[str, Any]] = {}
        self.ends: list[tuple[str, str]] = []
        self.records: list[Record] = []

    def node(self, node: str, record: Record | None = None) -> None:
        self.nodes.setdefault(node, {}).update(record or {})

    def edge(self, tail: str, head: str, record: Record | None = None, both: bool = False) -> None:
        """`both` adds the reverse too, as an undirected edge has no direction to tell."""
        for ends in [(tail, head), (head, tail)][: 1 + both]:
            self.nodes.setdefault(ends[0], {})
            self.nodes.setdefault(ends[1], {})
            self.ends.append(ends)
            self.records.append(record or {})

    def network(self, reading: Reading, usual: str | None = None) -> Network:
        """Nodes go by the attribute asked for, or the `usual` one if it can serve, or their ids."""
        ids, records = list(self.nodes), list(self.nodes.values())

        def names(attribute: str) -> list[str] | None:
            if attribute == "id" and not any("id" in record for record in records):
                return ids
            found = [as_whole(as_text(record.get(attribute))) for record in records]
            return found if all(found) and len(set(found)) == len(found) else None

        attribute = reading.node_attribute or (usual if usual and names(usual) else None)
        labels = names(attribute) if attribute else ids
        if labels is None:
            known = ", ".join(dict.fromkeys(["id", *chain.from_iterable(records)]))
            raise reading.error(
                f"the attribute {attribute!r} is missing or repeated; the nodes have {known}"
            )
        if any(records):
            reading.found.has_attributes, reading.facts["node names"] = True, attribute or "id"
        others = {x: found for x in _NAMES if (found := names(x)) not in (None, labels)}
        if others and reading.node_attribute is None:
            reading.note(
                f"nodes are named by their {attribute or 'id'}; --node-attribute "
                f"{next(iter(others))} is another choice"
            )
        index = {node: position for position, node in enumerate(ids)}
        arcs = np.array([index[end] for ends in self.ends for end in ends], dtype=np.int64)
        return Network(labels, arcs.reshape(-1, 2).T, _columns(records), _columns(self.records))


def network_of_lists(lists: Iterable[tuple[str, Sequence[str]]]) -> Network:
    """From each node and its neighbours."""
    owners, counts = [], []
    reached: list[str] = []
    for node, others in lists:
        owners.append(node)
        counts.append(len(others))
        reached.extend(others)
    labels, codes = number_strings([owners + reached])
    arcs = np.stack([codes[0, : len(owners)].repeat(counts), codes[0, len(owners) :]])
    return Network(labels, arcs[:, (arcs >= 0).all(0)])


def network_of_matrix(labels: list[str], row: Any, col: Any, value: np.ndarray) -> Network:
    kept = (value != 0) & (value == value)
    weights = Columns({"weight": partial(as_column, value[kept])})
    return Network(labels, np.stack([row[kept], col[kept]]), edges=weights)


def _columns(records: Sequence[Record]) -> Columns:
    def column(name: str) -> list[str]:
        return [as_text(record.get(name)) for record in records]

    return typed_columns(
        {x: partial(column, x) for x in dict.fromkeys(chain.from_iterable(records))}
    )
