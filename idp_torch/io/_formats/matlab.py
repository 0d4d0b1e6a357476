"""MATLAB files up to version 7: an adjacency matrix, features, or pairs. Rows count from 1."""

import io
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from idp_torch._graph.layer import MAX_UNUSED_INDICES
from idp_torch._tables.content.grid import grid_of_array
from idp_torch._tables.reading import Reading
from idp_torch.io._formats.form import MATRIX_FLAGS, Content, Form, Wanted
from idp_torch.io._formats.sparse_matrix import features_by_rows, network_by_rows, pairs_by_rows
from idp_torch.io._source.unpack import MAX_BYTES


def read(data: bytes, reading: Reading, wanted: Wanted) -> Content:
    matrix = _matrix(data, reading, wanted)
    if wanted == "edges":
        return network_by_rows(matrix, 1, reading)
    if wanted == "nodes":
        is_full = 4 * matrix.nnz > np.prod(matrix.shape, dtype=float)
        return features_by_rows(matrix.toarray() if is_full else matrix, 1, reading)
    if permutation := pairs_by_rows(matrix, 1, reading):
        return permutation
    pairs = matrix.T if matrix.shape[0] == 2 != matrix.shape[1] else matrix
    if pairs.shape[1] != 2 or pairs.shape[0] > pairs.size + MAX_UNUSED_INDICES:
        raise reading.error(f"pairs need a full matrix of two columns, not one of {pairs.shape}")
    return grid_of_array(pairs.toarray())


def _matrix(data: bytes, reading: Reading, wanted: Wanted) -> Any:
    """The matrix named in `reading`, or the only one of the `wanted` shape. No other is loaded."""
    from scipy import sparse

    if data.startswith(b"MATLAB 7.3"):
        raise reading.error("MATLAB's 7.3 format cannot be read; save it again with -v7")
    worker = Path(__file__).with_name("matlab_worker.py")
    command = [sys.executable, "-P", str(worker), wanted, reading.matrix or "", str(MAX_BYTES)]
    command.append(str(reading.found.num_nodes))
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(
            done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "the parser crashed"
        )
    found = np.load(io.BytesIO(done.stdout), allow_pickle=False)
    if "too_large" in found:
        raise reading.error(
            f"the matrix is over the limit of {MAX_BYTES >> 30} GiB; make it sparse"
        )
    if "choices" in found:
        problem = f"it has no matrix {reading.matrix!r}" if reading.matrix else "name a matrix"
        flag = MATRIX_FLAGS[wanted]
        raise reading.error(f"{problem}: choose one of {found['choices'].tolist()} with {flag}")
    reading.facts["matrix"] = str(found["name"])
    return sparse.coo_array(
        (found["value"], (found["row"], found["col"])), shape=tuple(found["shape"].tolist())
    )


def is_mine(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and b"MAT-file" in data[:20]


FORM = Form("MATLAB", ("mat", "matlab"), is_mine, read, is_binary=True)
