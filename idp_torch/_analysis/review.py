"""A person's answers on pairs: which to ask for first, and how they enter the next run."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import torch
from torch import Tensor

from idp_torch._graph.alignment import Alignment, candidate_entries
from idp_torch._graph.layer import index_of, neighbours
from idp_torch._graph.multiplex import Multiplex, shape_of
from idp_torch._graph.pairs import LabelPairs, as_positions, label_pairs
from idp_torch._runtime.messages import note
from idp_torch._sparse.entries import Entries
from idp_torch._tables.verdicts import NO, UNSURE, YES


def worth_asking(problem: Multiplex, pairs: Entries) -> Tensor:
    """How much an answer on each pair would help: its doubt, times the doubt around it."""
    p = pairs.value.float()
    reach = []
    for side, layer in enumerate([problem.source, problem.target]):
        doubt = p.new_ones(layer.num_nodes).index_fill_(0, problem.seeds[side], 0)
        doubt[pairs[side]] = 1 - p
        share = doubt / layer.degree.clamp(min=1)  # an answer says most of a node with few edges
        reach.append(neighbours(layer).sum_of(share[:, None])[pairs[side], 0])
    return p * (1 - p) * (1 + torch.minimum(*reach))


class Review(NamedTuple):
    """Answers as pairs of labels. Pairs marked unsure play no part, and are kept for the report."""

    yes: LabelPairs
    no: LabelPairs
    unsure: Sequence[tuple[Any, Any]] = ()
    time: float | None = None  # at which their file was last changed

    @staticmethod
    def of(answers: list[tuple[Any, Any, str]]) -> "Review":
        yes, no, unsure = (
            list(dict.fromkeys((a, b) for a, b, x in answers if x == answer))
            for answer in (YES, NO, UNSURE)
        )
        if both := set(yes) & set(no):
            raise ValueError(f"decisions: {min(both)} is marked both yes and no; keep one")
        decided = {*yes, *no}
        return Review(yes, no, [pair for pair in unsure if pair not in decided])

    def align(self, aligner: Any, problem: Multiplex, **more: Any) -> Alignment:
        """`more` goes to the aligner, and may have further `rejected` pairs."""
        if not takes_argument(aligner, "rejected"):
            raise ValueError(f"{type(aligner).__name__} cannot take decisions; use soft-idp")
        problem, second_yeses = self.seeded(problem)
        alignment = aligner(problem.source, problem.target, problem.seeds, **self.options(more))
        groups = {YES: self.yes, NO: self.no, UNSURE: self.unsure}
        answers = tuple((*pair, answer) for answer, pairs in groups.items() for pair in pairs)
        duplicates = _with_second_yeses(alignment, second_yeses)
        return replace(
            self._marked(alignment),
            _answers=answers,
            _answered_at=self.time,
            _duplicates=duplicates,
        )

    def options(self, more: dict[str, Any]) -> dict[str, Any]:
        confirmed = set(self.yes)
        others = [pair for pair in more.get("rejected", ()) if pair not in confirmed]
        return more | {"rejected": [*self.no, *others]}

    def seeded(self, problem: Multiplex) -> tuple[Multiplex, list[tuple[int, Any, Any]]]:
        """Each yes becomes a seed; but a node's second one marks its partners as duplicates."""
        layers, refused = (problem.source, problem.target), set(self.no)
        seeds = label_pairs(*layers, problem.seeds)
        kept = [pair for pair in seeds if pair not in refused]
        if len(kept) < len(seeds):
            note(f"left out {len(seeds) - len(kept):,} seeds that the decisions mark no")
        taken, duplicates = [{pair[side]: pair for pair in kept} for side in (0, 1)], []
        for pair in self.yes:
            earlier = [taken[side].get(pair[side], pair) for side in (0, 1)]
            duplicates += [
                (1 - s, x[1 - s], pair[1 - s]) for s, x in enumerate(earlier) if x != pair
            ]
            if earlier == [pair, pair]:
                taken[0][pair[0]] = taken[1][pair[1]] = pair
        return Multiplex(*layers, list(taken[0].values()), problem.truth), duplicates

    def _marked(self, alignment: Alignment) -> Alignment:
        """Each yes, which the run took as a seed, back among the pairs with confidence 1."""
        problem, confirmed = alignment.multiplex, set(self.yes)
        seeds = label_pairs(problem.source, problem.target, problem.seeds)
        is_yes = problem.seeds.new_tensor([x in confirmed for x in seeds], dtype=torch.bool)
        yes = problem.seeds[:, is_yes]

        def led_by(value: float, values: Any) -> Any:
            return (
                None
                if values is None
                else torch.cat([values.new_full(yes.shape[1:], value), values])
            )

        candidates = alignment.candidates
        if candidates is not None:
            certain = Entries(yes[0], yes[1], alignment.score.new_ones(yes.shape[1]))
            candidates = Entries.cat([certain, candidate_entries(alignment)]).to_sparse(
                shape_of(problem)
            )
        return replace(
            alignment,
            multiplex=Multiplex(
                problem.source, problem.target, as_positions(problem.seeds[:, ~is_yes])
            ),
            pairs=torch.cat([yes, alignment.pairs], dim=1),
            score=led_by(1, alignment.score),
            confidence=led_by(1, alignment.confidence),
            round=led_by(0, alignment.round),
            candidates=candidates,
            log_odds=alignment.log_odds
            and {k: led_by(0, x) for k, x in alignment.log_odds.items()},
            confirmed=led_by(True, torch.zeros_like(alignment.score, dtype=torch.bool)),
        )


def takes_argument(aligner: Any, name: str) -> bool:
    return name in inspect.signature(getattr(aligner, "forward", aligner)).parameters


def _with_second_yeses(
    alignment: Alignment, confirmed: list[tuple[int, Any, Any]]
) -> tuple[Tensor, Tensor]:
    layers = alignment.multiplex.source, alignment.multiplex.target
    rows = {(side, *(index_of(layers[side], x) for x in pair)): 1.0 for side, *pair in confirmed}
    rows = {row: p for row, p in rows.items() if None not in row}
    if alignment._duplicates:
        nodes, confidence = alignment._duplicates
        for row, p in zip(nodes.T.tolist(), confidence.tolist(), strict=True):
            rows.setdefault(tuple(row), p)
    nodes = alignment.pairs.new_tensor(list(rows)).view(-1, 3).T
    return nodes, alignment.score.new_tensor(list(rows.values()))
