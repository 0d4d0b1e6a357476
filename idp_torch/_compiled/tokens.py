"""Products of sparse rows, for comparing text. A matrix is CSR: `(starts, columns, values)`."""

import numpy as np

from idp_torch._compiled.jit import at, inlined, kernel, summing_kernel
from idp_torch._compiled.prefetch import prefetch

Array = np.ndarray
Matrix = tuple[Array, Array, Array]
_AHEAD, _LINE = 4, 16  # pairs; and the values in a line of the cache


@summing_kernel
def dot_products(
    left: Matrix, right: Matrix, dense: Array, row: Array, col: Array, result: Array
) -> None:
    """The products of `left[row]` and `right[col]`. `dense` is a row of zeros, to work in."""
    starts, columns, values = right
    for k in range(len(row)):
        prefetch(starts, col[min(k + 2 * _AHEAD, len(row) - 1)])
        later = col[min(k + _AHEAD, len(row) - 1)]
        for p in range(starts[later], starts[later + 1] + _LINE - 1, _LINE):
            prefetch(columns, p)
            prefetch(values, p)
        if k == 0 or row[k] != row[k - 1]:
            _spread(left, row[k], dense, 1)
        total = np.float32(0)
        for p in range(starts[col[k]], starts[col[k] + 1]):
            total += dense[at(columns[at(p)])] * values[at(p)]
        result[k] = total
        if k + 1 == len(row) or row[k] != row[k + 1]:
            _spread(left, row[k], dense, 0)


@inlined
def _spread(matrix: Matrix, row: int, dense: Array, factor: int) -> None:
    starts, columns, values = matrix
    for p in range(starts[row], starts[row + 1]):
        dense[at(columns[at(p)])] = values[at(p)] * factor


@kernel
def best_products(left: Matrix, right: Matrix, sums: Array, best: Array) -> None:
    """Fill each row of `best` with the columns of the product's largest entries, or with -1.

    `sums` is a row of zeros, to work in. Of equal entries the lower column is kept.
    """
    starts, columns, values = right
    touched, heap = np.empty(len(sums) + 1, np.uint32), np.empty(best.shape[1], np.int64)
    for row in range(len(best)):
        size = 0
        for q in range(left[0][row], left[0][row + 1]):
            token, weight = left[1][q], left[2][q]
            for p in range(starts[token], starts[token + 1]):
                col = at(columns[at(p)])
                touched[at(size)] = col
                size += (sums[col] == 0) & (size < len(sums))
                sums[col] += weight * values[at(p)]
        heap[:] = 0
        for col in touched[:size]:
            key = np.int64(np.float32(sums[col]).view(np.int32)) << 32 | 0xFFFFFFFF - col
            if key > heap[0] and sums[col] > 0:
                _replace_least(heap, key)
            sums[col] = 0
        for place, key in enumerate(heap):
            best[row, place] = 0xFFFFFFFF - (key & 0xFFFFFFFF) if key else -1


@inlined
def _replace_least(heap: Array, key: int) -> None:
    place, child = 0, 1
    while child < len(heap):
        child += heap[min(child + 1, len(heap) - 1)] < heap[child]
        if heap[child] >= key:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = key
