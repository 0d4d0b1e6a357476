import os
from pathlib import Path

import numpy as np
import torch

from idp_torch import Layer, Multiplex
from idp_torch.datasets import barabasi_albert, self_match

ROOT = Path(__file__).parents[1]
SHARED = Path(os.environ.get("IDP_TORCH_TEST_DATA", ROOT.parent / "shared" / "data"))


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
