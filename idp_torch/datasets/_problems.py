"""From graphs to alignment problems, and ways to make a problem harder."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.conversion import as_layer
from idp_torch._graph.layer import EdgeSet, Layer, induced, undirected_edges
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.pairs import as_positions
from idp_torch._runtime.checks import check_number
from idp_torch._sparse.hashing import where
from idp_torch.datasets._graphs import RandomState, as_generator
from idp_torch.typing import LayerLike


def self_match(
    graph: LayerLike, s: float = 0.5, p: float = 0.05, *, random_state: RandomState = 0
) -> Multiplex:
    """The paper's self-matching: two layers that each keep a node of `graph` with chance `s`.

    Nodes kept in both are the true pairs. A share `p` of them are the `seeds` and the others
    the `truth`. Each layer's nodes are shuffled, so that their order gives nothing away.

    Returns:
        A problem with seeds and truth.

    Raises:
        ValueError: for a share outside 0 to 1, or if the layers share no node.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> problem = self_match(ring(200, 6), s=1, p=0.1)
        >>> problem.seeds.shape[1], problem.truth.shape[1]
        (20, 180)
    """
    layer, s = as_layer(graph, "graph"), check_number("s", s)
    return overlap(layer, layer, (s, s), p, as_generator(random_state))


def overlap(
    source: Layer, target: Layer, s: tuple[Any, Any], p: float, rng: np.random.Generator
) -> Multiplex:
    """`self_match` for two graphs on the same nodes, each with its own `s`, or one a node."""
    size = source.num_nodes
    source, source_index = induced(source, rng.permutation(np.flatnonzero(rng.random(size) < s[0])))
    target, target_index = induced(target, rng.permutation(np.flatnonzero(rng.random(size) < s[1])))
    pairs = torch.stack([source_index, target_index])
    return split(source, target, pairs[:, (pairs >= 0).all(0)], p, rng)


def split(
    source: Layer, target: Layer, pairs: Tensor, p: float, rng: np.random.Generator
) -> Multiplex:
    """A problem whose seeds are a random share `p` of `pairs`: at least one, unless `p` is 0."""
    check_number("the seed rate p", p)
    if pairs.shape[1] == 0:
        raise ValueError("the layers share no node; use a larger graph or a higher s")
    pairs = pairs[:, rng.permutation(pairs.shape[1])]
    num_seeds = max(int(p > 0), round(p * pairs.shape[1]))
    return Multiplex(source, target, *map(as_positions, pairs.tensor_split([num_seeds], dim=1)))


def resplit(problem: Multiplex, p: float, *, random_state: RandomState = 0) -> Multiplex:
    """The same layers, with a fresh share `p` of all known pairs as the seeds.

    After `corrupt_seeds` it splits the true pairs, and makes the same share of the new seeds wrong.

    Returns:
        A problem whose truth is the other known pairs.

    Raises:
        ValueError: for a share outside 0 to 1, or if no pair is known.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> resplit(self_match(ring(200, 6), s=1), p=0.5).seeds.shape[1]
        100
    """
    seeds = problem.seeds if problem._true_seeds is None else problem._true_seeds
    known = seeds if problem.truth is None else torch.cat([seeds, problem.truth], 1)
    known, rng = (
        Multiplex(problem.source, problem.target, as_positions(known)).seeds,
        as_generator(random_state),
    )
    fresh = split(problem.source, problem.target, known, p, rng)
    wrong = int((seeds != problem.seeds).sum())
    return corrupt_seeds(fresh, wrong / seeds.shape[1], random_state=rng) if wrong else fresh


def drop_edges(
    graph: LayerLike, keep: float, *, spread: float = 0.0, random_state: RandomState = 0
) -> Layer:
    """The graph with about a share `keep` of its edges.

    With `spread` above 0 the rate varies by node: it is the deviation of each node's log odds.
    Columns are kept. A graph with edge columns keeps its arcs, and another becomes undirected.

    Returns:
        A layer on the same nodes.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> graph = ring(1000, 8)
        >>> round(drop_edges(graph, 0.5).num_edges / graph.num_edges, 1)
        0.5
    """
    layer, rng = as_layer(graph, "graph"), as_generator(random_state)
    keep = check_number("keep", keep)
    edges = undirected_edges(layer)
    factor = rng.lognormal(0, check_number("spread", spread, high=10), layer.num_nodes)
    odds = keep * factor[edges.cpu().numpy()].prod(0)
    kept = np.flatnonzero(rng.random(len(odds)) < odds / (odds + 1 - keep))
    if not layer.edges:
        return Layer(edges[:, kept], layer.num_nodes, layer.labels, nodes=layer.nodes)
    arcs = where(EdgeSet(Layer(edges[:, kept], layer.num_nodes)).contains(*layer.edge_index))
    columns = {"nodes": layer.nodes, "edges": layer.edges.take(lambda: arcs.cpu().numpy())}
    return Layer(layer.edge_index[:, arcs], layer.num_nodes, layer.labels, **columns)


def corrupt_seeds(problem: Multiplex, share: float, *, random_state: RandomState = 0) -> Multiplex:
    """The problem with a `share` of its seeds wrong: they pass their partners around in a cycle.

    A cycle takes two seeds, so a share that comes to one changes nothing.

    Returns:
        A problem with the same layers and truth.

    Raises:
        ValueError: for a share outside 0 to 1.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> problem = self_match(ring(200, 6), s=1, p=0.1)
        >>> int((corrupt_seeds(problem, 0.25).seeds != problem.seeds).sum())
        5
    """
    seeds = problem.seeds.clone()
    count = round(check_number("share", share) * seeds.shape[1])
    wrong = as_generator(random_state).permutation(seeds.shape[1])[:count]
    seeds[1, wrong] = seeds[1, np.roll(wrong, 1)]
    corrupted = Multiplex(problem.source, problem.target, as_positions(seeds), problem.truth)
    vars(corrupted)["_true_seeds"] = (
        problem.seeds if problem._true_seeds is None else problem._true_seeds
    )
    return corrupted
