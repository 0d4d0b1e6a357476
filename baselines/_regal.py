"""Representation learning-based graph alignment."""

import math
from collections.abc import Iterable

import torch
from torch import Tensor
from torch.nn.functional import normalize

from idp_baselines._base import Baseline
from idp_baselines._features import unit_features
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.layer import EdgeSet, Layer, neighbours
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.use import Name, check_use
from idp_torch._runtime.checks import check_count, check_number
from idp_torch._sparse.entries import product_blocks
from idp_torch._sparse.hashing import mix


class REGAL(Baseline):
    """REGAL (Heimann, Shen, Safavi and Koutra, CIKM 2018), which needs no seeds.

    A node's identity d counts the nodes one and two hops away, in logarithmic bins of their degree,
    and the second hop counts by `discount`. Two nodes have the similarity

        exp(-gamma * |d_u - d_v|^2 - a(u, v)).

    With C that of all nodes to `10 log2 n` random landmarks, and W that among the landmarks, the
    embeddings are `C W^(-1/2)`, scaled to length 1.

    Our choices: `gamma` is 0.01, as the paper's 1 leaves a busy node unlike every landmark. `a` is
    1 less the cosine of the features, where the paper counts the categories that differ. Nodes are
    ranked exactly, by cosine, and pairs are taken greedily. `use` is as in `IsoRank`.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> evaluate(REGAL()(self_match(barabasi_albert(200, 5), s=1, p=0))).hits[1] > 0.9
        True
    """

    _needs_seeds = False

    def __init__(
        self,
        discount: float = 0.01,
        *,
        gamma: float = 0.01,
        use: str | Iterable[Name] = (),
        random_state: int = 0,
    ) -> None:
        super().__init__()
        self.discount, self.use = check_number("discount", discount), check_use(use)
        self.gamma = check_number("gamma", gamma, high=math.inf)
        self.random_state = check_count("random_state", random_state, low=0)

    def _align(self, problem: Multiplex) -> Alignment:
        layers, size = (problem.source, problem.target), sum(shape_of(problem))
        bins = [layer.degree.clamp(min=1).double().log2().long() for layer in layers]
        width = 1 + int(torch.cat([*bins, problem.seeds.new_zeros(1)]).max())
        d = torch.cat([self._identities(*x, width) for x in zip(layers, bins, strict=True)])
        shuffled = mix(torch.arange(size, device=d.device), self.random_state).argsort()
        landmarks = shuffled[: int(10 * math.log2(size + 1))]
        distance = torch.cdist(d, d[landmarks]).square_().mul_(self.gamma)
        if features := unit_features(self.use, problem, "REGAL"):
            x = torch.cat(features)
            distance += 1 - x @ x[landmarks].T
        # The embeddings are scaled anyway, and a hub's similarities would underflow.
        C = distance.sub_(distance.amin(1, keepdim=True)).neg_().exp_()
        values, vectors = torch.linalg.eigh(C[landmarks])
        root = vectors * values.rsqrt().where(values > 1e-10 * values.max(), 0)
        z_s, z_t = normalize(C @ root).float().split(shape_of(problem))
        return Alignment.from_scores(problem, (z_s, z_t))

    def _identities(self, layer: Layer, bins: Tensor, width: int) -> Tensor:
        lists, edges = neighbours(layer), EdgeSet(layer)
        node, near = lists.flatten()
        ones = torch.ones_like(node, dtype=torch.float64)
        counts = ones.new_zeros(layer.num_nodes * width).index_add_(
            0, node * width + bins[near], ones
        )
        for row, col, paths in product_blocks(node, ones, lists.select(near), layer.num_nodes):
            is_second = (paths > 0) & (row != col) & ~edges.contains(row, col)
            counts.index_add_(0, row * width + bins[col], self.discount * is_second.double())
        return counts.view(-1, width)
