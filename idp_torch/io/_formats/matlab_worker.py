"""A program that takes one matrix out of a MATLAB file. SciPy's parser can crash on a damaged
file, so it runs in a process of its own, which imports nothing of ours.

Arguments: "edges", "pairs" or "nodes"; a name or ""; a limit in bytes; and the number of nodes.
The file comes on standard input, and an npz leaves on standard output.
"""

import io
import sys

import numpy as np
import scipy.io
from scipy import sparse

_NOT_NUMBERS = "cell", "struct", "char", "object", "function", "opaque"


def extract(
    data: bytes, wanted: str, name: str, limit: int, num_nodes: int
) -> dict[str, np.ndarray]:
    listed = scipy.io.whosmat(io.BytesIO(data))
    found = {
        x: (shape, kind)
        for x, shape, kind in listed
        if len(shape) == 2 and kind not in _NOT_NUMBERS
    }
    fits = {
        "edges": lambda rows, cols: rows == cols > 1,
        "pairs": lambda rows, cols: cols == 2,
        "nodes": lambda rows, cols: rows == num_nodes != cols,
    }[wanted]
    choices = [x for x, (shape, _) in found.items() if fits(*shape)]
    choices = choices or list(found) * (len(found) == 1 and wanted != "edges")
    name = name or (choices[0] if len(choices) == 1 else "")
    if name not in found:
        return {"choices": np.array(choices or list(found), dtype=str)}
    (rows, cols), kind = found[name]
    if kind != "sparse" and 8 * int(rows) * int(cols) > limit:
        return {"too_large": np.array(True)}
    matrix = scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    entries = sparse.coo_array(matrix)
    parts = {"row": entries.row, "col": entries.col, "value": entries.data}
    return parts | {"name": np.array(name), "shape": np.array(entries.shape)}


if __name__ == "__main__":
    result = io.BytesIO()
    arrays = extract(sys.stdin.buffer.read(), sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
    np.savez(result, **arrays)  # type: ignore[arg-type]
    sys.stdout.buffer.write(result.getvalue())
