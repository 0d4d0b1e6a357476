"""How the page shows a node: by its name, and as a record beside its partner's."""

import re
from collections.abc import Iterable
from typing import Any

from idp_torch._graph.alignment import Alignment, shown_columns
from idp_torch._graph.layer import Layer, index_of
from idp_torch._graph.merging import SIDES, column_groups
from idp_torch._tables.content.columns import texts_of
from idp_torch._tables.words import word

_NAME = re.compile(
    "(first|given|fore|middle|last|family|sur|full|display|user|company|product)?name"
    "|first|given|last|family|title|label|(pref|rdfs)label|vorname|nachname|prenom|nom"
)
_MAX_DUPLICATES = 1000
Shown = list[list[str]]  # each side's columns


def columns_to_show(alignment: Alignment, columns: Iterable[Any] | None) -> Shown:
    """By default, those that were compared."""
    if columns is None:
        groups = [group for title, group in column_groups(alignment) if title]
        shown = [(side, name) for group in groups for side in (0, 1) for name in group[side]]
    else:
        shown = shown_columns(alignment.multiplex, columns)
    return [list(dict.fromkeys(x for of_side, x in shown if of_side == side)) for side in (0, 1)]


def fields(alignment: Alignment, shown: Shown) -> list[list[Any]]:
    """The rows of a record: a comparison's name or None, and the places of each side's columns."""
    return [
        [title, *places]
        for title, group in column_groups(alignment)
        if any(places := [[shown[s].index(x) for x in group[s] if x in shown[s]] for s in (0, 1)])
    ]


def name_columns(alignment: Alignment, shown: Shown) -> Shown:
    """Those headed like a name; or else their counterparts; or else the first that holds text."""
    layers, groups = (
        (alignment.multiplex.source, alignment.multiplex.target),
        column_groups(alignment),
    )
    headed = [[x for x in names if _NAME.fullmatch(word(x))] for names in shown]
    found = []
    for side, names in enumerate(shown):
        paired = [
            x
            for _, group in groups
            if {*group[1 - side]} & {*headed[1 - side]}
            for x in group[side]
        ]
        texts = [x for x in names if layers[side].nodes[x].dtype == object]
        found.append(headed[side] or [x for x in names if x in paired] or (texts or names)[:1])
    return found


def duplicates(alignment: Alignment, names: Shown) -> list[list[str]]:
    """A side, two ids with their names, and a confidence."""
    layers, rows = (alignment.multiplex.source, alignment.multiplex.target), []
    for side, node, other, p in alignment.duplicates()[:_MAX_DUPLICATES].itertuples(index=False):
        told = (
            _with_name(layers[SIDES.index(side)], names[SIDES.index(side)], x)
            for x in (node, other)
        )
        rows.append([side, *told, ">0.999" if p > 0.9995 else f"{p:.3f}"])
    return rows


def _with_name(layer: Layer, columns: list[str], label: Any) -> str:
    node = label if layer.labels is None else index_of(layer, label)
    name = " ".join(filter(None, (texts_of(layer.nodes[x][[node]])[0] for x in columns)))
    return f"{name} ({label})" if name else str(label)
