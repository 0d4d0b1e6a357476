"""NumPy's npy and npz, and SciPy's sparse npz: an adjacency matrix, pairs, or node vectors."""

import io
import math
from typing import Any

import numpy as np

from idp_torch._tables.content.grid import grid_of_array
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import MATRIX_FLAGS, Content, Form, Wanted
from idp_torch.io._formats.sparse_matrix import features_by_rows, network_by_rows, pairs_by_rows
from idp_torch.io._source.unpack import zip_document

_USUAL = {
    "edges": ("edge_index", "edges", "adj", "adj_matrix"),
    "pairs": ("pairs", "seeds"),
    "nodes": ("x", "attr", "attr_matrix", "features", "node_features"),
}
_CSR_PARTS = "data", "indices", "indptr", "shape"
_MAGIC = b"\x93NUMPY"


def read(data: bytes, reading: Reading, wanted: Wanted) -> Content:
    array = _load(data, reading, wanted)
    is_dense = isinstance(array, np.ndarray)
    if wanted == "nodes":
        return features_by_rows(array, 0, reading)
    if array.ndim != 2:
        raise reading.error(f"an array of shape {array.shape} is no matrix and no list of pairs")
    if wanted == "pairs" and (pairs := pairs_by_rows(array, 0, reading)):
        return pairs
    if not is_dense or (wanted == "edges" and array.shape[0] == array.shape[1] > 3):
        return network_by_rows(array, 0, reading)
    return grid_of_array(array.T if array.shape[0] == 2 else array)


def _load(data: bytes, reading: Reading, wanted: Wanted) -> Any:
    from scipy import sparse

    if data.startswith(_MAGIC):
        return _array(data)
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if "format" in arrays:
            matrix = sparse.load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)  # SciPy trusts the indices after this
            return matrix
        # A sparse matrix may be stored as its parts: `adj_data`, `adj_indices` and so on.
        stems = {x[:-7]: x[:-6] for x in arrays if x.endswith(("_indptr", ".indptr"))}
        names = [*stems, *(x for x in arrays if not x.startswith(tuple(stems.values())))]
        usual = (
            [reading.matrix] if reading.matrix else [*_USUAL[wanted], *names * (len(names) == 1)]
        )
        if not (name := next((x for x in usual if x in names), None)):
            raise reading.error(f"name an array: choose one of {names} with {MATRIX_FLAGS[wanted]}")
        if name not in stems:
            return _array(arrays.zip.read(f"{name}.npy"))
        *parts, shape = (_array(arrays.zip.read(f"{stems[name]}{x}.npy")) for x in _CSR_PARTS)
        matrix = sparse.csr_array(tuple(parts), tuple(shape))
        matrix.check_format(full_check=True)
        return matrix


def _array(data: bytes) -> np.ndarray:
    """The declared shape is checked first, as NumPy would reserve it before reading."""
    stream, npy = io.BytesIO(data), np.lib.format
    is_first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)
    if not dtype.hasobject and max([math.prod(shape) * dtype.itemsize, *shape]) > len(data):
        raise ValueError(f"it is too short for its shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def is_mine(data: bytes) -> bool:
    return data.startswith(_MAGIC) or zip_document(data) == "npz"


FORM = Form("NumPy", ("npy", "npz"), is_mine, read, is_binary=True)
