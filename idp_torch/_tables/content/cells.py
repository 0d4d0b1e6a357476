"""Columns of text as numbers, with a Python string for each distinct cell and not for each row."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

_SLOTS_PER_CELL = 3
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class TextCells(NamedTuple):
    """Each cell is a position in `labels`, which are distinct, or -1 if it is empty."""

    labels: list[str]
    codes: np.ndarray  # [columns, rows]

    def renamed(self, labels: list[str]) -> "TextCells":
        """With new labels, which may be equal or empty."""
        if labels == self.labels:
            return self
        merged = number_strings([labels])
        return TextCells(merged.labels, np.append(merged.codes, -1)[self.codes])

    def without_unused(self) -> "TextCells":
        used = np.zeros(len(self.labels) + 1, dtype=bool)
        used[self.codes] = True
        return self.renamed([x if kept else "" for x, kept in zip(self.labels, used, strict=False)])


def number_strings(columns: Sequence[Sequence[str] | np.ndarray]) -> TextCells:
    cells = np.array(columns, dtype=object)
    cells[cells == ""] = None
    codes, labels = pd.factorize(cells.ravel())
    return TextCells(labels.tolist(), codes.reshape(cells.shape))


def number_bytes(chunks: Iterable[list[np.ndarray]], num_columns: int, width: int) -> TextCells:
    """The same, with sorted labels, for chunks of UTF-8 columns whose width is a multiple of 8."""
    vocabulary = _Vocabulary(width)
    parts = [[vocabulary.number(column) for column in chunk] for chunk in chunks]
    words = vocabulary.words[: vocabulary.size]
    # Labels made in their final order lie in that order in memory, which speeds all later passes.
    order = np.lexsort(words.view(">u8").astype(np.uint64).T[::-1])
    place = np.empty(len(order), dtype=np.int32)
    place[order] = np.arange(-1, len(order) - 1)
    codes = np.empty((num_columns, sum(len(part[0]) for part in parts)), dtype=np.int32)
    start = 0
    for part in parts:
        for column, numbers in zip(codes, part, strict=True):
            column[start : start + len(numbers)] = place.take(numbers)
        start += len(part[0])
    distinct = words.take(order[1:], axis=0).view(f"S{width}").ravel()
    return TextCells(list(map(bytes.decode, distinct.tolist())), codes)


class _Vocabulary:
    """A hash table with linear probing, which takes a whole chunk of cells at each step.

    `pandas.factorize` waits on memory for one cell after another, and takes several times as long.
    Number 0 is both the empty cell and the mark of a free slot.
    """

    def __init__(self, width: int) -> None:
        self.words = np.zeros((1, width // 8), dtype=np.uint64)  # the distinct cells, by number
        self.size = 1
        self.slots = np.zeros(1, dtype=np.int32)

    def number(self, cells: np.ndarray) -> np.ndarray:
        words = cells.view(np.uint64).reshape(-1, self.words.shape[1])
        if not words.any():
            return np.zeros(len(cells), dtype=np.int32)
        self._make_room(self.size + len(cells))
        slot = self._first_slot(words)
        numbers = found = self.slots.take(slot)
        rows = np.arange(len(cells))
        while len(wrong := _unequal_rows(self.words.take(found, axis=0), words)):
            rows, slot, words = rows[wrong], slot[wrong], words.take(wrong, axis=0)
            taken = found[wrong] > 0
            self._add(words[~taken], slot[~taken])
            slot = (slot + taken) % len(self.slots)
            numbers[rows] = found = self.slots.take(slot)
        return numbers

    def _add(self, words: np.ndarray, slot: np.ndarray) -> None:
        """Give each of these free slots to one of the cells that want it."""
        self.slots[slot] = rivals = np.arange(len(slot))
        won = np.flatnonzero(self.slots[slot] == rivals)
        self.slots[slot[won]] = np.arange(self.size, self.size + len(won))
        self.words[self.size : self.size + len(won)] = words.take(won, axis=0)
        self.size += len(won)

    def _make_room(self, size: int) -> None:
        if size <= len(self.words):
            return
        self.slots = np.zeros(1 << (_SLOTS_PER_CELL * size).bit_length(), dtype=np.int32)
        known = self.words[: self.size]
        self.words = np.zeros((len(self.slots) // _SLOTS_PER_CELL, known.shape[1]), known.dtype)
        self.words[: self.size] = known
        numbers, slot = np.arange(1, self.size), self._first_slot(known[1:])
        while len(numbers):
            free = self.slots[slot] == 0
            self.slots[slot[free]] = numbers[free]
            lost = self.slots[slot] != numbers
            numbers, slot = numbers[lost], (slot[lost] + 1) % len(self.slots)

    def _first_slot(self, words: np.ndarray) -> np.ndarray:
        return (_hash(words) >> np.uint64(65 - len(self.slots).bit_length())).view(np.int64)


def _hash(words: np.ndarray) -> np.ndarray:
    key = np.zeros(len(words), dtype=np.uint64)
    for word in words.T:
        key += word
        key *= _GOLDEN
        key ^= key >> np.uint64(32)
    key *= _GOLDEN
    return key


def _unequal_rows(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    differs = np.zeros(len(one), dtype=bool)
    for column in (one != other).T:  # `any` is slow along a short axis
        differs |= column
    return np.flatnonzero(differs)
