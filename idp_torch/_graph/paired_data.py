"""Two graphs in one PyG `Data`, as `PairData` and PyG's `DBP15K` hold them."""

from itertools import chain
from typing import Any

import torch
from torch import Tensor

from idp_torch._graph.conversion import is_pyg, pyg_columns
from idp_torch._graph.layer import MAX_NODES, Layer
from idp_torch._runtime.checks import as_index_pairs

SUFFIXES = ("_s", "_t"), ("1", "2")
Names = tuple[str, str] | None


def suffixes_of(data: Any) -> tuple[str, str] | None:
    """How the names of the two graphs' attributes end; None for anything but such a `Data`."""
    usual = (ends for ends in SUFFIXES if all(f"edge_index{end}" in data for end in ends))
    return next(usual, None) if is_pyg(data, "Data") else None


def count_nodes(data: Any, suffix: str) -> int | None:
    """The number of nodes of one graph, from its features or as stated."""
    if (features := data.get(f"x{suffix}")) is not None:
        return features.shape[0]
    stated = data.get(f"size{suffix}", data.get(f"num_nodes{suffix}"))
    return None if stated is None else int(torch.as_tensor(stated, device="cpu").sum())


def read_pair(
    data: Any, seeds: Any = None, edge_index: Names = None, x: Names = None, beside: Any = None
) -> tuple[Layer, Layer, Tensor]:
    """The layers and the seeds. A layer has at least the nodes that the pairs `beside` name."""
    if not ((ends := suffixes_of(data)) or edge_index):
        raise ValueError(
            "expected edge_index1 and edge_index2, or edge_index_s and edge_index_t, and found "
            f"{sorted(data.keys())}; name the two with edge_index=(..., ...)"
        )
    names = edge_index or [f"edge_index{end}" for end in ends or ()]
    for name in (*names, *(x or ()), *([seeds] if seeds else [])):
        if not isinstance(name, str) or name not in data:
            raise ValueError(f"the data has no attribute {name!r}, only {sorted(data.keys())}")
    key = seeds or "train_y"
    given = given_seeds(data._store, key, data.get(key, torch.zeros_like(data[names[0]][:, :0])))
    named = given if beside is None else torch.cat([given, beside.to(given.device)], dim=1)
    source, target = (
        _layer(data, name, features, nodes)
        for name, features, nodes in zip(names, x or (None, None), named, strict=True)
    )
    return source, target, given


def pairs_in(store: Any, key: str) -> Tensor | None:
    return None if store.get(key) is None else _as_pairs(store[key], key)


def given_seeds(store: Any, key: str, pairs: Any) -> Tensor:
    """Without the pairs that `ExpandSeeds` added."""
    pairs, is_seed = _as_pairs(pairs, key), store.get("train_is_seed")
    if is_seed is None:
        return pairs
    if is_seed.shape != pairs.shape[1:]:
        raise ValueError(f"train_is_seed no longer lines up with {key}; update it, or delete it")
    return pairs[:, is_seed.bool()]


def _as_pairs(pairs: Any, key: str) -> Tensor:
    return as_index_pairs(pairs, key, (MAX_NODES, MAX_NODES), "use node indices")


def _layer(data: Any, name: str, x: str | None, named: Tensor) -> Layer:
    """One graph, whose columns are the attributes that end as the name of its edges does."""
    suffix = name.removeprefix("edge_index")
    size = data[x].shape[0] if x else count_nodes(data._store, suffix)
    if size is None and len(named):  # a seed may have no edges
        size = max(Layer(data[name]).num_nodes, int(named.max()) + 1)
    layer, is_batch = Layer(data[name], size), is_pyg(data, "Batch")
    own = {
        key.removesuffix(suffix): _unbatched(value) if is_batch else value
        for key, value in data.items()
        if suffix and key.endswith(suffix) and key.removesuffix(suffix) not in ("size", "num_nodes")
    } | ({"x": data[x]} if x else {})
    return layer._with(**pyg_columns(own, layer.num_nodes, layer.edge_index.shape[1]))


def _unbatched(value: Any) -> Any:
    """A batch holds a column of text as one list for each graph."""
    are_lists = isinstance(value, list) and all(isinstance(x, list) for x in value)
    return list(chain.from_iterable(value)) if are_lists else value
