"""The iterative degree penalty algorithm."""

from dataclasses import replace
from typing import Literal

import torch

from idp_torch._aligners.base import AlignerModule
from idp_torch._aligners.batches import align_each
from idp_torch._aligners.engine import Engine, check_engine
from idp_torch._aligners.idp.changeover import Changeover
from idp_torch._aligners.idp.matching_degrees import MatchingDegrees
from idp_torch._aligners.idp.ranking import ranked_candidates
from idp_torch._aligners.idp.sparse import fits_on_gpu, run_sparse
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.multiplex import Multiplex, seeded_problem, shape_of
from idp_torch._moved import allow_under
from idp_torch._runtime.checks import check_count, check_number
from idp_torch._sparse.entries import BLOCK_SIZE
from idp_torch._sparse.selection import TieOrder, check_ties, mutual_best
from idp_torch._sparse.witness_product import degree_penalty
from idp_torch.typing import LayerLike, PairsLike


class IDP(AlignerModule):
    """The iterative degree penalty algorithm of Tang, Jiang, Chen, Wang, Wang and Wang.

    The matching degree of two unmatched nodes sums over their common matched neighbours:

        R[i, j] = sum of 1/ln(k_a + 1) + 1/ln(k_b + 1)
                  over the matched pairs (a, b) with a next to i and b next to j.

    Each round accepts the entries of at least `delta * max(R)` that are the best of their row
    and their column. The rounds end when R is all zero.

    Args:
        delta: from 0 to 1. Higher accepts fewer pairs a round.
        ties: "random" breaks ties by a random order of each layer's nodes. "index" prefers the
            lowest index, as the authors do; that leaks the answer where partners share an index.
        random_state: picks the random order.
        block_size: how many products are held at once. The result does not depend on it.
        engine: "torch" computes R only where a round needs it; "compiled" does so in one fast loop
            on the CPU; "sparse" holds all of R as a torch sparse tensor. "auto" takes the second
            once it is worth loading, and the third on CUDA while R fits. All give the same pairs,
            scores and rounds.
        top_k: if given, `Alignment.candidates` ranks so many partners for each source node: its
            own pair, and then its row of R with all pairs as matched neighbours.

    Raises:
        ValueError: for a setting that is out of range.

    Examples:
        >>> path = torch.tensor([[0, 1, 2], [1, 2, 3]])
        >>> IDP()(path, path.flip(1), seeds=[(0, 0)]).labelled_pairs()
        [(1, 1), (2, 2), (3, 3)]
    """

    # Aligners stored before there were these settings fall back on them.
    engine: Engine = "auto"
    top_k: int | None = None

    def __init__(
        self,
        delta: float = 0.7,
        *,
        ties: Literal["random", "index"] = "random",
        random_state: int = 0,
        block_size: int = BLOCK_SIZE,
        engine: Engine = "auto",
        top_k: int | None = None,
    ) -> None:
        super().__init__()
        self.delta = check_number("delta", delta)
        self.ties = check_ties(ties)
        self.random_state = check_count("random_state", random_state, low=0)
        self.block_size = check_count("block_size", block_size)
        self.engine = check_engine(engine, "sparse")
        self.top_k = None if top_k is None else check_count("top_k", top_k)

    @torch.no_grad()
    def forward(
        self,
        source: LayerLike | Multiplex,
        target: LayerLike | None = None,
        seeds: PairsLike | None = None,
    ) -> Alignment:
        """Align two layers; `Multiplex` lists the forms that the arguments may take."""
        problem = seeded_problem(source, target, seeds)
        if problem._graphs:
            return align_each(problem, self.forward, needs_seeds=True)
        order = TieOrder.of(problem, self.ties, self.random_state)
        alignment = self._rounds(problem, order)
        if self.top_k is None:
            return alignment
        candidates = ranked_candidates(alignment, order, self.top_k, self.block_size)
        return replace(alignment, candidates=candidates.to_sparse(shape_of(problem)))

    def _rounds(self, problem: Multiplex, order: TieOrder) -> Alignment:
        if self.engine == "sparse" or (self.engine == "auto" and fits_on_gpu(problem)):
            return run_sparse(problem, order, self.delta)
        changeover = Changeover(self.engine, problem)
        if changeover.is_due():
            return self._compiled(problem, order)
        R = MatchingDegrees(problem, degree_penalty, order, self.block_size)
        while (strong := R.at_least(self.delta)).size:  # R[i, j] >= delta * max(R) > 0
            R.accept(mutual_best(strong, order))
            if changeover.is_due():
                return self._compiled(problem, order)
        return R.alignment()

    def _compiled(self, problem: Multiplex, order: TieOrder) -> Alignment:
        from idp_torch._aligners.idp.compiled import run_compiled

        return run_compiled(problem, degree_penalty, order, float(self.delta))


allow_under("idp_torch._aligners.idp", IDP)
