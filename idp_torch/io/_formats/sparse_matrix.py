"""Matrices whose nodes go by their rows: of adjacency, of features, or of pairs."""

from typing import Any

import numpy as np

from idp_torch._graph.layer import MAX_UNUSED_INDICES
from idp_torch._tables.content.columns import Columns
from idp_torch._tables.content.grid import Grid, grid_of_array
from idp_torch._tables.content.network import Network, network_of_matrix
from idp_torch._tables.reading import Reading


def network_by_rows(matrix: Any, first: int, reading: Reading) -> Network:
    from scipy import sparse

    size = matrix.shape[0]
    if matrix.shape != (size, size):
        raise reading.error(f"an adjacency matrix must be square, not {matrix.shape}")
    if size > 2 * matrix.size + MAX_UNUSED_INDICES:
        raise reading.error(f"it declares {size:,} nodes for {matrix.size:,} entries; relabel them")
    reading.note(f"nodes are named by their row, from {first}")
    entries, labels = sparse.coo_array(matrix), list(map(str, range(first, first + size)))
    return network_of_matrix(
        labels,
        entries.row,
        entries.col,
        abs(entries.data) if entries.dtype.kind == "c" else entries.data,
    )


def features_by_rows(matrix: Any, first: int, reading: Reading) -> Network:
    if (size := matrix.shape[0]) > matrix.size + MAX_UNUSED_INDICES:
        raise reading.error(f"it declares {size:,} rows and is nearly empty")
    nodes = Columns.checked({"x": matrix}, size, "nodes")
    return Network(list(map(str, range(first, first + size))), np.empty((2, 0), int), nodes)


def pairs_by_rows(matrix: Any, first: int, reading: Reading) -> Grid | None:
    """The ones of a permutation matrix, which may be partial."""
    from scipy import sparse

    if min(matrix.shape) <= 2 or matrix.dtype.kind not in "fiub":
        return None
    entries = sparse.coo_array(matrix)
    pairs = np.stack([entries.row, entries.col])[:, entries.data != 0]
    if not np.isin(entries.data, (0, 1)).all() or any(len(set(x)) < len(x) for x in pairs):
        return None
    reading.note(f"read as a permutation matrix, whose rows and columns count from {first}")
    return grid_of_array(pairs.T + first)
