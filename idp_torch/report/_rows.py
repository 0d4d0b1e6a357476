"""The rows of the page's table: pairs, guesses, seeds, and the nodes that are in none of those."""

from enum import IntEnum
from typing import Any, NamedTuple

import torch
from torch import Tensor

from idp_torch._analysis.evaluation import judge
from idp_torch._analysis.review import worth_asking
from idp_torch._graph.alignment import Alignment, candidate_entries, guesses, value_columns
from idp_torch._graph.multiplex import Multiplex, free_nodes
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import rank_in_rows

RIGHT, WRONG, UNLISTED = 2, 0, 1
_RUNNERS_UP = 3


class RowKind(IntEnum):
    PAIR = 0
    GUESS = 1  # the best candidate of two unmatched nodes
    SEED = 2
    UNMATCHED = 3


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
    alone = [
        torch.cat([source, torch.full_like(target, -1)]),
        torch.cat([torch.full_like(source, -1), target]),
    ]
    return [
        ReportRows(RowKind.PAIR, alignment.pairs, of_pairs),
        ReportRows(RowKind.GUESS, guessed.pairs, of_guesses),
        ReportRows(RowKind.SEED, problem.seeds, {}),
        ReportRows(RowKind.UNMATCHED, torch.stack(alone), {}),
    ]


def runners_up(alignment: Alignment, nodes: Tensor) -> Entries:
    """The best other candidates of each row's source node, by row and then from the best down."""
    if alignment.candidates is None:
        return Entries.empty(nodes.device, torch.float32)
    position = nodes.new_full((alignment.multiplex.source.num_nodes + 1,), -1)
    position[nodes[0]] = torch.arange(nodes.shape[1], device=nodes.device)
    source, target, value = candidate_entries(alignment)
    others = Entries(position[source], target, value).keep(position[source] >= 0)
    others = others.keep(others.col != nodes[1, others.row])
    if alignment.confidence is not None:
        others = others.keep(others.value >= 0.0005)  # the page would print 0.000
    rank = rank_in_rows(others)
    order = (others.row * _RUNNERS_UP + rank).argsort()
    return others.take(order[rank[order] < _RUNNERS_UP])
