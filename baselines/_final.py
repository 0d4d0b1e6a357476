"""Fast attributed network alignment."""

from collections.abc import Iterable

import torch
from torch import Tensor

from idp_baselines._dense import DenseBaseline, degrees, seed_matrix, spread
from idp_baselines._features import unit_features
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.use import Name, check_use
from idp_torch._runtime.checks import check_count, check_number


class FINAL(DenseBaseline):
    """FINAL (Zhang and Tong, KDD 2016), in its form for node attributes, FINAL-N.

        S = alpha * Q * (A (Q * S) B') + (1 - alpha) * H,     Q = N / sqrt(N * (A N B')),

    where `*` and `/` go cell by cell, N holds the cosines of the features, and H the seeds.

    Our choices: a negative cosine counts as 0, and without features N is all ones. Pairs are taken
    greedily, highest first. `use` and `max_nodes` are as in `IsoRank`.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(FINAL()(problem)).hits[10] > 0.7
        True
    """

    _matrices = 6

    def __init__(
        self,
        alpha: float = 0.5,
        *,
        iterations: int = 20,
        use: str | Iterable[Name] = (),
        max_nodes: int = 20_000,
    ) -> None:
        super().__init__(max_nodes)
        self.alpha, self.use = check_number("alpha", alpha), check_use(use)
        self.iterations = check_count("iterations", iterations)

    def _scores(self, problem: Multiplex) -> Tensor:
        source, target = problem.source, problem.target
        if features := unit_features(self.use, problem, "FINAL"):
            N = (features[0] @ features[1].T).clamp_(min=0)
            Q = N.div_(spread(source, N, target)).sqrt_().nan_to_num_(0, 0)
        else:
            Q = torch.outer(degrees(source), degrees(target)).rsqrt_()
        S = H = seed_matrix(problem)
        for _ in range(self.iterations):
            S = spread(source, Q * S, target).mul_(Q).lerp_(H, 1 - self.alpha)
        return S
