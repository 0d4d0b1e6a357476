"""Number the distinct cells of a column, without a Python string for each row where possible."""

import numpy as np
import pandas as pd
import torch

from idp_torch._core.hashing import mix

_CHUNK = 1 << 16


def factorize(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each cell's position among the distinct ones, and those as text.

    `cells` holds strings, or UTF-8 in a fixed width that is a multiple of 8 bytes.
    """
    if cells.dtype == object or len(cells) == 0:
        codes, distinct = pd.factorize(cells.astype(object, copy=False))
        return codes, distinct.tolist()
    words = torch.from_numpy(cells.view(np.int64).reshape(len(cells), -1))
    codes, hashes = pd.factorize(torch.cat([_hash(part) for part in words.split(_CHUNK)]).numpy())
    example = np.empty(len(hashes), dtype=np.int64)
    example[codes] = np.arange(len(codes))
    table = words[example]
    parts = zip(words.split(_CHUNK), torch.from_numpy(codes).split(_CHUNK), strict=True)
    if not all(table.index_select(0, code).equal(part) for part, code in parts):  # a collision
        return factorize(np.char.decode(cells, "utf-8").astype(object))
    return codes, list(map(bytes.decode, cells[example].tolist()))


def _hash(words: torch.Tensor) -> torch.Tensor:
    key, *later = words.unbind(1)
    for word in later:
        key = mix(key) + word
    return mix(key)
