"""An adjacency matrix from SciPy, as a network whose nodes go by their rows."""

from typing import Any

from idp_torch._graph.layer import MAX_UNUSED_INDICES
from idp_torch.io._content.network import Network, network_of_matrix
from idp_torch.io._source.reading import Reading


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
