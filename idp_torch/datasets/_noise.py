"""Noise on a problem that is already split, so that its truth stays true."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.layer import EdgeSet, Layer, undirected_edges
from idp_torch._graph.multiplex import Multiplex
from idp_torch._runtime.checks import check_number
from idp_torch._sparse.hashing import where
from idp_torch._sparse.keys import to_keys
from idp_torch.datasets._problems import corrupt_seeds

KINDS = "edges_added", "edges_removed", "features", "seeds"


def check_noise(noise: Any) -> dict[str, float]:
    if not isinstance(noise, Mapping) or not set(noise) <= set(KINDS):
        raise ValueError(
            f"noise must give a share for some of {', '.join(KINDS)}; not {noise!r:.60}"
        )
    return {kind: check_number(f"the noise {kind}", share) for kind, share in noise.items()}


def with_noise(problem: Multiplex, noise: Mapping[str, float], state: list[int]) -> Multiplex:
    """Each kind and each layer has its own generator, so that one level's noise holds a lower's."""

    def rng(kind: str, side: int = 0) -> np.random.Generator:
        return np.random.default_rng([*state, 1 + KINDS.index(kind), side])

    layers = []
    for side, clean in enumerate([problem.source, problem.target]):
        added, removed = (round(noise.get(kind, 0) * clean.num_edges) for kind in KINDS[:2])
        layer = _with_edges_changed(clean, added, removed, *(rng(x, side) for x in KINDS[:2]))
        layers.append(
            _with_features_swapped(layer, noise.get("features", 0), rng("features", side))
        )
    if noise.get("features") and not (problem.source.nodes or problem.target.nodes):
        raise ValueError(
            "the layers have no node columns, so there are no features to add noise to"
        )
    noisy = Multiplex(layers[0], layers[1], problem.seeds, problem.truth)
    return corrupt_seeds(noisy, noise.get("seeds", 0), random_state=rng("seeds"))


def _with_edges_changed(
    layer: Layer,
    added: int,
    removed: int,
    adding: np.random.Generator,
    removing: np.random.Generator,
) -> Layer:
    """A new edge has the columns of a random old arc, and is mutual if that one is."""
    if not (added or removed):
        return layer
    arcs, size = layer.edge_index, layer.num_nodes
    gone = undirected_edges(layer)[:, removing.permutation(layer.num_edges)[:removed]]
    kept = where(~EdgeSet(Layer(gone, size)).contains(*arcs))
    new = _absent_edges(layer, added, adding)
    like = torch.from_numpy(adding.integers(arcs.shape[1], size=added)).to(layer.device)
    is_mutual = torch.isin(to_keys(arcs[1, like], arcs[0, like]), to_keys(arcs[0], arcs[1]))
    rows = torch.cat([kept, like, like[is_mutual]]).cpu().numpy()
    edge_index = torch.cat([arcs[:, kept], new, new[:, is_mutual].flip(0)], dim=1)
    columns = {"nodes": layer.nodes, "edges": layer.edges.take(lambda: rows)}
    return Layer(edge_index, size, layer.labels, **columns)


def _absent_edges(layer: Layer, count: int, rng: np.random.Generator) -> Tensor:
    size, known = layer.num_nodes, EdgeSet(layer)
    if count > size * (size - 1) // 2 - layer.num_edges:
        raise ValueError(f"a layer has no room for {count:,} more edges; lower edges_added")
    drawn = np.zeros((0, 2), np.int64)
    while len(drawn) < count:
        more = rng.integers(size, size=(2 * count + 100, 2))
        is_known = known.contains(*torch.from_numpy(more.T).to(layer.device)).cpu().numpy()
        drawn = np.vstack([drawn, more[~is_known & (more[:, 0] != more[:, 1])]])
        drawn = drawn[np.sort(np.unique(to_keys(*np.sort(drawn).T), return_index=True)[1])]
    return torch.from_numpy(drawn[:count].T).to(layer.device)


def _with_features_swapped(layer: Layer, share: float, rng: np.random.Generator) -> Layer:
    """That share of the nodes get the values of a random node, which suits any kind of column."""
    if not share:
        return layer
    size = layer.num_nodes
    rows, changed = np.arange(size), rng.permutation(size)[: round(share * size)]
    rows[changed] = rng.integers(size, size=size)[changed]
    return layer._with(nodes=layer.nodes.take(lambda: rows))
