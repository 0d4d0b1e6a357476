"""Columns and edge types for training problems, so that the scorer learns its part beside them."""

import numpy as np
import torch
from torch import Tensor

from idp_torch import Layer, Multiplex
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.state import State
from idp_torch._graph.layer import undirected_edges
from idp_torch._graph.multiplex import partners, shape_of
from idp_torch._graph.use import choose
from idp_torch._sparse.entries import Entries, Lists
from idp_torch._sparse.hashing import mix
from idp_torch._sparse.keys import to_keys
from idp_torch._sparse.selection import TieOrder, mutual_best

PROPOSED = 8  # for each node; a search would find no more
MAX_CELLS = 25e6  # for comparing vectors densely
WIDTH = 8


def all_pairs(problem: Multiplex) -> Tensor:
    assert problem.truth is not None
    return torch.cat([problem.seeds, problem.truth], dim=1)


class GeneratedColumn(Evidence):
    """A column whose log likelihood ratio is known exactly."""

    compares_nodes = True
    proposed: Tensor
    hashes: list[Tensor]

    def log_ratio(self, row: Tensor, col: Tensor) -> Tensor:
        raise NotImplementedError

    def propose(self, state: State, salt: int) -> Tensor:
        return self.proposed

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        return {"column": self.log_ratio(*candidates.entries[:2])}

    def colours(self, side: int) -> list[Tensor]:
        return [self.hashes[side]]

    def pseudo_seeds(self, problem: Multiplex, least: float) -> Tensor:
        """The mutually best pairs with at least such log odds, as a start without seeds picks."""
        row, col = self.proposed
        weighed = Entries(row, col, self.log_ratio(row, col) - np.log(max(shape_of(problem))))
        return mutual_best(
            weighed.keep(weighed.value > least), TieOrder.of(problem, "random", 0)
        ).pairs


class Names(GeneratedColumn):
    """Numbers that stand for names, some of them common."""

    def __init__(self, problem: Multiplex, rng: np.random.Generator) -> None:
        sizes, known = shape_of(problem), all_pairs(problem)
        num_names = max(4, int(max(sizes) * 10 ** rng.uniform(-2, 2)))
        share = np.arange(1, num_names + 1) ** -rng.uniform(0, 1)
        share /= share.sum()
        source, target = (torch.from_numpy(rng.choice(num_names, n, p=share)) for n in sizes)
        self.kept = 1 - 0.6 * 10 ** rng.uniform(-2, 0)
        a, b = known[:, torch.from_numpy(rng.random(known.shape[1]) < self.kept)]
        target[b] = source[a]
        self.names, self.share = (source, target), torch.from_numpy(share).float()
        self.hashes = [mix(source), mix(target)]
        bearers = Lists.from_unsorted(target, torch.arange(sizes[1]), num_names).select(source)
        rare = bearers._replace(length=bearers.length * (bearers.length <= PROPOSED))
        self.proposed = torch.stack(rare.flatten())

    def log_ratio(self, row: Tensor, col: Tensor) -> Tensor:
        name = self.names[0][row]
        return (1 - self.kept + self.kept * (name == self.names[1][col]) / self.share[name]).log()


class Vectors(GeneratedColumn):
    """Normal vectors that are correlated for most partners, as noisy measurements are."""

    def __init__(self, problem: Multiplex, rng: np.random.Generator) -> None:
        sizes, known = shape_of(problem), all_pairs(problem)
        source, target = (torch.from_numpy(rng.normal(size=(n, WIDTH))).float() for n in sizes)
        self.correlation, self.kept = (
            1 - 10 ** rng.uniform(-2, -0.4),
            1 - 10 ** rng.uniform(-3, -0.5),
        )
        a, b = known[:, torch.from_numpy(rng.random(known.shape[1]) < self.kept)]
        target[b] = self.correlation * source[a] + (1 - self.correlation**2) ** 0.5 * target[b]
        self.vectors, self.hashes = (source, target), [torch.arange(n) for n in sizes]
        nearest = torch.cdist(source, target).topk(min(4, sizes[1]), largest=False).indices
        pairs = torch.stack(
            [torch.arange(sizes[0]).repeat_interleave(nearest.shape[1]), nearest.flatten()]
        )
        self.proposed = pairs[:, self.log_ratio(*pairs) > 0]

    def log_ratio(self, row: Tensor, col: Tensor) -> Tensor:
        x, y, variance = self.vectors[0][row], self.vectors[1][col], 1 - self.correlation**2
        squares = y.square() - (y - self.correlation * x).square() / variance
        if_kept = (squares.sum(1) - WIDTH * np.log(variance)) / 2 + np.log(self.kept)
        return if_kept.logaddexp(if_kept.new_tensor(np.log(1 - self.kept)))


def draw_column(problem: Multiplex, rng: np.random.Generator) -> GeneratedColumn:
    is_small = np.prod(shape_of(problem)) < MAX_CELLS
    return Vectors(problem, rng) if rng.random() < 0.5 and is_small else Names(problem, rng)


def draw_edge_types(problem: Multiplex, rng: np.random.Generator) -> EdgeTypes:
    """Relations of uneven frequency, which an edge that both layers have mostly keeps."""
    share = np.arange(1, int(2 ** rng.uniform(1, 8)) + 1) ** -rng.uniform(0, 1.5)
    edges = [undirected_edges(layer) for layer in (problem.source, problem.target)]
    ours, theirs = (rng.choice(len(share), x.shape[1], p=share / share.sum()) for x in edges)
    mapped = to_keys(*partners(problem, all_pairs(problem))[edges[0]].sort(0).values).numpy()
    _, here, there = np.intersect1d(mapped, to_keys(*edges[1]).numpy(), return_indices=True)
    kept = rng.random(len(here)) < rng.uniform(0.4, 1)
    theirs[there[kept]] = ours[here[kept]]
    source, target = (
        Layer(arcs, size, edges={"relation": relation})
        for arcs, size, relation in zip(edges, shape_of(problem), (ours, theirs), strict=True)
    )
    return EdgeTypes(Multiplex(source, target), choose(("relation",), source, target))
