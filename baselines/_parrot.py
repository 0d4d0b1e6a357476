"""Position-aware regularised optimal transport."""

from collections.abc import Iterable

import torch
from torch import Tensor
from torch.nn.functional import normalize

from idp_baselines._dense import TINY, DenseBaseline, degrees, seed_matrix, spread, times_adjacency
from idp_baselines._features import unit_features
from idp_torch._graph.layer import Layer, neighbours
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.use import Name, check_use
from idp_torch._runtime.checks import check_count, check_number

_RESTART, _WALK_STEPS, _SMOOTHING_STEPS, _SINKHORN_SWEEPS = 0.15, 50, 20, 5
_STEP = 0.95  # of the way to the new plan, so that no pair is ruled out for good
_EDGES, _NEIGHBOURS, _SEEDS, _PROXIMITY = 1e-5, 5e-3, 5e-4, 5e-4  # the regularisers' weights


class PARROT(DenseBaseline):
    """PARROT (Zeng, Zhang, Xia and Tong, The Web Conference 2023).

    A node's position is its score in a random walk with restart from each seed. A pair costs
    `exp(-cosine)` of its features, plus `alpha` times that of its positions. That cost is smoothed
    over the product graph, with a `discount`. Each proximal step then solves, by scaling,

        min <cost + l_e * Gromov(T), S> + l_n * KL(S | the mean of T over the neighbours)
            + l_s * KL(S | the seeds) + l_p * KL(S | T),

    where T is the last plan, and the Gromov term compares the costs along the two layers' edges. A
    step keeps the last step's costs if the new ones would make T dearer.

    Our choices: without features the positions stand in. `l_e` is 1e-5 times the number of cells,
    `l_n` is 5e-3, and the other two are 5e-4. Pairs are taken greedily from the plan. `use` and
    `max_nodes` are as in `IsoRank`.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> evaluate(PARROT()(self_match(barabasi_albert(200, 5), s=1, p=0.2))).recall > 0.9
        True
    """

    _matrices = 8

    def __init__(
        self,
        alpha: float = 0.5,
        *,
        discount: float = 0.75,
        steps: int = 10,
        use: str | Iterable[Name] = (),
        max_nodes: int = 20_000,
    ) -> None:
        super().__init__(max_nodes)
        self.alpha, self.discount = check_number("alpha", alpha), check_number("discount", discount)
        self.steps, self.use = check_count("steps", steps), check_use(use)

    def _scores(self, problem: Multiplex) -> Tensor:
        source, target = layers = problem.source, problem.target
        positions = list(map(_positions, layers, problem.seeds))
        x = unit_features(self.use, problem, "PARROT") or positions
        cost = self._smoothed(_cost(*x).add_(_cost(*positions), alpha=self.alpha), problem)
        (rows, cols), along = cost.shape, tuple(map(_cost_of_arcs, layers, x))
        cost -= _SEEDS * seed_matrix(problem).add_(1 / cols).log_()
        T, strength = torch.full_like(cost, 1 / (rows * cols)), _NEIGHBOURS + _SEEDS + _PROXIMITY
        potential, gain = torch.zeros_like(cost[:, 0]), None
        for _ in range(self.steps):
            # The Gromov term's other parts go by row or by column, and cancel in the scaling.
            fresh = spread(source, T, target, along).mul_(_EDGES * rows * cols).sub_(cost)
            fresh.add_(_mean_around(T, problem).clamp_(min=TINY).log_(), alpha=_NEIGHBOURS)
            if gain is None or (fresh - gain).mul_(T).sum() >= 0:
                gain = fresh
            plan, potential = _sinkhorn(
                T.log().mul_(_PROXIMITY).add_(gain).div_(strength), potential
            )
            T.lerp_(plan, _STEP)
        return T

    def _smoothed(self, own: Tensor, problem: Multiplex) -> Tensor:
        """As the value of a walk on the product graph, which ends at a seed."""
        seeds, free = tuple(problem.seeds), own.new_zeros(())
        cost = own.index_put_(seeds, free).mul_(1 + self.discount * _RESTART)
        for _ in range(_SMOOTHING_STEPS):
            cost = _mean_around(cost, problem).mul_((1 - _RESTART) * self.discount).add_(own)
            cost.index_put_(seeds, free)
        return cost.mul_(1 - self.discount)


def _positions(layer: Layer, seeds: Tensor) -> Tensor:
    start = degrees(layer).new_zeros(layer.num_nodes, len(seeds))
    start[seeds, torch.arange(len(seeds), device=seeds.device)] = 1
    walk = start
    for _ in range(_WALK_STEPS):
        walk = times_adjacency(layer, walk).div_(degrees(layer)[:, None]).lerp_(start, _RESTART)
    return normalize(walk, eps=TINY)


def _cost(ours: Tensor, theirs: Tensor) -> Tensor:
    return (ours @ theirs.T).neg_().exp_()


def _cost_of_arcs(layer: Layer, x: Tensor) -> Tensor:
    ends = (part.split(4096) for part in neighbours(layer).flatten())
    return torch.cat([(x[a] * x[b]).sum(1) for a, b in zip(*ends, strict=True)]).neg_().exp_()


def _mean_around(S: Tensor, problem: Multiplex) -> Tensor:
    source, target = problem.source, problem.target
    return spread(source, S, target).div_(degrees(source)[:, None]).div_(degrees(target))


def _sinkhorn(logit: Tensor, potential: Tensor) -> tuple[Tensor, Tensor]:
    """A plan with even margins, and its rows' log scale, from which the next call goes on."""
    logit += potential[:, None]
    peak = logit.sub_(logit.amax(0)).amax(1)
    kernel, row_scale = logit.sub_(peak[:, None]).clamp_(min=-50).exp_(), peak.clamp(min=-30).exp()
    for _ in range(_SINKHORN_SWEEPS):
        col_scale = 1 / (kernel.shape[1] * (row_scale @ kernel))
        row_scale = 1 / (kernel.shape[0] * (kernel @ col_scale))
    plan = kernel.mul_(row_scale[:, None]).mul_(col_scale).clamp_(min=TINY)
    return plan, potential - peak + row_scale.log()
