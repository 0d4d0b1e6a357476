"""Where the two graphs, their columns and their seeds are, in each shape of PyG data."""

from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch_geometric.data import Data, HeteroData

from idp_torch._graph.conversion import arcs_of, from_node_type
from idp_torch._graph.layer import Layer
from idp_torch._graph.paired_data import Names, given_seeds, read_pair
from idp_torch.transforms._link_labels import is_label

ADDED = "train_confidence", "train_is_seed"
_NEW_RELATION = "same_as"


class Found(NamedTuple):
    source: Layer
    target: Layer
    seeds: Tensor  # as given, without the pairs of an earlier expansion
    store: Any  # holds the pairs under `key`
    key: str
    mirror: Any = None  # holds them reversed


def in_data(data: Data, seeds: Any, edge_index: Names, x: Names) -> Found:
    return Found(*read_pair(data, seeds, edge_index, x), data._store, seeds or "train_y")


def in_hetero_data(data: HeteroData, seeds: Any) -> Found:
    kind = head, relation, tail = _known_type(data, seeds)
    is_new = kind not in data.edge_types
    store, reverse = data[kind], (tail, f"rev_{relation}", head)
    keys = (x for x in store if x not in ("edge_index", "adj_t", *ADDED) and not is_label(x))
    if others := [key for key in keys if store.is_edge_attr(key)]:
        raise ValueError(f"new pairs would have no {others[0]!r}; remove it from {kind}")
    if is_new or "edge_index" in store:
        pairs = store.get("edge_index", torch.zeros(2, 0, dtype=torch.long))
    else:
        pairs = arcs_of(store, repr(kind)).edge_index
    given = given_seeds(store, "edge_index", pairs)
    source, target = (
        from_node_type(data, node_type, int(nodes.max()) + 1 if len(nodes) else 0)
        for node_type, nodes in zip((head, tail), given, strict=True)
    )
    mirror = data[reverse] if reverse in data.edge_types else None
    return Found(source, target, given.to(source.device), store, "edge_index", mirror)


def embeddings_in(data: Data | HeteroData, names: tuple[str, str], seeds: Any) -> list[Tensor]:
    """`HeteroData` has them on its two node types."""
    stores = [data] * 2
    if isinstance(data, HeteroData):
        stores = [data[node_type] for node_type in _known_type(data, seeds)[::2]]
    for store, name in zip(stores, names, strict=True):
        if not isinstance(store.get(name), Tensor):
            raise ValueError(
                f"embeddings: the data has no tensor {name!r}; set it to the model's output first"
            )
    return [store[name].detach() for store, name in zip(stores, names, strict=True)]


def _known_type(data: HeteroData, seeds: Any) -> tuple[str, str, str]:
    """The edge type of the known pairs, which may be a new one if there are none."""
    across = [kind for kind in data.edge_types if kind[0] != kind[2]]
    node_types = list(dict.fromkeys(kind[0] for kind in data.edge_types))
    if not across and isinstance(seeds, tuple):
        return seeds
    if not across and len(node_types) == 2:
        return node_types[0], seeds or _NEW_RELATION, node_types[1]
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
    return choices[0]
