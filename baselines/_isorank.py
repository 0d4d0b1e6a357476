"""PageRank on the product of two graphs."""

from collections.abc import Iterable

from torch import Tensor

from idp_baselines._dense import DenseBaseline, degrees, seed_matrix, spread
from idp_baselines._features import unit_features
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.use import Name, check_use
from idp_torch._runtime.checks import check_count, check_number


class IsoRank(DenseBaseline):
    """IsoRank (Singh, Xu and Berger, PNAS 2008): a pair is as good as its neighbours' pairs.

        S = alpha * A S B' + (1 - alpha) * H,

    where the columns of the adjacency matrices A and B sum to 1, and H is what is known beforehand.

    Our choices: H holds the seeds. With features it also holds their cosines, scaled to the seeds'
    total, where the paper has sequence scores. Pairs are taken greedily, highest first.

    Args:
        use: node columns of numbers or vectors; "all" takes the vectors that both layers have.
        max_nodes: a larger layer is refused.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> from idp_torch import evaluate
        >>> from idp_torch.datasets import barabasi_albert, self_match
        >>> problem = self_match(barabasi_albert(200, 5), s=1, p=0.2)
        >>> evaluate(IsoRank()(problem)).hits[10] > 0.7
        True
    """

    _matrices = 5

    def __init__(
        self,
        alpha: float = 0.4,
        *,
        iterations: int = 20,
        use: str | Iterable[Name] = (),
        max_nodes: int = 20_000,
    ) -> None:
        super().__init__(max_nodes)
        self.alpha, self.use = check_number("alpha", alpha), check_use(use)
        self.iterations = check_count("iterations", iterations)

    def _scores(self, problem: Multiplex) -> Tensor:
        source, target, H = problem.source, problem.target, seed_matrix(problem)
        if features := unit_features(self.use, problem, "IsoRank"):
            alike = (features[0] @ features[1].T).clamp_(min=0)
            H += alike.mul_(H.sum() / alike.sum().clamp(min=1))
        S = H
        for _ in range(self.iterations):
            S = spread(source, (S / degrees(source)[:, None]).div_(degrees(target)), target)
            S.lerp_(H, 1 - self.alpha)
        return S
