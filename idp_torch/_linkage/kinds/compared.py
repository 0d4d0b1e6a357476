"""A comparison that has read both layers' values: what each kind offers the aligner."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from rapidfuzz.distance import OSA
from rapidfuzz.process import cpdist
from scipy import sparse

from idp_torch._aligners.soft.backend import Backend
from idp_torch._graph.use import Names
from idp_torch._runtime.caching import cached_property

Array = np.ndarray
MISSING = -1
NEIGHBOURS = 4  # on each side of a value in sorted order
_PICKS_OUT = 20  # a value that more nodes share picks out none of them


class Options(NamedTuple):
    backend: Backend = Backend()
    random_state: int = 0
    pairs: Array | None = None  # [2, k] that are mostly right, to settle how values are read


class Observed(NamedTuple):
    """What a comparison sees of some pairs."""

    known: Array  # whether both nodes have a value
    equal: Array
    log_frequency: Array  # of an equal value, and else 0
    similarities: Array  # [measures, pairs]

    def take(self, index: Any) -> "Observed":
        return Observed(*(part[..., index] for part in self))


class Compared:
    """Pairs are given as two arrays of nodes, `row` in the source and `col` in the target.

    Attributes:
        kind, remark: how the values were read, in words.
        doubt: what the user should be told of that.
        signed: how many of the first measures are gaps, which are best at some value rather than
            at their highest. The sign matters: a payment arrives later, and less a fee.
        value: for each layer, a number that equal values share, or `MISSING`.
    """

    kind = remark = doubt = title = ""
    columns: tuple[Names, Names] = (), ()
    signed = 0

    def __init__(self, value: Sequence[Array]) -> None:
        self.value = value
        size = 2 + max(int(x.max(initial=MISSING)) for x in value)
        count = np.maximum(*(np.bincount(x[x != MISSING], minlength=size) for x in value))
        self.log_frequency = np.log(count.clip(min=1), dtype=np.float32)

    def measure(self, row: Array, col: Array) -> list[Array]:
        """The similarities of pairs whose values are known, the main one first."""
        raise NotImplementedError

    def nearest(self, side: int, nodes: Array) -> Array:
        """Blocking: `[2, k]`, some of a layer's `nodes`, each with a similar one of the other."""
        return self._sorted_neighbours(side, nodes, self.value)

    def features(self, side: int) -> sparse.csr_array:
        """A row for each node, in terms that both layers share, for summing over neighbours."""
        return one_hot(self.value[side], len(self.log_frequency))

    def colours(self, side: int) -> Array:
        """A number that the nodes of a layer share if it cannot tell them apart."""
        return self.value[side]

    def observe(self, row: Array, col: Array) -> Observed:
        ours, theirs = self.value[0][row], self.value[1][col]
        known = (ours != MISSING) & (theirs != MISSING)
        measures = self.measure(row[known], col[known])
        similarities = np.zeros((len(measures), len(row)), np.float32)
        for place, values in zip(similarities, measures, strict=True):
            place[known] = values
        equal = known & (ours == theirs)
        return Observed(known, equal, equal * self.log_frequency[ours], similarities)

    def closeness(self, seen: Observed) -> Array:
        """The main measure, higher for more alike also where it is a gap."""
        return -abs(seen.similarities[0]) if self.signed else seen.similarities[0]

    @cached_property
    def can_pick_out(self) -> bool:
        """Whether a good part of the values are rare, so that a search by them can pay."""
        frequency = np.concatenate([self.log_frequency[x[x != MISSING]] for x in self.value])
        return bool((frequency < np.log(_PICKS_OUT)).mean() > 0.2)

    def shares_a_column(self, other: "Compared") -> bool:
        return any(set(x) & set(y) for x, y in zip(self.columns, other.columns, strict=True))

    def _sorted_neighbours(self, side: int, nodes: Array, key: Sequence[Array]) -> Array:
        """The sorted neighbourhood method, for the nodes whose value is rare enough."""
        value = self.value[side][nodes]
        nodes = nodes[(value != MISSING) & (self.log_frequency[value] < np.log(_PICKS_OUT))]
        others = np.flatnonzero(self.value[1 - side] != MISSING)
        others = others[key[1 - side][others].argsort(kind="stable")]
        ordered = key[1 - side][others]
        first, last = (np.searchsorted(ordered, key[side][nodes], x) for x in ("left", "right"))
        margin = np.where(last > first, 1, NEIGHBOURS)
        owner, place = ranges((first - margin).clip(min=0), (last + margin).clip(max=len(others)))
        return np.stack([nodes[owner], others[place]])


def ranges(start: Array, stop: Array) -> tuple[Array, Array]:
    """Every number of every range, after the position of its range."""
    length = stop - start
    owner = np.repeat(np.arange(len(length)), length)
    return owner, np.arange(len(owner)) + (stop - length.cumsum())[owner]


def numbered(sides: Sequence[Sequence[Hashable | None] | Array]) -> tuple[list[Array], Array]:
    """Each layer's values as positions among the distinct values of both, and those."""
    joined = np.concatenate([np.asarray(x, dtype=getattr(x, "dtype", object)) for x in sides])
    codes, distinct = pd.factorize(joined)
    return np.split(codes, np.cumsum([len(x) for x in sides[:-1]])), distinct


def one_hot(value: Array, width: int) -> sparse.csr_array:
    known = value != MISSING
    starts = np.append(0, known.cumsum()).astype(np.int32)
    ones = np.ones(starts[-1], np.float32)
    return sparse.csr_array((ones, value[known].astype(np.int32), starts), (len(value), width))


def edit_similarity(a: Array, b: Array) -> Array:
    """1 less the share of the letters that must be added, dropped, changed or swapped."""
    return cpdist(a, b, scorer=OSA.normalized_similarity, dtype=np.float32)
