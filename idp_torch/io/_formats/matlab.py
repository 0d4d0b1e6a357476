"""MATLAB files up to version 7: a square matrix, or two columns of pairs. Rows count from 1."""

import io
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from idp_torch._graph.layer import MAX_UNUSED_INDICES
from idp_torch.io._content.grid import grid_of_array
from idp_torch.io._formats.form import Content, Form, Wanted
from idp_torch.io._formats.sparse_matrix import network_by_rows
from idp_torch.io._source.reading import Reading
from idp_torch.io._source.unpack import MAX_BYTES


def read(data: bytes, reading: Reading, wanted: Wanted) -> Content:
    if wanted != "pairs":
        return network_by_rows(_matrix(data, reading, "square"), 1, reading)
    pairs = _matrix(data, reading, "pairs")
    pairs = pairs.T if pairs.shape[0] == 2 != pairs.shape[1] else pairs
    if pairs.shape[1] != 2 or pairs.shape[0] > pairs.size + MAX_UNUSED_INDICES:
        raise reading.error(f"pairs need a full matrix of two columns, not one of {pairs.shape}")
    return grid_of_array(pairs.toarray())


def _matrix(data: bytes, reading: Reading, wanted: str) -> Any:
    """The matrix named in `reading`, or the only one of the `wanted` shape. No other is loaded."""
    from scipy import sparse

    if data.startswith(b"MATLAB 7.3"):
        raise reading.error("MATLAB's 7.3 format cannot be read; save it again with -v7")
    worker = Path(__file__).with_name("matlab_worker.py")
    command = [sys.executable, "-P", str(worker), wanted, reading.matrix or "", str(MAX_BYTES)]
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
        flag = "--pair-matrix" if wanted == "pairs" else "--matrix"
        raise reading.error(f"{problem}: choose one of {found['choices'].tolist()} with {flag}")
    reading.facts["matrix"] = str(found["name"])
    return sparse.coo_array(
        (found["value"], (found["row"], found["col"])), shape=tuple(found["shape"].tolist())
    )


def is_mine(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and b"MAT-file" in data[:20]


FORM = Form("MATLAB", ("mat", "matlab"), is_mine, read, is_binary=True)
