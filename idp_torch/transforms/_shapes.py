"""Where the two graphs and their seeds are, in each shape of PyG data."""

from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from idp_torch._core.checks import as_index_pairs
from idp_torch._core.layer import MAX_NODES, Layer
from idp_torch.transforms._pair_data import SUFFIXES, count_nodes

Names = tuple[str, str] | None
ADDED = "train_confidence", "train_is_seed"


class Found(NamedTuple):
    source: Layer
    target: Layer
    seeds: Tensor  # as given, without the pairs of an earlier expansion
    store: Any  # holds the pairs under `key`
    key: str
    mirror: Any = None  # holds them reversed


def in_data(data: Data, seeds: Any, edge_index: Names, x: Names) -> Found:
    usual = [ends for ends in SUFFIXES if all(f"edge_index{end}" in data for end in ends)]
    if not (usual or edge_index):
        raise ValueError(
            "expected edge_index1 and edge_index2, or edge_index_s and edge_index_t, and found "
            f"{sorted(data.keys())}; name the two with edge_index=(..., ...)"
        )
    names = edge_index or [f"edge_index{end}" for end in usual[0]]
    key = seeds or "train_y"
    for name in (*names, *(x or ()), key):
        if not isinstance(name, str) or name not in data:
            raise ValueError(f"the data has no attribute {name!r}, only {sorted(data.keys())}")
    given = _given_seeds(data._store, key)
    sizes = (
        [data[name].shape[0] for name in x]
        if x
        else [count_nodes(data._store, name.removeprefix("edge_index")) for name in names]
    )
    source, target = (
        _layer(data[name], size, nodes)
        for name, size, nodes in zip(names, sizes, given, strict=True)
    )
    return Found(source, target, given, data._store, key)


def in_hetero_data(data: HeteroData, seeds: Any) -> Found:
    across = [kind for kind in data.edge_types if kind[0] != kind[2]]
    choices = (
        [kind for kind in across if seeds in (kind, kind[1])]
        if seeds
        else [kind for kind in across if not kind[1].startswith("rev_")]
    )
    if len(choices) != 1:
        raise ValueError(
            "name the edge type of the known pairs with seeds=...; those between node types "
            f"are {across}"
        )
    head, relation, tail = choices[0]
    store, reverse = data[choices[0]], (tail, f"rev_{relation}", head)
    if others := [name for name in store.edge_attrs() if name not in ("edge_index", *ADDED)]:
        raise ValueError(f"new pairs would have no {others[0]!r}; remove it from {choices[0]}")
    given = _given_seeds(store, "edge_index")

    def layer(node_type: str, nodes: Tensor) -> Layer:
        within = [
            data[kind].edge_index for kind in data.edge_types if kind[0] == kind[2] == node_type
        ]
        if not within:
            raise ValueError(f"no edge type joins {node_type!r} nodes to each other")
        known = node_type in data.node_types and data[node_type].can_infer_num_nodes
        return _layer(torch.cat(within, dim=1), data[node_type].num_nodes if known else None, nodes)

    mirror = data[reverse] if reverse in data.edge_types else None
    return Found(layer(head, given[0]), layer(tail, given[1]), given, store, "edge_index", mirror)


def _given_seeds(store: Any, key: str) -> Tensor:
    pairs = as_index_pairs(store[key], key, (MAX_NODES, MAX_NODES), "use node indices")
    is_seed = store.get("train_is_seed")
    if is_seed is None:
        return pairs
    if is_seed.shape != pairs.shape[1:]:
        raise ValueError(f"train_is_seed no longer lines up with {key}; update it, or delete it")
    return pairs[:, is_seed.bool()]


def _layer(edge_index: Tensor, num_nodes: int | None, seeded: Tensor) -> Layer:
    if num_nodes is None:  # a self-loop counts a seed that has no edges, and adds none
        return Layer(torch.cat([Layer(edge_index).edge_index, seeded.expand(2, -1)], dim=1))
    return Layer(edge_index, num_nodes)
