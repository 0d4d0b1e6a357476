"""Runs of the method on problems whose answers are known, kept as examples to learn from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from idp_torch import Layer, Multiplex
from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.compiled_backend import CompiledBackend
from idp_torch._aligners.soft.evidence.edges.edge_types import EdgeTypes
from idp_torch._aligners.soft.evidence.protocol import Candidates, Evidence
from idp_torch._aligners.soft.evidence.structure.features import RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._aligners.soft.evidence.structure.structure import STRUCTURE, Structure
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.multiplex import partners, shape_of
from idp_torch._graph.use import choose
from idp_torch._sparse.entries import sum_by
from idp_torch._sparse.hashing import where
from training.evidence import all_pairs, draw_column, draw_edge_types
from training.recipe import Recipe


class Example(NamedTuple):
    """A few nodes of one round, each of which chooses among its candidates and "no partner"."""

    inputs: Tensor  # [candidates, features]
    context: Tensor  # the problem's features
    node: Tensor  # of each candidate, from 0
    offset: Tensor  # its other evidence, and the log chance that its other node is free
    is_right: Tensor
    importance: Tensor  # of each node
    is_hard: bool


@dataclass(eq=False)
class WatchedStructure(Structure):
    """The structure as users run it, which also shows each round's features to `watch`."""

    watch: Callable[[RoundFeatures, Tensor, Tensor], None] = print

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        features = self.describe(state, candidates, so_far)
        weight = self.score(state, features)
        others = so_far + self.look_ahead(state, candidates, weight + so_far)
        if candidates.entries.size:
            self.watch(features, others, weight + others)
        return {STRUCTURE: weight + others - so_far}


def play(
    problem: Multiplex, is_hard: bool, scorer: Scorer, recipe: Recipe, rng: np.random.Generator
) -> list[Example]:
    problem, evidence, pseudo_seeds = _with_evidence(problem, recipe, rng)
    is_small = sum(shape_of(problem)) < 4000
    setup = Setup.of(problem, CompiledBackend())._replace(
        candidates_per_node=int(rng.choice([4, 8, 16, 16] if is_small else [4, 8])),
        sketch_width=int(rng.choice([32, 64, 64, 64])),
        max_rounds=int(rng.integers(2, 25)),
        random_state=int(rng.integers(2**31)),
    )
    rounds: list[Callable[[], list[Example]]] = []

    def watch(features: RoundFeatures, so_far: Tensor, weight: Tensor) -> None:
        arguments = problem, is_hard, scorer, recipe, rng, features, so_far, weight
        rounds.append(partial(_examples, *arguments))

    with torch.no_grad():
        run(setup, [*evidence, WatchedStructure(scorer, watch=watch)], pseudo_seeds)
        return [x for n in rng.permutation(len(rounds))[: recipe.rounds_kept] for x in rounds[n]()]


def _with_evidence(
    problem: Multiplex, recipe: Recipe, rng: np.random.Generator
) -> tuple[Multiplex, list[Evidence], Tensor | None]:
    evidence: list[Evidence] = []
    if problem.source.edges:
        weights = EdgeTypes(problem, choose("all", problem.source, problem.target))
        evidence += [weights] if weights.channels else []
    elif rng.random() < recipe.with_edge_types:
        types = draw_edge_types(problem, rng)
        evidence += [types] if types.channels else []
    if rng.random() >= recipe.with_columns:
        return problem, evidence, None
    source, target, column = problem.source, problem.target, draw_column(problem, rng)
    if not evidence and rng.random() < 0.08:  # the column is all that the layers have in common
        shuffled = torch.from_numpy(rng.permutation(target.num_nodes))[target.edge_index]
        target = Layer(shuffled, target.num_nodes)
    pseudo_seeds = column.pseudo_seeds(problem, rng.uniform(-1, 2))
    if rng.random() < 0.6 and pseudo_seeds.shape[1] >= 10:
        return (
            Multiplex(source, target, None, all_pairs(problem)),
            [*evidence, column],
            pseudo_seeds,
        )
    return Multiplex(source, target, problem.seeds, problem.truth), [*evidence, column], None


def _examples(
    problem: Multiplex,
    is_hard: bool,
    scorer: Scorer,
    recipe: Recipe,
    rng: np.random.Generator,
    features: RoundFeatures,
    so_far: Tensor,
    weight: Tensor,
) -> list[Example]:
    """With the other side's messages held fixed, each node's choice is a softmax of its own."""
    assert problem.truth is not None
    candidates, side = features.candidates, int(rng.integers(2))
    node, size = candidates[side], shape_of(problem)[side]
    messages = features.witnesses.backend.log_messages(weight, features.ends)
    offset, logit = so_far + messages[1 - side], weight + messages[1 - side]
    is_right = partners(problem, problem.truth)[candidates.row] == candidates.col

    loss = sum_by(node, logit.clamp(max=30).exp(), size).log1p() - sum_by(
        node, logit * is_right, size
    )
    share = min(1, recipe.nodes_kept / (problem.truth.shape[1] + 100))
    node_chance = share * torch.where(loss < recipe.easy_loss, recipe.thinned, 1)
    chance = torch.where(is_right | (logit > recipe.hopeless), 1, recipe.thinned)
    kept = (torch.from_numpy(rng.random(size)) < node_chance)[node]
    kept = where(kept & (torch.from_numpy(rng.random(len(node))) < chance))
    if not len(kept):
        return []
    kept = kept[node[kept].argsort(stable=True)]
    nodes, number = node[kept].unique_consecutive(return_inverse=True)
    table, context = scorer.inputs(features.describe(kept))
    importance = recipe.nodes_kept / (problem.truth.shape[1] + 100) / node_chance[nodes]
    width = recipe.nodes_per_example
    sizes = torch.bincount(number // width).tolist()
    columns = (
        table.T.half().contiguous(),
        number % width,
        (offset - chance.log())[kept],
        is_right[kept],
    )
    return [
        Example(inputs, context, node, offset, right, pad(worth, (0, width - len(worth))), is_hard)
        for inputs, node, offset, right, worth in zip(
            *(x.split(sizes) for x in columns), importance.split(width), strict=True
        )
    ]
