"""Seeds for several layers: a row for each known individual, with gaps."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import torch

from idp_torch._aligners.groups.joining import Joiner, Member
from idp_torch._graph.layer import Layer, index_of, labels_of

Row = list[Any]  # for each layer a label, or None


def joined_seeds(layers: dict[str, Layer], seeds: Any) -> Joiner:
    """From `[num_layers, k]` indices with -1, or a DataFrame of labels."""
    if hasattr(seeds, "columns"):
        rows = zip(
            (f"seeds, row {x!r}" for x in seeds.index), _of_frame(layers, seeds), strict=True
        )
        return join_rows(layers, rows, by_label)
    columns = _of_array(len(layers), seeds)
    return join_rows(layers, ((f"seeds, row {n}", x) for n, x in enumerate(columns)), _by_index)


def join_rows(
    layers: dict[str, Layer],
    rows: Iterable[tuple[str, Row]],
    find: Callable[[Layer, Any], int | None],
) -> Joiner:
    """Each row comes after the words that name it. Rows that share a node are one individual."""
    joiner, listed = Joiner(), list(layers.items())
    for place, row in rows:
        members = []
        for number, ((name, layer), cell) in enumerate(zip(listed, row, strict=True)):
            if cell is None:
                continue
            if (node := find(layer, cell)) is None:
                raise ValueError(
                    f"{place}: {name} has no node {cell!r}; correct it, leave it out, or add the "
                    "node to that layer"
                )
            members.append((number, node))
        for one, other in pairwise(members):
            if not joiner.join(one, other, 1):
                raise ValueError(f"{place}: {_conflict(listed, joiner, one, other)}")
    return joiner


def by_label(layer: Layer, cell: Any) -> int | None:
    if layer.labels is None:
        return _by_index(layer, cell)
    if isinstance(cell, float) and cell.is_integer():  # gaps make floats of pandas' whole numbers
        index = index_of(layer, int(cell))
        return index_of(layer, cell) if index is None else index
    return index_of(layer, cell)


def _by_index(layer: Layer, cell: Any) -> int | None:
    is_index = isinstance(cell, Real) and 0 <= float(cell) < layer.num_nodes and cell % 1 == 0
    return int(float(cell)) if is_index else None


def _of_frame(layers: dict[str, Layer], frame: Any) -> list[Row]:
    titles = list(map(str, frame.columns))
    if set(layers) <= set(titles):
        frame = frame.iloc[:, [titles.index(name) for name in layers]]
    elif titles[len(layers) :] == ["confidence"]:
        frame = frame.iloc[:, :-1]
    if frame.shape[1] != len(layers):
        raise ValueError(
            f"seeds must have a column for each of the {len(layers)} layers, not {titles}"
        )
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    gaps = [("", -1) if layer.labels is None else ("",) for layer in layers.values()]
    return [[None if x in gap else x for x, gap in zip(row, gaps, strict=True)] for row in rows]


def _of_array(num_layers: int, seeds: Any) -> list[Row]:
    if isinstance(seeds, torch.Tensor):
        seeds = seeds.detach().cpu()
    array = np.asarray([] if seeds is None else seeds)
    if array.size and (array.dtype.kind not in "iuf" or array.shape[:-1] != (num_layers,)):
        fix = "; transpose it with .T" * (array.shape[1:] == (num_layers,) != array.shape[:1])
        raise ValueError(
            f"seeds must be [{num_layers}, k] node indices with -1 where unknown, or a DataFrame "
            f"of labels; not {array.dtype} of shape {list(array.shape)}{fix}"
        )
    return [[None if x == -1 else x for x in row] for row in array.T.tolist() if row]


def _conflict(layers: list[tuple[str, Layer]], joiner: Joiner, *members: Member) -> str:
    ours, theirs = (
        joiner.group_of[x].nodes if x in joiner.group_of else dict([x]) for x in members
    )
    number = next(layer for layer in ours if layer in theirs)
    name, layer = layers[number]
    one, other = labels_of(layer, torch.tensor([ours[number], theirs[number]]))
    return (
        f"with the rows before it, it makes {one!r} and {other!r} of {name} the same node; "
        "keep one of those rows"
    )
