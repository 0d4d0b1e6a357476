"""Random graphs. Each function returns a `Layer` that lists every edge once."""

import math

import numpy as np

from idp_torch._graph.layer import Layer, undirected_edges
from idp_torch._runtime.checks import check_count, check_number

RandomState = int | np.random.Generator


def as_generator(random_state: RandomState) -> np.random.Generator:
    if isinstance(random_state, np.random.Generator):
        return random_state
    return np.random.default_rng(check_count("random_state", random_state, low=0))


def barabasi_albert(num_nodes: int, m: int, *, random_state: RandomState = 0) -> Layer:
    """Preferential attachment: from a star, each new node links to `m` distinct earlier nodes.

    Returns:
        A layer that lists each edge once.

    Raises:
        ValueError: unless `num_nodes` is above `m`, and `m` at least 1.

    Examples:
        >>> barabasi_albert(100, 3).num_edges
        291
    """
    m = check_count("m", m)
    num_nodes = check_count("num_nodes", num_nodes, low=m + 1)
    rng = as_generator(random_state)
    # A uniform draw from the ends of all earlier edges picks a node in proportion to its degree.
    ends = np.full((num_nodes - m, 2, m), -1, dtype=np.int32)
    ends[:, 0] = np.arange(m, num_nodes)[:, None]
    ends[0, 1] = np.arange(m)
    done = 1
    while done < len(ends):
        waiting = np.arange(done, min(len(ends), done + done // 4 + 16, done + 2**16))
        done += len(waiting)
        draws = rng.integers(2 * m * waiting[:, None], size=(len(waiting), m))
        while len(waiting):  # a draw may point into this batch, at an end not yet chosen
            chosen = ends.reshape(-1)[draws]
            order = chosen.argsort(axis=1, kind="stable")
            chosen = np.take_along_axis(chosen, order, 1)
            draws = np.take_along_axis(draws, order, 1)
            row, slot = np.nonzero((chosen[:, 1:] == chosen[:, :-1]) & (chosen[:, 1:] >= 0))
            draws[row, slot + 1] = rng.integers(2 * m * waiting[row])
            ready = chosen[:, 0] >= 0
            ready[row] = False
            ends[waiting[ready], 1] = chosen[ready]
            waiting, draws = waiting[~ready], draws[~ready]
    return Layer(ends.transpose(1, 0, 2).reshape(2, -1), num_nodes)


def ring(
    num_nodes: int,
    mean_degree: float,
    *,
    sigma: float = 1.0,
    near: float = 0.7,
    reach: float = 2.0,
    casual: float = 0.0,
    random_state: RandomState = 0,
) -> Layer:
    """A social-like graph: nodes own arcs of a ring in proportion to a log-normal activity.

    Args:
        mean_degree: before repeated edges are dropped.
        sigma: the spread of the log activity. With `sigma=0, near=0` the graph is uniform.
        near: the share of edges that join nearby points; the rest go anywhere.
        reach: the typical length of a near edge, in mean degrees.
        casual: the share of edges that start at any node alike, as when fans follow stars.

    Returns:
        A layer that lists each edge once.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> 450 < ring(200, 6).num_edges < 600
        True
    """
    rng = as_generator(random_state)
    circle = _Circle(num_nodes, sigma, rng)
    mean_degree = check_number("mean_degree", mean_degree, high=num_nodes)
    start = rng.random(round(num_nodes * mean_degree / 2))
    anyone = circle.middles[rng.integers(num_nodes, size=len(start))]
    start = np.where(rng.random(len(start)) < check_number("casual", casual), anyone, start)
    scale = check_number("reach", reach, high=math.inf) * mean_degree
    end = circle.around(start, scale, far=1 - check_number("near", near))
    return _simple(np.stack([circle.owner(start), circle.owner(end)]), num_nodes)


def communities(
    num_nodes: int,
    mean_degree: float,
    *,
    mean_size: float = 30.0,
    inside: float = 0.7,
    sigma: float = 1.0,
    random_state: RandomState = 0,
) -> Layer:
    """Groups of very different sizes, whose members differ in activity.

    Args:
        mean_degree: before repeated edges are dropped.
        mean_size: the mean number of nodes in a group.
        inside: the share of edges that stay in their group.
        sigma: the spread of the nodes' log activity.

    Returns:
        A layer that lists each edge once.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> communities(200, 6, mean_size=20).num_nodes
        200
    """
    rng = as_generator(random_state)
    circle = _Circle(num_nodes, sigma, rng)
    num_groups = math.ceil(num_nodes / check_number("mean_size", mean_size, 1, math.inf))
    borders = np.concatenate([[0], _Circle(num_groups, 1.0, rng).borders, [1]])
    num_edges = round(num_nodes * check_number("mean_degree", mean_degree, high=num_nodes) / 2)
    start, anywhere = rng.random((2, num_edges))
    group = np.searchsorted(borders, start, side="right")
    stays = rng.random(num_edges) < check_number("inside", inside)
    end = np.where(stays, rng.uniform(borders[group - 1], borders[group]), anywhere)
    return _simple(np.stack([circle.owner(start), circle.owner(end)]), num_nodes)


def cliques(
    num_nodes: int,
    cliques_per_node: float = 1.0,
    *,
    mean_size: float = 3.5,
    sigma: float = 1.0,
    far: float = 0.1,
    reach: float = 10.0,
    random_state: RandomState = 0,
) -> Layer:
    """A co-authorship-like graph: cliques of up to 40 among nearby nodes of a ring.

    Args:
        mean_size: the typical size of a clique; sizes are log-normal.
        sigma: the spread of the nodes' log activity.
        far: the share of members drawn from anywhere.
        reach: the typical distance of the other members, in nodes.

    Returns:
        A layer that lists each edge once.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> cliques(200, mean_size=4).num_nodes
        200
    """
    rng = as_generator(random_state)
    edges, _ = clique_edges(num_nodes, cliques_per_node, mean_size, sigma, far, reach, rng)
    return _simple(edges, num_nodes)


def clique_edges(
    num_nodes: int,
    cliques_per_node: float,
    mean_size: float,
    sigma: float,
    far: float,
    reach: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The edges of `cliques`, and the clique that each comes from."""
    circle = _Circle(num_nodes, sigma, rng)
    count = round(num_nodes * check_number("cliques_per_node", cliques_per_node, high=100))
    typical = math.log(check_number("mean_size", mean_size, 2, 40))
    size = rng.lognormal(typical, 0.55, count).round().clip(2, 40).astype(int)
    clique = np.repeat(np.arange(count), size)
    reach = check_number("reach", reach, high=math.inf)
    member = circle.owner(circle.around(rng.random(count)[clique], reach, check_number("far", far)))
    one, other, group = _all_pairs(size, np.arange(count), np.arange(count))
    return member[np.stack([one, other])[:, one < other]], group[one < other]


def twins(
    graph: Layer, *, max_size: int = 15, shared: float = 0.9, random_state: RandomState = 0
) -> Layer:
    """Each node of `graph` becomes a clique whose members are hard to tell apart.

    Args:
        max_size: the largest clique. Small ones are the most common.
        shared: the chance that a member has each of the node's links.

    Returns:
        A layer that lists each edge once.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> twins(ring(100, 4), max_size=3).num_nodes > 100
        True
    """
    rng = as_generator(random_state)
    size = rng.zipf(2.0, graph.num_nodes).clip(max=check_count("max_size", max_size))
    nodes = np.arange(graph.num_nodes)
    inner = np.stack(_all_pairs(size, nodes, nodes)[:2])
    outer = np.stack(_all_pairs(size, *undirected_edges(graph).cpu().numpy())[:2])
    outer = outer[:, rng.random(outer.shape[1]) < check_number("shared", shared)]
    return _simple(np.hstack([inner, outer]), int(size.sum()))


class _Circle:
    """A ring of length 1, divided among nodes in proportion to their activity."""

    def __init__(self, num_nodes: int, sigma: float, rng: np.random.Generator) -> None:
        self.num_nodes, self.rng = check_count("num_nodes", num_nodes), rng
        activity = rng.lognormal(0, check_number("sigma", sigma, high=10), num_nodes)
        ends = np.cumsum(activity) / activity.sum()
        self.borders, self.middles = ends[:-1], ends - activity / activity.sum() / 2

    def owner(self, points: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.borders, points)

    def around(self, points: np.ndarray, scale: float, far: float) -> np.ndarray:
        nearby = (points + self.rng.laplace(0, scale / self.num_nodes, len(points))) % 1
        return np.where(self.rng.random(len(points)) < far, self.rng.random(len(points)), nearby)


def _all_pairs(
    size: np.ndarray, left: np.ndarray, right: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each member of group `left[t]` with each of group `right[t]`, and t. Groups are ranges."""
    first, count = np.cumsum(size) - size, size[left] * size[right]
    link = np.repeat(np.arange(len(left)), count)
    one, other = np.divmod(
        np.arange(len(link)) - (np.cumsum(count) - count)[link], size[right][link]
    )
    return first[left][link] + one, first[right][link] + other, link


def _simple(edges: np.ndarray, num_nodes: int) -> Layer:
    return Layer(undirected_edges(Layer(edges, num_nodes)), num_nodes)
