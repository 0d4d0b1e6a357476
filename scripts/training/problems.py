"""The mix of generated problems that SoftIDP's scorer learns from. No real data enters here."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from idp_torch import Layer, Multiplex
from idp_torch.datasets import (
    barabasi_albert,
    communities,
    corrupt_seeds,
    drop_edges,
    resplit,
    ring,
    twins,
)
from idp_torch.datasets._graphs import clique_edges
from idp_torch.datasets._problems import overlap
from training.repetitive import draw_circuit, draw_map, rewired, with_twin_branches

T = TypeVar("T")
Rng = np.random.Generator
MAX_WEDGES = 12e6  # pairs of edges at a node, which is what a round costs


Draw = Callable[[Rng], Multiplex]


def draw_kind(rng: Rng) -> Draw:
    return pick(
        rng,
        {
            ordinary: 0.42,
            weighted: 0.11,
            thin_inside_dense: 0.1,
            low_overlap: 0.17,
            repetitive: 0.06,
            two_thresholds: 0.04,
            lattice: 0.08,
            large_and_sparse: 0.02,
        },
    )


def draw_problem(rng: Rng, kind: Draw | None = None) -> Multiplex:
    draw = kind or draw_kind(rng)
    while True:
        try:
            problem = draw(rng)
        except ValueError:  # the layers share no node
            continue
        wedges = [float(layer.degree.square().sum()) for layer in (problem.source, problem.target)]
        if np.sqrt(wedges[0] * wedges[1]) < MAX_WEDGES:
            return vary_seeds(rng, problem)


def ordinary(rng: Rng) -> Multiplex:
    sizes = pick(rng, {(20, 400): 0.08, (400, 4000): 0.84, (4000, 40_000): 0.08})
    source, target = thin(rng, *draw_graphs(rng, int(log_uniform(rng, *sizes))))
    shares = draw_node_shares(rng, source), draw_node_shares(rng, target)
    return overlap(source, target, shares, log_uniform(rng, 0.015, 0.5), rng)


def weighted(rng: Rng) -> Multiplex:
    """Each layer counts the events on each tie, so a weak tie is often missing from one."""
    size = int(log_uniform(rng, 80, 2500))
    if rng.random() < 0.5:
        arcs, rate = typed_ties(rng, min(size, 600))
    else:
        arcs = draw_graphs(rng, size)[0].edge_index.numpy()
        arcs = np.hstack([arcs, arcs[::-1][:, rng.random(arcs.shape[1]) < rng.random()]])
        rate = rng.lognormal(rng.uniform(-0.5, 2), rng.uniform(0.3, 2), arcs.shape[1:])
    noise, layers = rng.uniform(0, 1.3), []
    is_directed, is_useless = rng.random() < 0.7, rng.random() < 0.1
    for _ in range(2):
        count = rng.poisson(rate.clip(max=1e6) * rng.lognormal(-(noise**2) / 2, noise, len(rate)))
        seen, count = arcs[:, count > 0], count[count > 0]
        count = rng.permutation(count) if is_useless else count
        if not is_directed:
            seen, count = np.hstack([seen, seen[::-1]]), np.tile(count, 2)
        layers.append(Layer(seen, arcs.max() + 1, edges={"weight": count}))
    share = min(1, rng.uniform(0.6, 1.6))
    return overlap(layers[0], layers[1], (share, share), log_uniform(rng, 0.04, 0.4), rng)


def typed_ties(rng: Rng, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes of one type connect alike, and mostly to near ones, as the cells of a brain do."""
    num_types = max(2, int(size / log_uniform(rng, 1, 8)))
    kind = rng.integers(num_types, size=size)
    place = rng.normal(rng.normal(size=(num_types, 3))[kind], 0.2)
    log_rate = -rng.uniform(0.5, 3) * np.linalg.norm(place[:, None] - place, axis=2)
    log_rate += rng.normal(0, rng.uniform(0.5, 2.5), (num_types,) * 2)[kind][:, kind]
    for shape in (size, size), (size, 1), (1, size):
        log_rate += rng.normal(0, rng.uniform(0.3, 1.5), shape)
    rate, num_arcs = np.exp(log_rate), size * min(log_uniform(rng, 3, 30), size / 6)
    for _ in range(20):
        rate *= num_arcs / -np.expm1(-rate).sum()
    arcs = np.stack(np.nonzero(rate > 0.002))
    return arcs, rate[tuple(arcs)]


def low_overlap(rng: Rng) -> Multiplex:
    source, target = draw_graphs(rng, int(log_uniform(rng, 600, 5000)))
    if rng.random() < 0.4:
        source, target = thin(rng, source, target)
    else:
        keep = rng.uniform(0.7, 1)
        source, target = (drop_edges(x, keep, random_state=rng) for x in (source, target))
    return split_nodes(rng, source, target, log_uniform(rng, 0.04, 0.25))


def large_and_sparse(rng: Rng) -> Multiplex:
    source, target = thin(rng, *[draw_ring(rng, int(log_uniform(rng, 8000, 40_000)), 12)] * 2)
    return split_nodes(rng, source, target, log_uniform(rng, 0.08, 0.7))


def split_nodes(rng: Rng, source: Layer, target: Layer, in_both: float) -> Multiplex:
    """A share of the nodes is in both layers, and every other node in one."""
    place = rng.random(source.num_nodes)
    border = in_both + (1 - in_both) * rng.uniform(0.3, 0.7)
    shares = 1.0 * (place < border), 1.0 * ((place < in_both) | (place >= border))
    return overlap(source, target, shares, log_uniform(rng, 0.08, 0.5), rng)


def lattice(rng: Rng) -> Multiplex:
    graph = draw_lattice(rng, int(log_uniform(rng, 300, 2500)))
    keep = 1 - log_uniform(rng, 0.005, 0.2)
    source, target = (drop_edges(graph, keep, random_state=rng) for _ in range(2))
    share = np.full(graph.num_nodes, min(1, rng.uniform(0.85, 1.3)))
    return overlap(source, target, (share, share), log_uniform(rng, 0.01, 0.15), rng)


def draw_lattice(rng: Rng, size: int) -> Layer:
    """Points on a line, plane or cube, each linked to those a few fixed steps away."""
    square = (0, 1), (1, 0)
    steps = pick(
        rng,
        {
            square: 0.36,  # some of these become honeycombs
            (*square, (1, 1)): 0.14,
            (*square, (1, 1), (1, -1)): 0.1,
            ((0, 0, 1), (0, 1, 0), (1, 0, 0)): 0.13,
            ((1,), (2,)): 0.1,
            ((1,), (2,), (3,)): 0.12,
            ((1,), (2,), (3,), (4,), (5,)): 0.05,
        },
    )
    sides = np.exp(rng.uniform(-1, 1, len(steps[0])) * pick(rng, {0.5: 0.8, 3: 0.2}))
    shape = np.maximum(3, (sides * (size / sides.prod()) ** (1 / len(sides))).astype(int))
    points = np.indices(tuple(shape)).reshape(len(shape), -1)
    wraps, honeycomb = rng.random() < 0.25, steps == square and rng.random() < 0.4
    edges = []
    for step in steps:
        ends = points + np.array(step)[:, None]
        kept = wraps | ((ends >= 0) & (ends < shape[:, None])).all(0)
        if honeycomb and step == square[0]:
            kept &= points.sum(0) % 2 == 0
        edges.append([np.ravel_multi_index(x[:, kept], shape, "wrap") for x in (points, ends)])
    return Layer(np.hstack(edges), points.shape[1])


def thin_inside_dense(rng: Rng) -> Multiplex:
    """A thin and a dense view of one contact network."""
    graph = contact_network(800, rng)
    keep, spread = log_uniform(rng, 0.06, 0.45), rng.uniform(0, 1.2)
    thinned = drop_edges(graph, keep, spread=spread, random_state=rng)
    dense = drop_edges(graph, min(1, rng.uniform(0.7, 1.5)), random_state=rng)
    return overlap(thinned, dense, (1, 1), log_uniform(rng, 0.05, 0.3), rng)


def repetitive(rng: Rng) -> Multiplex:
    """Near copies of a sparse graph without hubs, or of one whose branches come in twins."""
    size = int(log_uniform(rng, 200, 3000))
    if rng.random() < 0.4:
        graph = with_twin_branches(rng, draw_ring(rng, size // 4, max_degree=16))
        keep = 1 - log_uniform(rng, 0.02, 0.3)
        source, target = (drop_edges(graph, keep, random_state=rng) for _ in range(2))
        return overlap(source, target, (1, 1), log_uniform(rng, 0.03, 0.3), rng)
    graph = (draw_circuit if rng.random() < 0.5 else draw_map)(rng, size)
    change = log_uniform(rng, 0.002, 0.06)
    source, target = (
        drop_edges(graph, 1 - change * rng.random(), random_state=rng),
        rewired(rng, graph, change),
    )
    share = min(1, rng.uniform(0.9, 1.3))
    return overlap(source, target, (share, share), log_uniform(rng, 0.01, 0.2), rng)


def two_thresholds(rng: Rng) -> Multiplex:
    """One scored network at two thresholds, as protein complexes are. Weak ties lie near strong."""
    size = int(log_uniform(rng, 300, 2500))
    sizes = np.ceil(rng.lognormal(rng.uniform(0.8, 2), rng.uniform(0.5, 1.1), size)).clip(2, 90)
    group = np.repeat(np.arange(size), sizes.astype(int))[:size]
    place = rng.normal(rng.normal(size=(size, 4))[group], log_uniform(rng, 0.02, 0.25))
    distance, nearest = KDTree(place).query(place, 80)
    strength = rng.normal(0, rng.uniform(0.1, 0.6), size)
    arcs = np.stack([np.repeat(np.arange(size), 80), nearest.ravel()])
    score = rng.normal(
        strength[arcs].sum(0) - np.log(distance.ravel() + 0.05), rng.uniform(0.1, 0.5)
    )
    arcs = arcs[:, np.argsort(-score)]
    arcs, count = arcs[:, arcs[0] < arcs[1]], size * log_uniform(rng, 2, 10)
    source, target = (
        Layer(arcs[:, : int(count * x)], size) for x in (1, 1 + log_uniform(rng, 0.03, 0.6))
    )
    return overlap(
        source, target, (1.0 * (source.degree.numpy() > 0),) * 2, log_uniform(rng, 0.03, 0.3), rng
    )


HARD = low_overlap, large_and_sparse, lattice  # which the second head does not learn from


def contact_network(size: int, rng: np.random.Generator) -> Layer:
    """Nodes crowd around a few places, and each links to most of its nearest."""
    places = rng.random((round(log_uniform(rng, 1, 40)), rng.integers(1, 5)))
    points = rng.normal(places[rng.integers(len(places), size=size)], log_uniform(rng, 0.01, 0.3))
    reach = rng.lognormal(np.log(log_uniform(rng, 8, 90)), rng.uniform(0, 0.6), size)
    _, nearest = KDTree(points).query(points, 150)
    linked = rng.random(nearest.shape) < rng.uniform(0.5, 1)
    node, rank = np.nonzero(linked & (np.arange(150) <= reach[:, None]))
    return Layer(np.stack([node, nearest[node, rank]]), size)


def draw_graphs(rng: Rng, size: int) -> tuple[Layer, Layer]:
    """One network as two layers see it: the same, but for cliques that only one of them has."""
    kind = pick(
        rng,
        {
            "attachment": 0.12,
            "uniform": 0.04,
            "ring": 0.31,
            "branches": 0.04,
            "groups": 0.11,
            "twins": 0.08,
            "cliques": 0.3,
        },
    )
    if kind == "cliques":
        return draw_cliques(rng, size)
    if kind == "attachment":
        graph = barabasi_albert(size, round(log_uniform(rng, 1.5, 15)), random_state=rng)
    elif kind == "uniform":
        graph = ring(size, log_uniform(rng, 3, 16), sigma=0, near=0, random_state=rng)
    elif kind == "groups":
        graph = communities(
            size,
            min(log_uniform(rng, 5, 70), size / 4),
            mean_size=log_uniform(rng, 10, 300),
            inside=rng.uniform(0.3, 0.95),
            sigma=rng.uniform(0.5, 1.8),
            random_state=rng,
        )
    elif kind == "twins":
        core = draw_ring(rng, size // 2, max_degree=12)
        graph = twins(core, shared=min(1, rng.uniform(0.6, 1.2)), random_state=rng)
    elif kind == "branches":
        graph = with_branches(rng, draw_ring(rng, max(10, size // 3), max_degree=12), size)
    else:
        graph = draw_ring(rng, size, max_degree=80)
    return graph, graph


def with_branches(rng: Rng, core: Layer, size: int) -> Layer:
    """Small trees hang from the core, as in an ontology. Many of them look alike."""
    edges, count, length = [core.edge_index.numpy()], core.num_nodes, rng.integers(1, 4)
    while count < size:
        roots = np.repeat(rng.integers(core.num_nodes, size=1 + size // 30), rng.integers(1, 4))
        for _ in range(length):
            tips = count + np.arange(len(roots))
            edges.append(np.stack([roots, tips]))
            roots, count = tips[rng.random(len(tips)) < 0.85], count + len(tips)
    return Layer(np.hstack(edges), count)


def draw_ring(rng: Rng, size: int, max_degree: float) -> Layer:
    return ring(
        size,
        min(log_uniform(rng, 3, max_degree), size / 4),
        sigma=rng.uniform(0.5, 2.3),
        near=rng.uniform(0, 0.95),
        reach=log_uniform(rng, 0.5, 5),
        casual=max(0, rng.uniform(-1, 1)),
        random_state=rng,
    )


def draw_cliques(rng: Rng, size: int) -> tuple[Layer, Layer]:
    edges, clique = clique_edges(
        size,
        cliques_per_node=log_uniform(rng, 0.2, 2),
        mean_size=log_uniform(rng, 2, 7),
        sigma=rng.uniform(0.3, 1.6),
        far=rng.uniform(0, 0.3),
        reach=log_uniform(rng, 1.5, 40),
        rng=rng,
    )
    laid_over = draw_ring(rng, size, 20).edge_index.numpy() if rng.random() < 0.3 else edges[:, :0]
    seen = rng.uniform(0.35, 1, 2) if rng.random() < 0.45 else (1, 1)
    source, target = (
        Layer(np.hstack([edges[:, (rng.random(2 * size) < share)[clique]], laid_over]), size)
        for share in seen
    )
    return source, target


def thin(rng: Rng, source: Layer, target: Layer) -> tuple[Layer, Layer]:
    kind = pick(rng, {"neither": 0.38, "one": 0.15, "both": 0.47})
    if kind == "neither":
        return source, target
    little = pick(rng, {log_uniform(rng, 0.05, 0.6): 0.65, rng.uniform(0.6, 1): 0.35})
    keep = (1, little) if kind == "one" else 1 - 0.9 * rng.random(2) ** 1.3
    spread = rng.uniform(0, 1.5) if rng.random() < 0.6 else 0
    return (
        drop_edges(source, keep[0], spread=spread, random_state=rng),
        drop_edges(target, keep[1], spread=spread, random_state=rng),
    )


def draw_node_shares(rng: Rng, layer: Layer) -> np.ndarray:
    """Each node's chance to be in the layer; sometimes busy nodes are the likelier ones."""
    share = min(1, rng.uniform(0.3, 1.25))
    bias = rng.uniform(0, 1) if rng.random() < 0.2 else 0
    degree = layer.degree.numpy() + 1
    odds = share * (degree / np.median(degree)) ** bias
    return odds / (odds + 1 - share)


def vary_seeds(rng: Rng, problem: Multiplex) -> Multiplex:
    assert problem.truth is not None
    if rng.random() < 0.15:  # a handful, with which a run takes off or fails whole
        known = problem.seeds.shape[1] + problem.truth.shape[1]
        problem = resplit(problem, min(0.5, log_uniform(rng, 2, 20) / known), random_state=rng)
    wrong = pick(rng, {0: 0.82, rng.uniform(0, 0.3): 0.14, 1: 0.04})
    return corrupt_seeds(problem, wrong, random_state=rng)


def pick(rng: Rng, chances: dict[T, float]) -> T:
    return list(chances)[rng.choice(len(chances), p=list(chances.values()))]


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
