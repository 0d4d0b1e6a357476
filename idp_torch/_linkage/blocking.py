"""Blocking: the pairs that the comparisons find worth weighing, and what they observe of them."""

from collections.abc import Sequence

import numpy as np

from idp_torch._linkage import settings
from idp_torch._linkage.kinds.compared import Array, Compared, Observed, Options, ranges
from idp_torch._sparse.keys import among, distinct, to_keys, to_pairs


class Blocking:
    """The searches of one call, each made once. Pairs are sorted keys.

    Args:
        nodes: each layer's nodes that are still worth a search.
    """

    def __init__(self, shape: tuple[int, int], nodes: list[Array], options: Options) -> None:
        self.shape, self.nodes, self.random_state = shape, nodes, options.random_state
        self.backend, self.ranks = options.backend, options.backend.ranks
        self._found: dict[tuple[object, ...], Array] = {}
        rng = np.random.default_rng(self.random_state)
        count = np.clip(settings.RANDOM_PER_NODE * max(shape), *settings.RANDOM_PAIRS)
        self.random = distinct(to_keys(*(rng.integers(size, size=count) for size in shape)))
        self._of_random: dict[Compared, Observed] = {}

    def of_random(self, compared: Compared) -> Observed:
        if compared not in self._of_random:
            self._of_random[compared] = compared.observe(*to_pairs(self.random))
        return self._of_random[compared]

    def candidates(self, comparisons: Sequence[Compared]) -> Array:
        return distinct(np.concatenate([np.zeros(0, np.int64), *map(self.search, comparisons)]))

    def search(self, compared: Compared) -> Array:
        name = type(compared), compared.title, compared.remark
        if name not in self._found:
            found = (
                compared.nearest(side, self.nodes[side])[:: -1 if side else 1] for side in (0, 1)
            )
            self._found[name] = distinct(to_keys(*np.hstack(list(found))))
        return self._found[name]


def closeness(compared: Compared, keys: Array) -> Array:
    """Minus infinity where a value is missing."""
    parts = (
        compared.observe(*to_pairs(x)) for x in np.array_split(keys, 1 + len(keys) // (1 << 18))
    )
    return np.concatenate([np.where(x.known, compared.closeness(x), -np.inf) for x in parts])


def top_two(node: Array, value: Array) -> tuple[Array, Array]:
    """For each node up to the highest, the position of its best pair and of the next, or -1."""
    size, places = node.max(initial=0) + 1, []
    value = value.copy()
    for _ in range(2):
        best, place = np.full(size, -np.inf, value.dtype), np.full(size, -1)
        np.maximum.at(best, node, value)
        hits = np.flatnonzero((value == best[node]) & (value > -np.inf))
        place[node[hits]] = hits
        value[place[place >= 0]] = -np.inf
        places.append(place)
    return places[0], places[1]


def first_pairs(compared: Compared, keys: Array) -> Array:
    """The pairs that are the best of both their nodes, less those with the smallest lead."""
    value = closeness(compared, keys)
    finite = value[np.isfinite(value)]
    padded = np.append(value, finite.min(initial=0))  # what a node without a runner-up leads over
    is_best, runner_up = np.isfinite(value), np.full(len(keys), -np.inf)
    for node in to_pairs(keys):
        best, second = top_two(node, value)
        is_best &= best[node] == np.arange(len(keys))
        runner_up = np.maximum(runner_up, padded[second[node]])
    is_best &= value > runner_up
    best, lead = keys[is_best], value[is_best] - runner_up[is_best]
    return best[lead >= np.quantile(lead, settings.SMALLEST_LEADS)] if len(best) else best


class Pool:
    """Candidates. For EM, which weighs them again and again, it keeps what was observed."""

    def __init__(self, keys: Array) -> None:
        self.keys = keys
        self._kept: dict[Compared, Observed] = {}

    def keep(self, comparisons: Sequence[Compared]) -> None:
        self._kept = {x: x.observe(*to_pairs(self.keys)) for x in comparisons}

    def forget(self) -> None:
        self._kept = {}

    def observe(self, compared: Compared, keys: Array) -> Observed:
        if compared in self._kept and among(keys, self.keys).all():
            return self._kept[compared].take(np.searchsorted(self.keys, keys))
        return compared.observe(*to_pairs(keys))

    def of_rows(self, rows: Array) -> Array:
        start, stop = (np.searchsorted(self.keys, to_keys(x, 0)) for x in (rows, rows + 1))
        return self.keys[ranges(start, stop)[1]]
