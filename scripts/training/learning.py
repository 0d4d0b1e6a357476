"""The method plays problems with the weights that it has so far, and learns from their rounds."""

import time
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from idp_torch._aligners.soft.evidence.structure.description import Features
from idp_torch._aligners.soft.evidence.structure.features import RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Layers, Scorer, perceptron
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.state import Setup
from idp_torch._sparse.entries import max_by, sum_by
from training import problems
from training.playing import Example, WatchedStructure, play
from training.recipe import Recipe, hash_of_trained_settings

# The gate sees little, so that a network unlike all generated ones cannot make it doubt.
GATE_FEATURES = ["source_partnered", "target_partnered", "irregularity", "earliness"]
# A first round, which the inputs are standardised on, shows nothing of these features' range.
DEVIATIONS = {"log_previous": 2, "other_evidence": 4, "weighted_cosine": 1}


class Learner:
    """A scorer in training. It standardises its inputs, and folds that into the first layer."""

    def __init__(self, recipe: Recipe, rng: np.random.Generator) -> None:
        samples = _first_rounds(rng)
        self.recipe, self.names = recipe, (list(samples[0][0]), list(samples[0][1]))
        self.record = recipe._asdict() | {"settings": hash_of_trained_settings()}
        tables, contexts = zip(*map(Scorer(*self.names, []).inputs, samples), strict=True)
        seen, names = (
            (torch.cat(tables, dim=1), torch.stack(contexts, dim=1)),
            [*self.names[0], *self.names[1]],
        )
        self.mean = torch.cat([x.mean(1) for x in seen])
        least = torch.tensor([DEVIATIONS.get(name, 0.3) for name in names])
        self.deviation = torch.cat([x.std(1) for x in seen]).maximum(least)
        self.mirror = _mirror_matrix(names)
        self.seen_by_gate = torch.tensor(
            [[x == y for x in self.names[1]] for y in GATE_FEATURES]
        ).float()

        self.layers = _random_layers([len(names), *recipe.hidden, 2], rng)
        self.layers[-1][1].fill_(-4)
        self.gate = _random_layers([len(GATE_FEATURES), recipe.gate_hidden, 1], rng)
        self.parameters = [x.requires_grad_() for layer in self.layers + self.gate for x in layer]

    def scorer(self, swapped: bool = False) -> Scorer:
        (weight, bias), *later = self.layers
        weight = weight / self.deviation
        first = weight @ self.mirror if swapped else weight, bias - weight @ self.mean
        (weight, bias), *last = self.gate
        gate = [
            (10 * weight @ self.seen_by_gate, bias - 3 * weight.sum(1)),
            *last,
        ]  # shares are small
        return Scorer(*self.names, [first, *later], gate, self.record)

    def loss(self, batch: Sequence[Example], swapped: bool) -> Tensor:
        """The cross-entropy of each node's choice, for both heads, and that of the gate."""
        scorer, width = self.scorer(swapped), self.recipe.nodes_per_example
        example = torch.repeat_interleave(torch.tensor([len(x.node) for x in batch]))
        inputs, node, offset, is_right, importance = (
            torch.cat([getattr(x, part) for x in batch])
            for part in ("inputs", "node", "offset", "is_right", "importance")
        )
        context, node = torch.stack([x.context for x in batch]), node + width * example
        is_hard = torch.tensor([x.is_hard for x in batch])
        heads = perceptron(scorer.layers, torch.cat([inputs.float(), context[example]], dim=1))

        def cross_entropy(logit: Tensor) -> Tensor:
            peak = max_by(node, logit.detach(), len(importance))
            total = sum_by(node, (logit - peak[node]).exp(), len(peak)) + (-peak).exp()
            return total.log() + peak - sum_by(node, logit * is_right, len(peak))

        general, ordinary = (cross_entropy(head + offset) for head in heads.T)
        of_heads = (general + ordinary * ~is_hard.repeat_interleave(width)) @ importance
        of_gate = binary_cross_entropy_with_logits(
            perceptron(scorer.gate, context)[:, 0],
            (~is_hard).float(),
            torch.where(is_hard, self.recipe.caution, 1),
        )
        return of_heads / len(importance) + 0.05 * of_gate


def train(recipe: Recipe) -> Scorer:
    rng = np.random.default_rng(recipe.random_state)
    learner = Learner(recipe, rng)
    optimiser = torch.optim.AdamW(learner.parameters, weight_decay=recipe.weight_decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser,
        recipe.learning_rate,
        total_steps=recipe.problems * recipe.steps_per_problem + 100,
        pct_start=0.02,
        cycle_momentum=False,
    )
    replay: deque[Example] = deque()
    losses: deque[float] = deque(maxlen=100 * recipe.steps_per_problem)
    began, snapshots = time.perf_counter(), []
    for number in range(1, recipe.problems + 1):
        if number >= recipe.averaged_from and number % recipe.averaged_every == 0:
            snapshots.append(mean_of([learner.scorer()]))
        kind = problems.draw_kind(rng)
        problem = problems.draw_problem(rng, kind)
        replay += play(problem, kind in problems.HARD, learner.scorer(), recipe, rng)
        # Early weights differ most from the next, so their examples are forgotten soonest.
        while len(replay) > min(recipe.replayed, 1000 + 12 * number):
            replay.popleft()
        for _ in range(recipe.steps_per_problem if replay else 0):
            batch = [replay[index] for index in rng.integers(len(replay), size=recipe.batch)]
            loss = learner.loss(batch, rng.random() < 0.5)
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(learner.parameters, 1)
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
        if number % 100 == 0:
            elapsed = time.perf_counter() - began
            print(f"{number} problems, loss {np.mean(losses):.4f}, {elapsed:.0f} s", flush=True)
    return without(mean_of(snapshots or [learner.scorer()]), recipe.absorbing)


@torch.no_grad()
def mean_of(scorers: Sequence[Scorer]) -> Scorer:
    """Stochastic weight averaging. The result shares no tensor with them."""

    def averaged(perceptrons: Iterable[Sequence[tuple[Tensor, Tensor]]]) -> Layers:
        parts = (zip(*layer, strict=True) for layer in zip(*perceptrons, strict=True))
        return [(torch.stack(w).mean(0), torch.stack(b).mean(0)) for w, b in parts]

    layers, gate = averaged(x.layers for x in scorers), averaged(x.gate for x in scorers)
    return replace(scorers[0], layers=layers, gate=gate)


def _first_rounds(rng: np.random.Generator) -> list[Features]:
    samples: list[Features] = []

    def watch(features: RoundFeatures, *_: Tensor) -> None:
        samples.append(features.describe(torch.arange(min(500, features.candidates.size))))

    untrained = Scorer(["previous"], [], [(torch.zeros(1, 1), torch.zeros(1))])
    for _ in range(40):
        setup = Setup.of(problems.draw_problem(rng))._replace(max_rounds=1)
        run(setup, [WatchedStructure(untrained, watch=watch)])
    return samples


def _random_layers(sizes: list[int], rng: np.random.Generator) -> Layers:
    return [
        (torch.from_numpy(rng.normal(0, before**-0.5, (after, before))).float(), torch.zeros(after))
        for before, after in pairwise(sizes)
    ]


def _mirror_matrix(names: list[str]) -> Tensor:
    """What happens to the features when the two layers trade places."""
    other = {"source": "target", "target": "source"}
    mirror = torch.zeros(len(names), len(names))
    for index, name in enumerate(names):
        side, _, rest = name.partition("_")
        twin = names.index(f"{other[side]}_{rest}") if side in other else index
        mirror[index, twin] = -1 if name.endswith("_gap") else 1
    return mirror


def without(scorer: Scorer, names: tuple[str, ...]) -> Scorer:
    """A copy with no weight on these features of the problem."""
    places = [scorer.problem_features.index(x) - len(scorer.problem_features) for x in names]
    scorer = scorer.to(torch.device("cpu"))
    for weight, _ in scorer.layers[0], scorer.gate[0]:
        weight[:, places] = 0
    return scorer
