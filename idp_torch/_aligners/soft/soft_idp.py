"""SoftIDP: IDP's product run on probabilities, with confidences that can be trusted."""

import os
from pathlib import Path
from typing import Any

import torch

from idp_torch._aligners.base import Aligner
from idp_torch._aligners.soft import second_opinion
from idp_torch._aligners.soft.rounds import Beliefs, Effort
from idp_torch._aligners.soft.scorer import Scorer, shipped_scorer
from idp_torch._core.alignment import NO_EVIDENCE, Alignment, stop_reason
from idp_torch._core.checks import check_count, check_number, warn
from idp_torch._core.multiplex import Multiplex, partners, shape_of
from idp_torch._core.progress import announce
from idp_torch._core.selection import TieOrder, greedy_matching, rank_in_rows
from idp_torch._core.sparse import Entries


class SoftIDP(Aligner):
    """Matches that say how sure they are. This is our method, not the IDP paper's.

    It keeps a sparse matrix P of match probabilities, which starts as the seeds. Each round sums
    the evidence `A^T P B` under degree penalties, lets a small network turn it into odds, and
    has candidates compete for their nodes. The network ships trained, on generated graphs alone.

    Args:
        min_confidence: return the pairs at least this probable; 0 returns every best guess.
        top_k: how many of each source node's candidates to keep in `Alignment.candidates`.
        max_rounds: it stops sooner once the probabilities settle.
        random_state: picks the sketches, the search's hashes, any noise, and the order of ties.
        weights: a file from `scripts/train_scorer.py`, in place of the shipped weights.
    """

    def __init__(
        self,
        min_confidence: float = 0.5,
        *,
        top_k: int = 30,
        max_rounds: int = 30,
        random_state: int = 0,
        weights: str | os.PathLike[str] | None = None,
    ) -> None:
        super().__init__()
        self.min_confidence = check_number("min_confidence", min_confidence)
        self.top_k = check_count("top_k", top_k)
        self.max_rounds = check_count("max_rounds", max_rounds)
        self.random_state = check_count("random_state", random_state, low=0)
        self.weights = None if weights is None else os.fspath(weights)
        self._scorer = shipped_scorer() if weights is None else Scorer.load(Path(weights))

    @torch.no_grad()
    def forward(self, source: Any, target: Any, seeds: Any) -> Alignment:
        """Align two layers; `Multiplex` lists the forms that the arguments may take."""
        problem = Multiplex(source, target, seeds)
        beliefs = self._run(problem)
        P, doubt = beliefs.entries(), beliefs.evidence.agreement.weakness(beliefs.num_seeds)
        if second_opinion.is_needed(beliefs):
            num_rows, num_cols = shape_of(problem)
            others = (self._run(problem, n).entries() for n in range(1, second_opinion.RUNS))
            if conflict := second_opinion.disagreement(P, second := next(others), num_rows):
                P, doubt = second_opinion.mean_of([P, second, *others], num_cols), conflict
        if P.size and doubt:
            warn(f"the confidences cannot be trusted, as {doubt}; add seeds")
        return self._conclude(problem, beliefs, P)

    def _run(self, problem: Multiplex, repeat: int = 0) -> Beliefs:
        scorer = self._scorer.to(problem.seeds.device)
        shake = second_opinion.SHAKE if repeat else 0
        beliefs = Beliefs(problem, Effort.for_size(problem), self.random_state + repeat, shake)
        with torch.autocast(problem.seeds.device.type, enabled=False):
            for number in range(1, self.max_rounds + 1):
                beliefs.step(scorer)
                announce(number, self.max_rounds, "rounds")
                if beliefs.settled:
                    break
        return beliefs

    def _conclude(self, problem: Multiplex, beliefs: Beliefs, P: Entries) -> Alignment:
        order = TieOrder.of(problem, "random", self.random_state)
        pairs = greedy_matching(P.keep(P.value.double() >= self.min_confidence), order)
        accepted = beliefs.round_accepted[pairs.row]
        reason = "the probabilities settled" if beliefs.settled else "it reached max_rounds"
        doubtful = beliefs.evidence.sure_agreement.contradicted()[: beliefs.num_seeds]
        return Alignment(
            multiplex=problem,
            pairs=pairs.pairs,
            score=pairs.value.clone(),
            confidence=pairs.value,
            round=accepted.where((accepted > 0) & (pairs.value >= 0.5), beliefs.round),
            candidates=self._best_candidates(problem, P, pairs, order).to_sparse(shape_of(problem)),
            doubtful_seeds=problem.seeds[:, doubtful],
            stop_reason=stop_reason(problem, pairs.size, reason if P.size else NO_EVIDENCE),
        )

    def _best_candidates(
        self, problem: Multiplex, P: Entries, pairs: Entries, order: TieOrder
    ) -> Entries:
        """The `top_k` of each row, and its chosen pair even if that ranks lower."""
        if P.size == 0 or int(torch.bincount(P.row).max()) <= self.top_k:
            return P
        shuffled = P.take(order.target[P.col].argsort(stable=True))  # so that index decides no tie
        chosen = partners(problem, pairs.pairs)[shuffled.row] == shuffled.col
        return shuffled.keep(chosen | (rank_in_rows(shuffled) < self.top_k))
