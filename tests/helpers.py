import os
from pathlib import Path

import numpy as np
import torch

from idp_torch import Layer, Multiplex
from idp_torch._graph.layer import induced, undirected_edges
from idp_torch.datasets import barabasi_albert, drop_edges, ring, self_match
from idp_torch.datasets._problems import overlap

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("IDP_TORCH_TEST_DATA", ROOT.parent / "shared" / "data"))
_PARTS = "nn", "comparisons", "io", "datasets", "experiments", "report", "transforms"
MODULES = ["idp_torch", *(f"idp_torch.{x}" for x in _PARTS), "idp_baselines"]


def edges(*pairs):
    return torch.tensor(pairs, dtype=torch.long).view(-1, 2).T


def star(leaves):
    return edges(*((0, leaf) for leaf in range(1, leaves + 1)))


def pair_set(pairs):
    return set(map(tuple, pairs.T.tolist()))


def run(aligner, problem):
    return aligner(problem.source, problem.target, problem.seeds)


def easy_problem(size=200, random_state=0):
    return self_match(
        barabasi_albert(size, 5, random_state=random_state), 0.9, 0.15, random_state=random_state
    )


def random_problem(random_state):
    """Two small graphs with hubs, leaves, isolated nodes and many ties, related or not."""
    rng = np.random.default_rng(random_state)
    sizes = rng.integers(8, 90, 2)
    base = (rng.random((2, rng.integers(10, 500))) ** rng.uniform(1, 3) * max(sizes)).astype(int)
    layers = []
    for size in sizes:
        kept = base[:, (base < size).all(0) & (rng.random(base.shape[1]) < 0.8)]
        layers.append(Layer(kept, size))
    seeds = rng.permutation(min(sizes))[: rng.integers(1, 7)]
    return Multiplex(*layers, np.stack([seeds, seeds if rng.random() < 0.8 else seeds[::-1]]))


def with_columns(problem, nodes=(None, None), edges=(None, None)):
    """The problem with other columns: a dict for each layer."""
    layers = (
        Layer(layer.edge_index, layer.num_nodes, nodes=of_nodes, edges=of_edges)
        for layer, of_nodes, of_edges in zip(
            (problem.source, problem.target), nodes, edges, strict=True
        )
    )
    return Multiplex(*layers, problem.seeds, problem.truth)


def typed_problem():
    """Thin layers whose arcs keep their direction and weight, and a relation under two names."""
    rng, graph = np.random.default_rng(0), ring(800, 7)
    arcs = undirected_edges(graph).numpy()
    arcs = np.where(rng.random(arcs.shape[1]) < 0.5, arcs, arcs[::-1])
    relation, weight = rng.integers(6, size=arcs.shape[1]), rng.lognormal(size=arcs.shape[1])
    layers = (
        drop_edges(
            Layer(arcs, 800, edges={"relation": names, "weight": weight}), 0.7, random_state=rng
        )
        for names in ([f"r{n}" for n in relation], [f"s{5 - n}" for n in relation])
    )
    return overlap(*layers, (1, 1), 0.15, rng)


def several_layers(keep=0.7, count=4):
    """Views of one network, and `[count, people]` each person's node in them, or -1."""
    rng, graph = np.random.default_rng(0), ring(500, 16)
    views = [
        induced(drop_edges(graph, keep, random_state=rng), rng.permutation(500)[:430])
        for _ in range(count)
    ]
    return [layer for layer, _ in views], torch.stack([x for _, x in views])[
        :, rng.permutation(500)
    ]
