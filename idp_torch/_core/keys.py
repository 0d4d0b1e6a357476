"""A pair of nodes as one integer, which sorts by source and then by target."""

import numpy as np
import torch
from torch import Tensor


def to_keys(row: np.ndarray, col: np.ndarray) -> np.ndarray:
    return row.astype(np.int64, copy=False) << 32 | col


def to_pairs(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return keys >> 32, keys & 0xFFFFFFFF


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
