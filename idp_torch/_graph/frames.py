"""Layers and pairs from DataFrames, whose values are labels, whatever their type."""

import re
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np

from idp_torch._tables import verdicts
from idp_torch._tables.content.columns import Columns, as_column, with_distinct_names


def is_frame(value: Any) -> bool:
    return (hasattr(value, "iloc") and value.ndim == 2) or _is_foreign(value)


def as_frame(value: Any) -> Any:
    """A frame of polars or Arrow as one of pandas. Anything else stays as it is."""
    if not _is_foreign(value):
        return value
    import pandas as pd

    value = value.collect() if hasattr(value, "collect") else value
    columns = value.to_pydict() if hasattr(value, "to_pydict") else value.to_dict(as_series=False)
    return pd.DataFrame(
        {name: pd.Series(x, dtype=object).convert_dtypes() for name, x in columns.items()}
    )


def _is_foreign(value: Any) -> bool:
    kind = type(value).__module__.partition(".")[0], type(value).__name__
    return kind[0] in ("polars", "pyarrow") and kind[1].endswith(("Frame", "Table", "RecordBatch"))


def parts_of_layer(
    edges: Any, nodes: Any, ends: Sequence[Hashable] | None, id: Hashable | None
) -> dict[str, Any]:
    """The arguments of `Layer`. Nodes come in the order of their table, and then of the edges."""
    import pandas as pd

    from idp_torch._tables.content.network import Network
    from idp_torch._tables.frames import kinds_apart

    edges, nodes = as_frame(edges), as_frame(nodes)
    for name, frame in ("edges", edges), ("nodes", nodes):
        if frame is not None and not is_frame(frame):
            raise ValueError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}")
    if edges is None and nodes is None:
        raise ValueError("give a DataFrame of edges, one of nodes, or both")
    edges = pd.DataFrame(columns=["source", "target"]) if edges is None else edges
    places = _ends_of_edges(edges) if ends is None else _places(edges, ends)
    tails, heads = (_labels(edges.iloc[:, place]) for place in places)
    if ends is None and len(edges) and all(isinstance(x, int) for x in tails + heads):
        codes, numbers = pd.factorize(np.array(tails + heads))
        one_kind = Network(list(map(str, numbers)), codes.reshape(2, -1))
        if (network := kinds_apart(edges, places, one_kind)) is not one_kind:
            heads = [network.labels[x] for x in network.arcs[1]]
    listed, key = ([], None) if nodes is None else _ids(nodes, id, {*tails, *heads} - {None})
    index = {label: place for place, label in enumerate(listed)}
    spelled = {str(label): place for label, place in index.items()}  # 7 is "7" in the other table

    def node(label: Hashable) -> int:
        if label is None or label in index:
            return index.get(label, -1)
        return spelled[str(label)] if str(label) in spelled else index.setdefault(label, len(index))

    arcs = np.array([list(map(node, tails)), list(map(node, heads))], np.int64).reshape(2, -1)
    whole = (arcs >= 0).all(0)
    of_nodes = (
        Columns() if nodes is None else _columns(nodes, [key]).padded(len(listed), len(index))
    )
    of_edges = _columns(edges, places).take(partial(np.flatnonzero, whole))
    return {
        "edge_index": arcs[:, whole],
        "labels": list(index),
        "nodes": of_nodes,
        "edges": of_edges,
    }


def pairs_of_frame(frame: Any, name: str, knows: Any) -> list[tuple[Any, Any]]:
    """If it has a column of verdicts: the noes for `rejected`, and else the yeses."""
    from idp_torch._tables.frames import ends_and_answers

    if (frame := as_frame(frame)).shape[1] < 2:
        raise ValueError(f"{name} must have a column of source labels and one of target labels")
    if frame.empty:
        return []
    places, answers = ends_and_answers(frame, name, knows)
    pairs = zip(*(_labels(frame.iloc[:, place]) for place in places), strict=True)
    wanted = verdicts.NO if name == "rejected" else verdicts.YES
    answers = answers or [wanted] * len(frame)
    return [
        x for x, answer in zip(pairs, answers, strict=True) if answer == wanted and None not in x
    ]


def _word(heading: Any) -> str:
    return re.sub(r"[\W_]", "", str(heading).casefold())


def _ends_of_edges(frame: Any) -> tuple[int, int]:
    from idp_torch._tables.frames import ends_of_edges

    if frame.shape[1] < 2:
        raise ValueError("a DataFrame of edges needs two columns, one for each end")
    has_headings = any(isinstance(x, str) for x in frame.columns)
    return ends_of_edges(frame) if len(frame) or has_headings else (0, 1)


def _places(frame: Any, names: Any) -> tuple[int, int]:
    if not isinstance(names, list | tuple) or len(names) != 2 or names[0] == names[1]:
        raise ValueError(f"ends must be the names of two columns, not {names!r}")
    return _place(frame, names[0]), _place(frame, names[1])


def _place(frame: Any, name: Any) -> int:
    if name not in (names := list(frame.columns)):
        raise ValueError(f"there is no column {name!r}; the DataFrame has {names}")
    return names.index(name)


def _labels(values: Any) -> list[Any]:
    """None where one is missing. Whole numbers that gaps made floats turn back."""
    labels = values.astype(object).where(values.notna(), None).tolist()
    if not all(isinstance(x, Hashable) for x in labels):
        raise ValueError(f"the column {values.name!r} holds lists; give each id a row of its own")
    return [int(x) if isinstance(x, float) and x.is_integer() else x for x in labels]


def _ids(nodes: Any, name: Any, linked: set[Any]) -> tuple[list[Any], int | None]:
    """The labels, and the place of their column, or None for the index."""
    key = (
        _id_column(nodes, linked)
        if name is None or name == nodes.index.name
        else _place(nodes, name)
    )
    key = None if name is not None and name == nodes.index.name else key
    values = nodes.index.to_series() if key is None else nodes.iloc[:, key]
    labels, where = _labels(values), "index" if key is None else f"column {values.name!r}"
    if None in labels or len(set(labels)) < len(labels):
        odd = "a gap" if None in labels else f"{values[values.duplicated()].tolist()[0]!r} twice"
        raise ValueError(
            f"the ids in the nodes' {where} have {odd}; mend that, or name another `id`"
        )
    if linked and labels and {*map(str, linked)}.isdisjoint(map(str, labels)):
        raise ValueError(f"the nodes' {where} holds none of the edges' ends; name the right `id`")
    return labels, key


def _id_column(nodes: Any, linked: set[Any]) -> int | None:
    """A column called id; or else the one that names the edges' ends; or else the index."""
    names, ends = list(map(_word, nodes.columns)), set(map(str, linked))
    if "id" in names and not ends:
        return names.index("id")
    known = [len(ends & set(nodes.iloc[:, place].astype(str))) for place in range(len(names))]
    is_default = type(nodes.index).__name__ == "RangeIndex"
    by_index = len(ends & set(map(str, nodes.index)))
    most = max(known, default=0)
    if (not is_default and by_index >= most) or by_index == len(ends) > most:
        return None
    best = [place for place, count in enumerate(known) if count == most and 2 * count > by_index]
    if len(best := [x for x in best if names[x] == "id"] or best) > 1:
        raise ValueError(f"the columns {list(nodes.columns[best])} all fit as ids; name the `id`")
    return best[0] if best else None


def _columns(frame: Any, left_out: Sequence[int | None]) -> Columns:
    columns = with_distinct_names((x, place) for place, x in enumerate(frame.columns))
    return Columns(
        {name: as_column(frame.iloc[:, x]) for name, x in columns.items() if x not in left_out}
    )
