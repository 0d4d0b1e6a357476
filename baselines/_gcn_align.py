"""Entity alignment by graph convolutional networks."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import embedding, normalize

from idp_baselines._base import Baseline
from idp_baselines._features import features_of
from idp_baselines._learning import as_matrix, epochs_of, initialised, joined_edges
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import Layer
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.use import ALWAYS_CATEGORIES, Name, Usage, check_use, choose
from idp_torch._runtime.checks import check_count, check_number
from idp_torch._sparse.entries import sum_by
from idp_torch._sparse.keys import rows_of, to_keys
from idp_torch._tables.content.columns import texts_of

_NEGATIVES, _LEARNING_RATE, _STRUCTURE_SHARE, _FEATURE_DIM = 5, 0.1, 0.9, 100


class GCNAlign(Baseline):
    """GCN-Align (Wang, Lv, Lan and Zhang, EMNLP 2018), on PyG's `GCNConv`.

    Two convolutions turn a free vector for each node into its embedding. With d the L1 distance,
    they minimise `max(0, d(a, b) + margin - d(a', b'))` over the seeds (a, b), and over pairs
    (a', b') in which one of the two is replaced by a random node. A second network does the same
    from the features, and has a tenth of the say. An edge of a relation weighs by how nearly that
    relation is a function.

    Our choices: the convolutions' weights stay the identity, as the free vectors can do all that
    they could. Adam takes the place of SGD, and needs far fewer epochs. Nodes are ranked by the
    cosine of their centred embeddings, which needs no n x n matrix.

    Args:
        use: node columns of numbers or vectors, and an edge column `relation`; or "all" of those.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(GCNAlign(epochs=30)(problem)).hits[10] > 0.7
        True
    """

    def __init__(
        self,
        dim: int = 200,
        *,
        epochs: int = 150,
        margin: float = 3.0,
        use: str | Iterable[Name] = (),
        random_state: int = 0,
    ) -> None:
        super().__init__()
        self.dim, self.epochs = check_count("dim", dim), check_count("epochs", epochs)
        self.margin, self.use = check_number("margin", margin, high=math.inf), check_use(use)
        self.random_state = check_count("random_state", random_state, low=0)

    def _align(self, problem: Multiplex) -> Alignment:
        usage = choose(self.use, problem.source, problem.target)
        generator = torch.Generator(problem.seeds.device).manual_seed(self.random_state)
        adjacency = _adjacency(problem, usage)
        z = self._embeddings(problem, adjacency, None, generator)
        if features := features_of(usage, problem, "GCNAlign"):
            of_features = self._embeddings(problem, adjacency, torch.cat(features), generator)
            z = torch.cat(
                [_STRUCTURE_SHARE**0.5 * z, (1 - _STRUCTURE_SHARE) ** 0.5 * of_features], 1
            )
        z_s, z_t = z.split(shape_of(problem))
        return Alignment.from_scores(problem, (z_s, z_t))

    def _embeddings(
        self, problem: Multiplex, adjacency: Tensor, x: Tensor | None, generator: torch.Generator
    ) -> Tensor:
        (rows, cols), (a, b) = shape_of(problem), problem.seeds
        shape = (rows + cols, self.dim) if x is None else (x.shape[1], _FEATURE_DIM)
        model = initialised(lambda: _GCN(*shape), generator).frozen()
        # The vectors start at about this size, and are scaled to length 1 when they are used.
        optimiser = torch.optim.Adam([model.vectors], _LEARNING_RATE * shape[0] ** -0.5)
        draws: dict[str, Any] = {
            "size": (_NEGATIVES, len(a)),
            "generator": generator,
            "device": a.device,
        }
        for _ in epochs_of(self.epochs, optimiser):
            z = model(x, adjacency)
            others = torch.randint(cols, **draws) + rows, torch.randint(rows, **draws)
            nodes = torch.cat([a[None], b[None] + rows, *others])
            ours, theirs, wrong_t, wrong_s = embedding(nodes, z).split(
                [1, 1, _NEGATIVES, _NEGATIVES]
            )
            right = (ours - theirs).abs().sum(2) + self.margin
            wrong = torch.cat([ours - wrong_t, theirs - wrong_s]).abs().sum(2)
            (right - wrong).relu().mean().backward()
        z = model(x, adjacency)
        return normalize(z - z.mean(0))


class _GCN(nn.Module):
    def __init__(self, inputs: int, dim: int) -> None:
        from torch_geometric.nn import GCNConv

        super().__init__()
        self.vectors = nn.Parameter(torch.empty(inputs, dim))
        self.conv = GCNConv(dim, dim, normalize=False, bias=False)

    def frozen(self) -> "_GCN":
        nn.init.eye_(self.conv.lin.weight.requires_grad_(False))
        return self

    def forward(self, x: Tensor | None, adjacency: Tensor) -> Tensor:
        vectors = normalize(self.vectors)
        hidden = self.conv(vectors if x is None else x @ vectors, adjacency)
        return self.conv(hidden.relu(), adjacency)


def _adjacency(problem: Multiplex, usage: Usage) -> Tensor:
    """`D^-1/2 (A + I) D^-1/2`, for both layers together."""
    (rows, cols), arcs = shape_of(problem), joined_edges(problem)
    weight = torch.ones_like(arcs[0], dtype=torch.float32)
    if relation := next((x for x in usage.edges if x.name in ALWAYS_CATEGORIES), None):
        layers = problem.source, problem.target
        (ours, of_ours), (theirs, of_theirs) = map(_by_functionality, layers, relation[1:3])
        arcs, weight = torch.cat([ours, theirs + rows], dim=1), torch.cat([of_ours, of_theirs])
    loops = torch.arange(rows + cols, device=arcs.device).expand(2, -1)
    arcs, weight = (
        torch.cat([arcs, loops], dim=1),
        torch.cat([weight, weight.new_ones(rows + cols)]),
    )
    scale = sum_by(arcs[0], weight, rows + cols).rsqrt()
    return as_matrix(arcs, scale[arcs[0]] * weight * scale[arcs[1]], rows + cols)


def _by_functionality(layer: Layer, names: np.ndarray) -> tuple[Tensor, Tensor]:
    """A node hears more of a neighbour that few others have by the same relation."""
    codes = np.unique([x or "" for x in texts_of(names)], return_inverse=True)[1]
    relation, arcs = torch.from_numpy(codes).to(layer.device), layer.edge_index
    count = torch.bincount(relation)
    distinct = (torch.bincount(rows_of(to_keys(relation, x).unique())) for x in arcs)
    of_heads, of_tails = ((x / count)[relation].float() for x in distinct)
    return torch.cat([arcs, arcs.flip(0)], dim=1), torch.cat([of_tails, of_heads])
