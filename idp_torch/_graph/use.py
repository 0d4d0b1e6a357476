"""From what `use` names to the columns of both layers."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from idp_torch._graph.layer import Layer
from idp_torch._tables.content.columns import Column, Columns, as_column, is_sparse, texts_of

ALL, DIRECTION, LABEL = "all", "direction", "label"
ALWAYS_CATEGORIES = "relation", "rel", "edge_type", "node_type"
KINDS = "category", "code", "date", "number", "place", "text", "values", "vector"
Names = tuple[str, ...]
# Other terms of a match weight go by these names, so a column of such a name is spelled out.
_TAKEN = "structure", "direction", "prior", "whole record"
_NUMBERED = re.compile(r"(.*?)[_. ]?\d+")
_LEAST_WIDTH = 8  # of a vector that is spread over columns


class Request(NamedTuple):
    """Columns to compare. Without a `kind` or a user's own `similarity`, their content decides."""

    source: Names
    target: Names
    kind: str | None = None
    similarity: Callable[[Any, Any], Any] | None = None

    @property
    def is_open(self) -> bool:
        return self.kind is None and self.similarity is None


@runtime_checkable
class Stated(Protocol):
    """One of the public comparisons."""

    def _request(self) -> Request: ...


Name = str | tuple[str, str] | Stated


class EdgeColumn(NamedTuple):
    """One column of the edges, as each layer has it."""

    name: str
    source: Column
    target: Column
    kind: str | None = None


class Usage(NamedTuple):
    """What is to be used as evidence.

    Attributes:
        nodes: each layer's node columns that are in use, by name.
        stated: the comparisons that were asked for.
        unpaired: each layer's node columns that are left to be paired by their content.
    """

    nodes: tuple[dict[str, Column], ...]
    stated: list[Request]
    unpaired: tuple[list[str], ...]
    edges: list[EdgeColumn]
    direction: bool

    def without(self, columns: list[tuple[Names, Names]]) -> "Usage":
        """Without these node columns of each layer."""
        gone = [{name for each in columns for name in each[side]} for side in (0, 1)]
        stated = [x for x in self.stated if gone[0].isdisjoint(x[0]) and gone[1].isdisjoint(x[1])]
        unpaired = tuple([x for x in self.unpaired[side] if x not in gone[side]] for side in (0, 1))
        kept = [
            {*unpaired[side], *(name for x in stated for name in x[:2][side])} for side in (0, 1)
        ]
        nodes = tuple(
            {k: x for k, x in self.nodes[side].items() if k in kept[side]} for side in (0, 1)
        )
        return self._replace(nodes=nodes, stated=stated, unpaired=unpaired)


def title_of(source: Names, target: Names) -> str:
    """`name`, `city=town` or `first+last=holder`, as `--use` takes them."""
    one, other = (f"{x[0]} to {x[-1]}" if len(x) >= 8 else "+".join(x) for x in (source, target))
    return one if source == target and one not in _TAKEN else f"{one}={other}"


def check_use(use: Any) -> str | tuple[Name, ...]:
    def checked(name: Any) -> Any:
        is_pair = isinstance(name, tuple | list) and len(name) == 2
        if not isinstance(name, Stated) and not all(
            isinstance(x, str) for x in (name if is_pair else [name])
        ):
            raise _malformed(name)
        return tuple(name) if is_pair else name

    if isinstance(use, str):
        return use if use == ALL else (use,)
    if hasattr(use, "keys") and not hasattr(use, "columns"):
        raise _malformed(use)
    if use is None:
        return ()
    return tuple(map(checked, use if np.iterable(use) else [use]))


def choose(use: str | tuple[Name, ...], source: Layer, target: Layer) -> Usage:
    layers, names = (source, target), (use,) if isinstance(use, str) else use
    stated, edges, direction = [], {}, ALL in names
    for asked in _spelled_out(names, source, target):
        sides = asked.source, asked.target
        in_nodes = all(
            _has(x, name) for x, side in zip(layers, sides, strict=True) for name in side
        )
        in_edges = all(
            len(side) == 1 and side[0] in x.edges for x, side in zip(layers, sides, strict=True)
        )
        stated += [asked] * in_nodes
        if asked == Request((DIRECTION,), (DIRECTION,)):
            direction = True
        elif in_edges and (asked.is_open or not in_nodes):
            edges[sides[0][0], sides[1][0]] = asked
        elif not in_nodes:
            raise _unknown(title_of(*sides), source, target)

    pairs = [(x.source, x.target) for x in stated]
    taken = [{name: None for pair in pairs for name in pair[side]} for side in (0, 1)]
    unpaired: tuple[list[str], ...] = [], []
    if ALL in names:
        unpaired = tuple(
            [name for name in x.nodes if name not in used and not _repeats_ids(x, name)]
            for x, used in zip(layers, taken, strict=True)
        )
        edges |= {x: Request(x[:1], x[1:]) for x in _edge_pairs(source, target, list(edges))}
    nodes = tuple(
        {name: _node_column(x, name) for name in [*used, *rest]}
        for x, used, rest in zip(layers, taken, unpaired, strict=True)
    )
    stated, unpaired = _with_vectors_joined(nodes, stated, unpaired)
    of_edges = [_edge_column(names, asked, layers, nodes) for names, asked in edges.items()]
    return Usage(nodes, stated, unpaired, of_edges, direction)


def _spelled_out(use: tuple[Name, ...], source: Layer, target: Layer) -> list[Request]:
    ours, theirs = ({*layer.nodes, *layer.edges} for layer in (source, target))
    if len(use) == 2 and use[0] in ours - theirs and use[1] in theirs - ours:  # a bare pair
        return [Request((str(use[0]),), (str(use[1]),))]
    asked: list[Request] = []
    for name in use:
        if isinstance(name, Stated):
            asked.append(name._request())
        elif isinstance(name, tuple):
            asked.append(Request(name[:1], name[1:]))
        elif name != ALL:
            asked.append(_parsed(name, ours, theirs))
    return list(dict.fromkeys(asked))


def _parsed(text: str, ours: set[str], theirs: set[str]) -> Request:
    """`name`, `city=town` or `text:first+last=holder`. A real heading may hold those signs."""
    kind, colon, rest = text.partition(":")
    has_kind = colon and kind.lower() in KINDS and text not in ours
    text = rest if has_kind else text
    one, sign, other = text.partition("=")
    sides = zip(
        (one, other) if sign and text not in ours else (text, text), (ours, theirs), strict=True
    )
    source, target = ((x,) if x in known else tuple(x.split("+")) for x, known in sides)
    return Request(source, target, kind.lower() if has_kind else None)


def _has(layer: Layer, name: str) -> bool:
    return name in layer.nodes or (name == LABEL and layer.labels is not None)


def _node_column(layer: Layer, name: str) -> Column:
    return layer.nodes[name] if name in layer.nodes else as_column(map(str, layer.labels or ()))


def _repeats_ids(layer: Layer, name: str) -> bool:
    """A graph file's label is often the node's id, and in benchmarks ids leak the answers."""
    if name.casefold() != LABEL or layer.nodes[name].ndim > 1:
        return False
    ids = map(str, layer.labels or range(layer.num_nodes))
    return all(
        x in (None, label) for x, label in zip(texts_of(layer.nodes[name]), ids, strict=True)
    )


def _edge_pairs(
    source: Layer, target: Layer, stated: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """Equal headings; and then numbers with numbers, and words with words, in their order."""
    ours, theirs = (
        [name for name in layer.edges if all(name != pair[side] for pair in stated)]
        for side, layer in enumerate([source, target])
    )
    pairs = [(name, name) for name in ours if name in theirs]
    left = [
        [name for name in ours if name not in theirs],
        [name for name in theirs if name not in ours],
    ]
    for are_words in (False, True) if all(left) else ():
        alike = (
            [
                name
                for name in names
                if (x.edges[name].dtype == object or name in ALWAYS_CATEGORIES) == are_words
            ]
            for x, names in zip((source, target), left, strict=True)
        )
        pairs += zip(*alike, strict=False)
    return pairs


def _edge_column(
    names: tuple[str, str],
    asked: Request,
    layers: tuple[Layer, Layer],
    nodes: tuple[dict[str, Column], ...],
) -> EdgeColumn:
    sides = [layer.edges[name] for layer, name in zip(layers, names, strict=True)]
    title = title_of(names[:1], names[1:])
    if asked.similarity or asked.kind not in (None, "category", "number", "date"):
        raise ValueError(
            f"{title!r} is a column of the edges, which can be a Category, a Number or a Date"
        )
    if asked.kind == "category":
        sides = [np.array(texts_of(x), dtype=object) for x in sides]
    is_twice = all(name in columns for name, columns in zip(names, nodes, strict=True))
    return EdgeColumn(title + " of edges" * is_twice, sides[0], sides[1], asked.kind)


def _with_vectors_joined(
    nodes: tuple[dict[str, Column], ...], stated: list[Request], unpaired: tuple[list[str], ...]
) -> tuple[list[Request], tuple[list[str], ...]]:
    """A table holds a vector as the numbers x0, x1 and so on."""
    bare = [x[0][0] for x in stated if x.is_open and x[0] == x[1] and len(x[0]) == 1]
    groups: dict[str, list[str]] = defaultdict(list)
    for name in bare + [x for x in unpaired[0] if x in unpaired[1]]:
        are_numbers = all(
            not is_sparse(x[name]) and x[name].ndim == 1 and x[name].dtype != object for x in nodes
        )
        if are_numbers and (match := _NUMBERED.fullmatch(name)):
            groups[match[1]].append(name)
    vectors = [tuple(names) for names in groups.values() if len(names) >= _LEAST_WIDTH]
    joined = {name for names in vectors for name in names}
    stated = [x for x in stated if not x.is_open or x[0] != x[1] or not joined.issuperset(x[0])]
    return stated + [Request(x, x) for x in vectors], tuple(
        [x for x in side if x not in joined] for side in unpaired
    )


def _malformed(name: Any) -> ValueError:
    return ValueError(
        "use must be 'all' or a list of column names, pairs of names and comparisons, such as "
        f"['name', ('city', 'town'), Number('born')]; not {name!r:.60}"
    )


def _unknown(name: str, source: Layer, target: Layer) -> ValueError:
    def listed(columns: Columns) -> str:
        return ", ".join(columns) or "none"

    known = "; ".join(
        f"the {side} has the node columns {listed(x.nodes)}, and the edge columns {listed(x.edges)}"
        for side, x in [("source", source), ("target", target)]
    )
    return ValueError(
        f"cannot use {name!r}, as it is no column of both layers: {known}. You can also use "
        "direction, and label where the nodes have ids. Pair two names as 'city=town'"
    )
