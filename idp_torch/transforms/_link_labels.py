"""The labels that `RandomLinkSplit` puts on an edge type."""

from typing import Any

import torch
from torch import Tensor

from idp_torch._sparse.keys import to_keys


def is_label(name: str) -> bool:
    return "edge_label" in name


def grow_training_labels(store: Any, before: Tensor, after: Tensor) -> None:
    """Make `after` the positive labels, if those were exactly the edges `before`.

    That holds for the training split alone, so validation and test labels never change.
    """
    if "pos_edge_label_index" in store and _same(store.pos_edge_label_index, before):
        store.pos_edge_label_index = after
        store.pos_edge_label = store.pos_edge_label.new_ones(after.shape[1])
        if "neg_edge_label_index" in store:
            kept = ~torch.isin(_keys(store.neg_edge_label_index), _keys(after))
            store.neg_edge_label_index = store.neg_edge_label_index[:, kept]
            store.neg_edge_label = store.neg_edge_label[kept]
    elif "edge_label_index" in store and "edge_label" in store:
        pairs, label = store.edge_label_index, store.edge_label
        if label.shape == pairs.shape[1:] and _same(pairs[:, label == 1], before):
            kept = ~torch.isin(_keys(pairs), _keys(after)) & (label != 1)
            store.edge_label_index = torch.cat([after, pairs[:, kept]], dim=1)
            store.edge_label = torch.cat([label.new_ones(after.shape[1]), label[kept]])


def _keys(pairs: Tensor) -> Tensor:
    return to_keys(pairs[0], pairs[1])


def _same(one: Tensor, other: Tensor) -> bool:
    return _keys(one).unique().equal(_keys(other).unique())
