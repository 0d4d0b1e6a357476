"""Sparse graphs that repeat themselves: circuits, maps, and twin branches."""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from idp_torch import Layer
from idp_torch._graph.layer import undirected_edges

Rng = np.random.Generator


def draw_circuit(rng: Rng, size: int) -> Layer:
    """Gates of one to three inputs, each with a node for its wire. Often one cell is repeated."""
    gates = size // 2
    period = int(rng.integers(5, 40)) if rng.random() < 0.6 else gates
    back = 1 + (rng.pareto(rng.uniform(0.6, 1.5), (3, period)) * 3).astype(int)
    is_used = np.arange(3)[:, None] < rng.choice([1, 2, 3], period, p=[0.25, 0.6, 0.15])
    gate = np.arange(gates)
    wire, is_used = gate - back[:, gate % period], is_used[:, gate % period]
    pin, reader = np.nonzero(is_used & (wire >= 0))
    return Layer(np.hstack([[wire[pin, reader] + gates, reader], [gate, gate + gates]]), 2 * gates)


def draw_map(rng: Rng, size: int) -> Layer:
    """Junctions in a plane, joined by a tree and some more lines, with stops along those."""
    stops = rng.uniform(0, 4)
    count = max(10, int(size / (1 + 1.2 * stops)))
    distance, nearest = KDTree(points := rng.random((count, 2))).query(points, range(2, 8))
    arcs = np.stack([np.repeat(np.arange(count), 6), nearest.ravel()])
    tree = np.stack(
        minimum_spanning_tree(coo_array((distance.ravel(), arcs), (count,) * 2)).nonzero()
    )
    more = arcs[:, rng.random(arcs.shape[1]) < rng.uniform(0, 0.12)]
    edges: list[tuple[int, int]] = []
    for one, other in undirected_edges(Layer(np.hstack([tree, more]))).T.tolist():
        line = [one, *range(count, count := count + rng.poisson(stops)), other]
        edges += pairwise(line)
    return Layer(np.array(edges).T, count)


def with_twin_branches(rng: Rng, core: Layer) -> Layer:
    """Some of the core's nodes get two or three equal chains."""
    count, edges = core.num_nodes, [core.edge_index.numpy()]
    roots = np.repeat(
        np.flatnonzero(rng.random(count) < rng.uniform(0.3, 1.3)), rng.choice([2, 2, 3])
    )
    for _ in range(rng.integers(2, 4)):
        edges.append(np.stack([roots, tips := count + np.arange(len(roots))]))
        roots, count = tips, count + len(tips)
    return Layer(np.hstack(edges), count)


def rewired(rng: Rng, layer: Layer, share: float) -> Layer:
    """That share of the edges get another end, which half of the time lies near the old one."""
    arcs = layer.edge_index.numpy().copy()
    moved = np.flatnonzero(rng.random(arcs.shape[1]) < share)
    step = rng.integers(1, rng.choice([6, arcs.shape[1]]), len(moved))
    arcs[0, moved] = arcs[0, (moved + step) % arcs.shape[1]]
    return Layer(arcs, layer.num_nodes)
