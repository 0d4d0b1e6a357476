"""A layer's columns as PyG attributes, beside its edges in both directions."""

from typing import Any

import numpy as np
import torch

from idp_torch._graph.layer import Layer
from idp_torch._graph.use import ALWAYS_CATEGORIES
from idp_torch._sparse.keys import to_keys
from idp_torch._tables.content.columns import Column, is_sparse, texts_of

_MAX_DENSE = 1 << 26  # cells
_RESERVED = "size", "num_nodes"


def attributes_of(layer: Layer) -> dict[str, Any]:
    """`edge_index`, the node columns, and the edge columns that are not the same throughout."""
    edge_index = layer.adjacency.indices()
    found = {name: _attribute(column) for name, column in layer.nodes.items()}
    columns = {name: x for name, x in layer.edges.items() if x.ndim == 1 and (x != x[:1]).any()}
    if columns:
        arc, is_reversed = _arcs_behind(layer, edge_index.cpu().numpy())
        found |= {name: _along(name, x, arc, is_reversed) for name, x in columns.items()}
    return {"edge_index": edge_index} | {
        name: value.to(layer.device) if isinstance(value, torch.Tensor) else value
        for name, value in found.items()
        if name not in _RESERVED and "index" not in name  # PyG would take those for node indices
    }


def _attribute(column: Column) -> Any:
    if is_sparse(column):
        entries = column.tocoo()
        indices = torch.from_numpy(np.stack([entries.row, entries.col])).long()
        values = torch.from_numpy(entries.data).float()
        matrix = torch.sparse_coo_tensor(indices, values, column.shape, check_invariants=False)
        return matrix.to_dense() if matrix.numel() <= _MAX_DENSE else matrix.coalesce()
    if column.dtype == object:
        return [text or "" for text in texts_of(column)]
    return torch.tensor(column, dtype=torch.float32 if column.ndim > 1 else None)


def _arcs_behind(layer: Layer, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each edge, the first arc that runs its way, or else the first that runs against it."""
    tail, head = layer.edge_index.cpu().numpy()
    keys, first = np.unique(np.append(to_keys(tail, head), to_keys(head, tail)), return_index=True)
    is_reversed, arc = np.divmod(first[keys.searchsorted(to_keys(*edges))], len(tail))
    return arc, is_reversed


def _along(name: str, column: Column, arc: np.ndarray, is_reversed: np.ndarray) -> Any:
    """As in R-GCN, the reverse of a relation is a relation of its own."""
    if name not in ALWAYS_CATEGORIES:
        return _attribute(column[arc])
    kinds, code = np.unique([text or "" for text in texts_of(column)], return_inverse=True)
    return torch.from_numpy(code[arc] + len(kinds) * is_reversed).long()
