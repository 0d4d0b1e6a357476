"""Arrays for kernels to fill."""

import math
from typing import Any

import numpy as np

_LINE = 64  # bytes in a line of the cache


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """NumPy asks for huge pages, which are much quicker to touch than torch's."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + _LINE, np.uint8)
    first = -spare.ctypes.data % _LINE  # so that no row spans more lines than it must
    return spare[first : first + size].view(dtype).reshape(shape)
