"""Whole-graph facts that SciPy computes well. Aligners do not use these."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from idp_torch._graph.layer import Layer


def to_scipy(layer: Layer) -> sparse.csr_array:
    row, col = layer.adjacency.indices().cpu().numpy().astype(np.int32)
    return sparse.csr_array((np.ones(len(row)), (row, col)), shape=(layer.num_nodes,) * 2)


def components(layer: Layer) -> np.ndarray:
    """The number of each node's connected component."""
    return connected_components(to_scipy(layer), directed=False)[1]
