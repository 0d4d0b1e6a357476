"""Matrix Market, SciPy's npz and MATLAB files, through SciPy."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from idp_torch._core.layer import MAX_UNUSED_INDICES, Layer
from idp_torch.io._grid import Grid, grid_of_rows
from idp_torch.io._reading import Reading
from idp_torch.io._sheets import as_text
from idp_torch.io._unpack import MAX_BYTES, check_size


def market_layer(text: bytes, reading: Reading) -> Layer:
    text = text.rstrip() + b"\n"
    *_, entries, _, _, _ = scipy.io.mminfo(io.BytesIO(text))
    if entries > len(text):
        raise reading.error(f"it declares {entries:,} entries but is far too short; is it cut off?")
    return _as_layer(scipy.io.mmread(io.BytesIO(text)), 1, reading)


def npz_layer(data: bytes, reading: Reading) -> Layer:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        if "format" not in arrays:
            raise reading.error("this npz is no sparse matrix; save it with scipy.sparse.save_npz")
    return _as_layer(sparse.load_npz(io.BytesIO(data)), 0, reading)


def matlab_layer(data: bytes, reading: Reading) -> Layer:
    return _as_layer(matlab_matrix(data, reading, lambda rows, cols: rows == cols > 1), 1, reading)


def matlab_grid(data: bytes, reading: Reading) -> Grid:
    pairs = matlab_matrix(data, reading, lambda rows, cols: cols == 2)
    if sparse.issparse(pairs) or pairs.shape[1] != 2:
        raise reading.error(f"pairs need a dense matrix of two columns, not one of {pairs.shape}")
    return grid_of_rows([list(map(as_text, row)) for row in pairs.tolist()], has_header=False)


def matlab_matrix(data: bytes, reading: Reading, fits: Callable[[int, int], bool]) -> Any:
    """The matrix named in `reading`, or the only one that `fits`. No other is loaded."""
    if data.startswith(b"MATLAB 7.3"):
        raise reading.error("MATLAB's 7.3 format cannot be read; save it again with -v7")
    found = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(io.BytesIO(data))}
    usable = {
        name: shape
        for name, (shape, kind) in found.items()
        if len(shape) == 2
        and kind not in ("cell", "struct", "char", "object", "function", "opaque")
    }
    choices = [name for name, shape in usable.items() if fits(*shape)]
    name = reading.matrix or (choices[0] if len(choices) == 1 else None)
    if name is None or name not in usable:
        problem = f"it has no matrix {name!r}" if name else "a matrix must be named"
        raise reading.error(
            f"{problem}; choose one of {choices or list(found)} with --matrix or --pair-matrix"
        )
    if found[name][1] != "sparse":
        check_size(8 * int(usable[name][0]) * int(usable[name][1]), MAX_BYTES, reading)
    reading.facts["matrix"] = name
    return scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]


def _as_layer(matrix: Any, first: int, reading: Reading) -> Layer:
    size = matrix.shape[0]
    if matrix.shape != (size, size):
        raise reading.error(f"an adjacency matrix must be square, not {matrix.shape}")
    if size > 2 * matrix.size + MAX_UNUSED_INDICES:
        raise reading.error(f"it declares {size:,} nodes for {matrix.size:,} entries; relabel them")
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)  # SciPy trusts the indices after this
    reading.note(f"nodes are named by their row, from {first}")
    return Layer(np.stack(matrix.nonzero()), labels=map(str, range(first, first + size)))
