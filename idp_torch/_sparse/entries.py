"""Sparse matrices as plain vectors, and the one blocked product that every aligner calls."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import embedding_bag, pad

from idp_torch._moved import allow_under
from idp_torch._sparse.hashing import representatives, where
from idp_torch._sparse.keys import cols_of, sorted_keys, to_keys, to_pairs

BLOCK_SIZE = 1 << 17  # products in a block: enough to share between cores, few enough for cache
_EVERYTHING = slice(None)
_SHORT = 1024  # below this, the number of operations counts for more than their speed


class Entries(NamedTuple):
    """Some entries of a matrix, in coordinate form."""

    row: Tensor
    col: Tensor
    value: Tensor

    @property
    def size(self) -> int:
        return self.row.shape[0]

    @property
    def pairs(self) -> Tensor:
        return torch.stack([self.row, self.col])

    def cut(self, span: slice) -> "Entries":
        return Entries(self.row[span], self.col[span], self.value[span])

    def take(self, index: Tensor) -> "Entries":
        row, col, value = self
        return Entries(
            row.index_select(0, index), col.index_select(0, index), value.index_select(0, index)
        )

    def keep(self, mask: Tensor) -> "Entries":
        return self.take(where(mask))

    def to_sparse(self, shape: tuple[int, int]) -> Tensor:
        ordered = self.take(to_keys(self.row, self.col).argsort())
        return sparse_coo(ordered.pairs, ordered.value, shape)

    def summed(self) -> "Entries":
        """One entry for each cell, in row-major order."""
        keys, place = to_keys(self.row, self.col).unique(return_inverse=True)
        return Entries(*to_pairs(keys), sum_by(place, self.value, keys.shape[0]))

    @staticmethod
    def filled(pairs: Tensor, value: float) -> "Entries":
        return Entries(pairs[0], pairs[1], torch.full_like(pairs[0], value, dtype=torch.float32))

    @staticmethod
    def cat(parts: Sequence["Entries"]) -> "Entries":
        return parts[0] if len(parts) == 1 else Entries(*map(torch.cat, zip(*parts, strict=True)))

    @staticmethod
    def empty(device: torch.device, dtype: torch.dtype = torch.float64) -> "Entries":
        index = torch.empty(0, dtype=torch.long, device=device)
        return Entries(index, index, index.to(dtype))


class Lists(NamedTuple):
    """A 0/1 matrix as lists: row r holds `items[start[r] : start[r] + length[r]]`."""

    start: Tensor
    length: Tensor
    items: Tensor

    @staticmethod
    def from_sorted(owner: Tensor, items: Tensor, num_lists: int) -> "Lists":
        length = torch.bincount(owner, minlength=num_lists)
        return Lists(length.cumsum(0) - length, length, items)

    @staticmethod
    def from_unsorted(owner: Tensor, items: Tensor, num_lists: int) -> "Lists":
        return Lists.from_sorted(
            owner, items.index_select(0, owner.argsort(stable=True)), num_lists
        )

    @staticmethod
    def of_places(owner: Tensor, num_lists: int) -> "Lists":
        """For each list, the places at which `owner` names it."""
        places = torch.arange(len(owner), device=owner.device)
        keys = sorted_keys(to_keys(owner, places))
        return Lists.from_sorted(owner, cols_of(keys), num_lists)

    def owners(self) -> Tensor:
        return torch.repeat_interleave(self.length)

    def select(self, rows: Tensor) -> "Lists":
        return Lists(
            self.start.index_select(0, rows), self.length.index_select(0, rows), self.items
        )

    def cut(self, span: slice) -> "Lists":
        if span == _EVERYTHING:
            return self
        return Lists(self.start[span], self.length[span], self.items)

    def flatten(self) -> tuple[Tensor, Tensor]:
        """Every item of every list, after the number of the list that holds it."""
        owner, position = self.positions()
        return owner, self.items.index_select(0, position).long()

    def positions(self) -> tuple[Tensor, Tensor]:
        """The same, with each item's position in `items` in its stead."""
        ends = self.length.cumsum(0)
        owner = self.owners() if ends.shape[0] < _SHORT else _owners(ends)
        position = (self.start + self.length - ends).index_select(0, owner)
        return owner, position.add_(torch.arange(owner.shape[0], device=owner.device))

    def blocks(self) -> list[slice]:
        """Ranges of the lists that are short enough to flatten."""
        return spans(self.length, BLOCK_SIZE)

    def packed(self) -> "Lists":
        """A copy in which the lists lie end to end."""
        parts = [self.items.index_select(0, self.cut(x).positions()[1]) for x in self.blocks()]
        return Lists(self.length.cumsum(0) - self.length, self.length, torch.cat(parts))

    def narrow(self) -> "Lists":
        """The same lists in half the memory, so that more of them stay in the cache."""
        return self._replace(items=self.items.int())

    def restrict(self, allowed: Tensor) -> "Lists":
        """The same lists, holding only the items that the mask `allowed` marks."""
        kept = allowed.index_select(0, self.items)
        return self._replace_items(kept, self.items.index_select(0, where_many(kept)))

    def chain(self, other: "Lists") -> "Lists":
        """The same lists, with each item replaced by all of its own list in `other`."""
        theirs = other.select(self.items)
        return self._replace_items(theirs.length, theirs.flatten()[1])

    def sum_of(self, table: Tensor) -> Tensor:
        """The product with a dense `[items, width]` table. The lists must lie end to end."""
        start = self.start.to(self.items.dtype) if len(self.items) < 2**31 else self.start
        return embedding_bag(self.items, table, start, mode="sum")

    def total_of(self, values: Tensor) -> Tensor:
        """The same for a vector of integers, whose sums may wrap around."""
        totals = values.new_empty(len(self.length))
        for span in self.blocks():
            start, length, items = self.cut(span)
            if len(start):
                first, ends = int(start[0]), start + length
                seen = values.index_select(0, items[first : int(ends[-1])])
                running = pad(seen.cumsum(0), (1, 0))
                totals[span] = running[ends - first] - running[start - first]
        return totals

    def _replace_items(self, counts: Tensor, items: Tensor) -> "Lists":
        before = pad(counts.cumsum(0), (1, 0))
        start = before.index_select(0, self.start)
        return Lists(start, before.index_select(0, self.start + self.length) - start, items)


def _owners(ends: Tensor) -> Tensor:
    """Each item's list, from where the lists end: `repeat_interleave` with no branch to miss."""
    total = int(ends[-1]) if ends.shape[0] else 0
    marks = ends.new_zeros(total + 1).scatter_add_(0, ends, torch.ones_like(ends))
    return marks[:total].cumsum_(0)


def where_many(mask: Tensor) -> Tensor:
    """`where`, but faster if a good part of a long mask is set."""
    return where(mask) if mask.shape[0] < _SHORT else _owners(mask.cumsum(0))


def sparse_coo(indices: Tensor, values: Tensor, shape: tuple[int, int]) -> Tensor:
    """A torch sparse tensor from distinct entries in row-major order."""
    return torch.sparse_coo_tensor(
        indices, values, shape, device=values.device, is_coalesced=True, check_invariants=False
    )


def are_among(pairs: Tensor, others: Tensor) -> Tensor:
    """For `[2, k]` pairs, a mask of those that are in `others`."""
    keys, known = to_keys(*pairs), sorted_keys(to_keys(*others))
    if not len(known):
        return torch.zeros_like(keys, dtype=torch.bool)
    return known[torch.searchsorted(known, keys).clamp_(max=len(known) - 1)] == keys


def sum_by(index: Tensor, values: Tensor, size: int) -> Tensor:
    return values.new_zeros(size).scatter_add(0, index, values)


def max_by(index: Tensor, values: Tensor, size: int) -> Tensor:
    """The largest value at each index, and at least 0."""
    return values.new_zeros(size).scatter_reduce_(0, index, values, "amax")


def spans(cost: Tensor, budget: int, group: Tensor | None = None) -> list[slice]:
    """Cut a sequence into runs that cost about `budget`, never inside a run of equal `group`."""
    total, size = int(cost.sum()), cost.shape[0]
    if total <= budget * 3 // 2:
        return [_EVERYTHING]
    marks = torch.arange(budget, total, budget, device=cost.device)
    cuts = torch.searchsorted(cost.cumsum(0), marks, right=True)
    if group is not None:
        cuts = torch.searchsorted(group, group[cuts])
    return [slice(*ends) for ends in pairwise(sorted({0, size, *cuts.tolist()}))]


def product_blocks(
    row: Tensor, weight: Tensor, right: Lists, num_cols: int, block_size: int = BLOCK_SIZE
) -> Iterator[Entries]:
    """The sparse product `left @ right`, in blocks of whole rows.

    Entry t of `left` lies in `row[t]` (ascending), is worth `weight[t]`, and meets the 0/1 row
    `right[t]`. A block has one entry for each elementary product: a cell's sum sits in one of
    its entries and the others hold 0, which callers drop with the filter they apply anyway.
    """
    for span in spans(right.length, block_size, row):
        term, col = right.cut(span).flatten()
        if not col.shape[0]:
            continue
        rows = row[span].index_select(0, term)
        first, last = int(rows[0]), int(rows[-1])
        stride = num_cols | 1  # odd, so that the low bits of a cell depend on its row
        cell = torch.add(col, rows - first if first else rows, alpha=stride)
        holder = representatives(cell, limit=(last - first + 1) * stride)
        terms = weight[span].index_select(0, term)
        yield Entries(rows, col, torch.zeros_like(terms).scatter_add_(0, holder, terms))


allow_under("idp_torch._core.sparse", Lists)
