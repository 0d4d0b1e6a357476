"""Integer hashing, and the two hash tables that stand in for sorting and searching.

On a CPU, torch sorts or searches a key in 20 to 100 ns and scatters or gathers one in under 1 ns.
"""

import numpy as np
import torch
from torch import Tensor

_GOLDEN = 0x9E3779B97F4A7C15
_SLOTS_PER_KEY = 4
_IN_CACHE = 1 << 15  # values
_EMPTY, _CROWDED = -1, -2


def _signed(value: int) -> int:
    return (value + 2**63) % 2**64 - 2**63


def mix(values: Tensor, salt: int = 0) -> Tensor:
    """SplitMix64: a one-to-one scramble of int64 values, the same on every device and version."""
    mixed = (values + _signed((salt + 1) * 0xD1342543DE82EF95)).contiguous()
    for part in mixed.view(-1).split(_IN_CACHE) if mixed.is_cpu else [mixed]:
        part *= _signed(_GOLDEN)
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
            part ^= (part >> shift).bitwise_and_(2 ** (64 - shift) - 1)  # it shifts the sign in
            part *= _signed(factor)
    return mixed


def _table_bits(num_keys: int) -> int:
    return max(14, (_SLOTS_PER_KEY * num_keys).bit_length())


def _slots(keys: Tensor, bits: int, attempt: int) -> Tensor:
    slots = keys * _signed(pow(_GOLDEN, attempt + 1, 2**64))
    return slots.bitwise_right_shift_(64 - bits).add_(1 << (bits - 1))


def _one_writer(slots: Tensor, size: int) -> Tensor:
    positions = torch.arange(slots.shape[0], dtype=torch.int32, device=slots.device)
    return positions.new_empty(size).scatter_(0, slots, positions).index_select(0, slots).long()


def representatives(keys: Tensor, limit: int | None = None) -> Tensor:
    """For each key, a position in `keys` that it shares with all equal keys and no others.

    `limit`, if given, promises `0 <= keys < limit`; a small one makes hashing unnecessary.
    """
    bits = _table_bits(keys.shape[0])
    if limit is not None and limit <= max(4 << bits, 1 << 20):
        return _one_writer(keys, limit)
    found = _one_writer(keys & (1 << bits) - 1, 1 << bits)  # only retries pay for a real hash
    lost = where(keys.index_select(0, found) != keys)
    attempt = 1
    while lost.shape[0]:  # another key took their slot
        retried = keys.index_select(0, lost)
        writer = _one_writer(_slots(retried, bits, attempt), 1 << bits)
        found.scatter_(0, lost, lost.index_select(0, writer))
        lost = lost.masked_select(retried.index_select(0, writer) != retried)
        attempt += 1
    return found


class KeySet:
    """A fixed set of distinct, non-negative keys, with exact membership tests."""

    def __init__(self, keys: Tensor) -> None:
        self._tables: list[tuple[int, Tensor]] = []
        while keys.shape[0] or not self._tables:
            bits = _table_bits(keys.shape[0])
            slots = _slots(keys, bits, len(self._tables))
            table = keys.new_full((1 << bits,), _EMPTY).scatter_(0, slots, keys)
            table.index_fill_(0, slots[table.index_select(0, slots) != keys], _CROWDED)
            keys = keys[table.index_select(0, slots) == _CROWDED]  # these try the next table
            self._tables.append((bits, table))

    def contains(self, keys: Tensor, attempt: int = 0) -> Tensor:
        bits, table = self._tables[attempt]
        stored = table.index_select(0, _slots(keys, bits, attempt))
        found = stored == keys
        crowded = where(stored == _CROWDED)
        if crowded.shape[0]:
            found.scatter_(0, crowded, self.contains(keys.index_select(0, crowded), attempt + 1))
        return found


def where(mask: Tensor) -> Tensor:
    """The positions of a vector's non-zero elements."""
    if mask.is_cpu and mask.dtype == torch.bool and len(mask) > _IN_CACHE:
        return torch.from_numpy(np.flatnonzero(mask.numpy()))  # it has no branch to miss
    return mask.nonzero().view(-1)
