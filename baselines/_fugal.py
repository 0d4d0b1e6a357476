"""Feature-fortified unrestricted graph alignment."""

import math
from dataclasses import replace

import torch
from torch import Tensor

from idp_baselines._dense import DenseBaseline, degrees, spread, times_adjacency
from idp_torch._graph.alignment import Alignment, stop_reason
from idp_torch._graph.layer import Layer
from idp_torch._graph.multiplex import Multiplex, free_nodes, shape_of
from idp_torch._runtime.checks import check_count, check_number
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder

_STEPS_PER_ROUND, _SINKHORN_SWEEPS, _BALANCED = 10, 500, 1e-3


class FUGAL(DenseBaseline):
    """FUGAL (Bommakanti et al., NeurIPS 2024), which needs no seeds.

    Over the doubly stochastic matrices P, Frank-Wolfe steps minimise

        -tr(A P B' P') + mu * tr(P' D) + lambda * tr(P' (J - P)),

    where J is all ones, and D holds the distances between the nodes' degree, their clustering
    coefficient, and their neighbours' means of both. Each round raises lambda by 1, which drives P
    towards a permutation. Sinkhorn's scaling finds each step, and the Hungarian method the pairs.

    Our choices: the smaller layer is padded with empty nodes, and the nodes are shuffled before
    the Hungarian method, which runs on the CPU. Seeds only keep their nodes from other pairs.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> evaluate(FUGAL()(self_match(barabasi_albert(100, 5), s=1, p=0))).recall > 0.9
        True
    """

    _needs_seeds, _matrices = False, 12

    def __init__(
        self, mu: float = 1.0, *, rounds: int = 15, max_nodes: int = 5000, random_state: int = 0
    ) -> None:
        super().__init__(max_nodes)
        self.mu, self.rounds = check_number("mu", mu, high=math.inf), check_count("rounds", rounds)
        self.random_state = check_count("random_state", random_state, low=0)

    def _cells(self, rows: int, cols: int) -> int:
        return max(rows, cols) ** 2

    def _align(self, problem: Multiplex) -> Alignment:
        from scipy.optimize import linear_sum_assignment

        ranked, order = super()._align(problem), TieOrder.of(problem, "random", self.random_state)
        free = map(where, free_nodes(problem, problem.seeds))
        rows, cols = (x[rank[x].argsort()] for x, rank in zip(free, order, strict=True))
        P = ranked._all_scores
        i, j = linear_sum_assignment(P[rows][:, cols].cpu().numpy(), maximize=True)
        pairs = torch.stack([rows[torch.from_numpy(i)], cols[torch.from_numpy(j)]])
        reason = stop_reason(problem, len(i), ranked.stop_reason)
        return replace(ranked, pairs=pairs, score=P[pairs[0], pairs[1]], stop_reason=reason)

    def _scores(self, problem: Multiplex) -> Tensor:
        (rows, cols), size = shape_of(problem), max(shape_of(problem))
        source, target = (Layer(x.edge_index, size) for x in (problem.source, problem.target))
        D = (
            self.mu
            * torch.cdist(_structural_features(source), _structural_features(target)).float()
        )
        P, potential = torch.full_like(D, 1 / size), torch.zeros_like(D[0])
        for sharpness in range(self.rounds):
            for step in range(1, _STEPS_PER_ROUND + 1):
                descent = spread(source, P, target).add_(P, alpha=sharpness).mul_(2).sub_(D)
                towards, potential = _sinkhorn(descent, potential)
                P.lerp_(towards, 2 / (2 + step))
        return P[:rows, :cols]


def _structural_features(layer: Layer) -> Tensor:
    identity = torch.eye(layer.num_nodes, dtype=torch.float32, device=layer.device)
    A, k = times_adjacency(layer, identity), layer.degree.float()
    clustering = (times_adjacency(layer, A) * A).sum(1) / (k * (k - 1)).clamp(min=1)
    own = torch.stack([k, clustering], dim=1)
    return torch.cat([own, times_adjacency(layer, own) / degrees(layer)[:, None]], dim=1).double()


def _sinkhorn(logit: Tensor, potential: Tensor) -> tuple[Tensor, Tensor]:
    """`exp(logit)` made doubly stochastic, and its columns' log scale, for the next call."""
    logit += potential
    peak = logit.sub_(logit.amax(1, keepdim=True)).amax(0)
    kernel, col_scale = logit.sub_(peak).clamp_(min=-45).exp_(), torch.ones_like(peak)
    for sweep in range(1, _SINKHORN_SWEEPS + 1):
        row_scale, before = 1 / (kernel @ col_scale), col_scale
        col_scale = 1 / (row_scale @ kernel)
        if sweep % 10 == 0 and (before / col_scale - 1).abs().mean() < _BALANCED:
            break
    return kernel.mul_(row_scale[:, None]).mul_(col_scale), potential - peak + col_scale.log()
