"""A pair of nodes as one integer, which sorts by source and then by target."""

from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor

Index = TypeVar("Index", np.ndarray, Tensor)
_BITS, _LOW = 32, 0xFFFFFFFF


def to_keys(row: Index, col: Any) -> Index:
    wide = row.long() if isinstance(row, Tensor) else row.astype(np.int64, copy=False)
    return wide << _BITS | col


def to_pairs(keys: Index) -> tuple[Index, Index]:
    return rows_of(keys), cols_of(keys)


def rows_of(keys: Index) -> Index:
    return keys >> _BITS


def cols_of(keys: Index) -> Index:
    return keys & _LOW


def sorted_keys(keys: Tensor) -> Tensor:
    """It may sort them in place."""
    if not keys.is_cpu:
        return keys.sort().values
    keys.numpy().sort()  # torch also works out the permutation, in four times the memory
    return keys


def first_repeat(pairs: Tensor) -> tuple[int, int] | None:
    """A pair that `[2, k]` pairs hold twice."""
    keys = sorted_keys(to_keys(pairs[0], pairs[1]))
    repeats = keys[1:][keys.diff() == 0]
    return (int(rows_of(repeats[0])), int(cols_of(repeats[0]))) if len(repeats) else None


def keys_of(pairs: Tensor) -> np.ndarray:
    return to_keys(*pairs.cpu().numpy())


def pairs_of(keys: np.ndarray, device: torch.device) -> Tensor:
    return torch.from_numpy(np.stack(to_pairs(keys))).to(device)


def distinct(keys: np.ndarray) -> np.ndarray:
    """`np.unique`, which is many times slower on integers in recent versions."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def among(keys: np.ndarray, sorted_keys: np.ndarray) -> np.ndarray:
    if not len(sorted_keys):
        return np.zeros(len(keys), bool)
    return sorted_keys.take(np.searchsorted(sorted_keys, keys), mode="clip") == keys
