"""The rows of the page's table: pairs, guesses, seeds, and the nodes that are in none of those."""

from enum import IntEnum
from typing import Any, NamedTuple

import torch
from torch import Tensor

from idp_torch._aligners.idp.ranking import degrees_when_matched
from idp_torch._analysis.evaluation import judge
from idp_torch._analysis.review import worth_asking
from idp_torch._graph.alignment import (
    Alignment,
    candidate_entries,
    final_rounds,
    guesses,
    value_columns,
)
from idp_torch._graph.layer import index_of
from idp_torch._graph.multiplex import Multiplex, free_nodes, shape_of
from idp_torch._graph.pairs import label_pairs
from idp_torch._sparse.entries import Entries, are_among
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import rank_in_rows
from idp_torch._tables.verdicts import NO, YES

RIGHT, WRONG, UNLISTED = 2, 0, 1
_RUNNERS_UP, _RIVALS = 3, 2


class RowKind(IntEnum):
    PAIR = 0
    GUESS = 1  # the best candidate of two unmatched nodes
    SEED = 2
    UNMATCHED = 3
    DECIDED = 4  # a pair that a person answered, and that no other row shows


class ReportRows(NamedTuple):
    """`nodes` is `[2, k]`, with -1 where a row has no node of a layer."""

    kind: RowKind
    nodes: Tensor
    values: dict[str, Tensor]

    def every(self, step: int) -> "ReportRows":
        values = {name: x[::step] for name, x in self.values.items()}
        return ReportRows(self.kind, self.nodes[:, ::step], values)

    def num_neighbours(self, problem: Multiplex) -> int:
        ends = zip((problem.source, problem.target), self.nodes, strict=True)
        return sum(int(layer.degree[nodes[nodes >= 0]].sum()) for layer, nodes in ends)


def rows_of(alignment: Alignment, truth: Any) -> list[ReportRows]:
    problem, confidence, guessed = alignment.multiplex, alignment.confidence, guesses(alignment)
    of_pairs, of_guesses = value_columns(alignment), {}
    if confidence is not None:
        if confidence.equal(alignment.score):
            del of_pairs["score"]
        both = Entries.cat(
            [Entries(alignment.pairs[0], alignment.pairs[1], confidence.float()), guessed]
        )
        worth = worth_asking(problem, both).split([len(confidence), guessed.size])
        of_pairs["worth"], of_guesses = worth[0], {"confidence": guessed.value, "worth": worth[1]}
    if truth is not None:
        verdicts = judge(alignment, truth)
        listed = torch.where(verdicts.checkable, WRONG, UNLISTED)
        of_pairs["truth"] = torch.where(verdicts.correct, RIGHT, listed)
    taken = torch.cat([problem.seeds, alignment.pairs, guessed.pairs], dim=1)
    source, target = map(where, free_nodes(problem, taken))
    answered = _answered(alignment)
    alone = [
        torch.cat([source, torch.full_like(target, -1)]),
        torch.cat([torch.full_like(source, -1), target]),
    ]
    return [
        ReportRows(RowKind.PAIR, alignment.pairs, of_pairs),
        ReportRows(RowKind.GUESS, guessed.pairs, of_guesses),
        ReportRows(RowKind.SEED, problem.seeds, {}),
        ReportRows(RowKind.UNMATCHED, torch.stack(alone), {}),
        ReportRows(RowKind.DECIDED, answered[:, ~are_among(answered, taken)], {}),
    ]


def earlier_answers(alignment: Alignment) -> list[tuple[Any, Any, str]]:
    problem, confirmed = alignment.multiplex, alignment.confirmed
    answers = {
        NO: alignment.rejected,
        YES: None if confirmed is None else alignment.pairs[:, confirmed],
    }
    return list(alignment._answers) or [
        (a, b, answer)
        for answer, pairs in answers.items()
        if pairs is not None
        for a, b in label_pairs(problem.source, problem.target, pairs)
    ]


def _answered(alignment: Alignment) -> Tensor:
    layers = alignment.multiplex.source, alignment.multiplex.target
    pairs = [
        [
            x if layer.labels is None else index_of(layer, x)
            for layer, x in zip(layers, row, strict=False)
        ]
        for row in earlier_answers(alignment)
    ]
    return alignment.pairs.new_tensor([x for x in pairs if None not in x]).view(-1, 2).T


def runners_up(alignment: Alignment, nodes: Tensor) -> Entries:
    """The best other candidates of each row's source node, by row and then from the best down."""
    if alignment.candidates is not None:
        return _best_others(alignment, candidate_entries(alignment), nodes, 0, _RUNNERS_UP)
    if (rounds := final_rounds(alignment)) is None:
        return Entries.empty(nodes.device, torch.float32)
    degrees = degrees_when_matched(alignment, rounds, nodes[0], _RUNNERS_UP + 1)
    return _best_others(alignment, degrees, nodes, 0, _RUNNERS_UP)


def rivals_of(alignment: Alignment, nodes: Tensor) -> Entries:
    """The other source nodes that may be the partner of each row's target node."""
    if alignment.candidates is None or alignment.confidence is None:
        return Entries.empty(nodes.device, torch.float32)
    return _best_others(alignment, candidate_entries(alignment), nodes, 1, _RIVALS)


def _best_others(
    alignment: Alignment, scored: Entries, nodes: Tensor, side: int, count: int
) -> Entries:
    position = nodes.new_full((shape_of(alignment.multiplex)[side] + 1,), -1)
    position[nodes[side]] = torch.arange(nodes.shape[1], device=nodes.device)
    others = Entries(position[scored[side]], scored[1 - side], scored.value)
    others = others.keep(others.row >= 0)
    others = others.keep(others.col != nodes[1 - side, others.row])
    if alignment.confidence is not None:
        others = others.keep(others.value >= 0.0005)  # the page would print 0.000
    rank = rank_in_rows(others)
    order = (others.row * count + rank).argsort()
    return others.take(order[rank[order] < count])
