"""Hard negatives from the target's edges: the nodes that the structure confuses with a partner."""

import numpy as np

from idp_torch._graph.layer import Layer, neighbours
from idp_torch._linkage.kinds.compared import Array, ranges
from idp_torch._sparse.keys import among, to_keys, to_pairs

_DRAWS_PER_RELATIVE = 4


def two_steps_away(pairs: Array, graph: Layer, count: int, rng: np.random.Generator) -> Array:
    """About `count` keys, each of a source node and the end of a walk from its partner."""
    start, length, items = (part.cpu().numpy() for part in neighbours(graph))
    row, partner = to_pairs(np.repeat(pairs, 1 + count // max(1, len(pairs))))
    row, partner = row[length[partner] > 0], partner[length[partner] > 0]
    reached = partner
    for _ in range(2):
        reached = items[start[reached] + rng.integers(length[reached])]
    return np.sort(to_keys(row, reached)[reached != partner])


def relatives(pairs: Array, graph: Layer, count: int, rng: np.random.Generator) -> Array:
    """Such keys, each kept by the share of its node's neighbours that the partner has too.

    Those nodes also get high scores, be they paralogs or a GNN's guesses, and the structure has
    already counted that.
    """
    start, length, items = (part.cpu().numpy() for part in neighbours(graph))
    row, partner = to_pairs(pairs)
    owner, place = ranges(start[partner], start[partner] + length[partner])
    around = np.sort(to_keys(row[owner], items[place]))
    near = two_steps_away(pairs, graph, _DRAWS_PER_RELATIVE * count, rng)
    row, reached = to_pairs(near)
    return near[among(to_keys(row, items[start[reached] + rng.integers(length[reached])]), around)]
