"""Train SoftIDP's scorer again, on generated problems only.

    python scripts/train_scorer.py --out scorer.pt

The method runs with the weights it has so far, and learns from the rounds that it meets.
With --teacher, it also learns other weights' answers on ordinary problems, and so keeps what they
do well while it learns the hard ones.
"""

import argparse
import time
from collections import deque
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits
from training_names import GeneratedNames
from training_problems import Draw, draw_kind, draw_problem, ordinary, thin_inside_dense

from idp_torch import Multiplex
from idp_torch._aligners.engine import has_numba
from idp_torch._aligners.soft.belief_propagation import log_odds
from idp_torch._aligners.soft.evidence.structure.features import Features
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._aligners.soft.knowledge import Knowledge
from idp_torch._aligners.soft.rounds import Beliefs, Effort
from idp_torch._core.multiplex import shape_of
from idp_torch._core.sparse import Entries

HIDDEN = 96, 48, 24
ROUNDS_KEPT, REPLAYED = 3, 1000  # from each problem, and in all
STEPS, BATCH = 5, 4  # after each problem, of so many rounds each
NAMED = 0.12  # the share of problems whose nodes have names
TAUGHT: dict[Draw, float] = {ordinary: 0.85, thin_inside_dense: 1}  # the teacher's share of a label
HOPELESS, HOPELESS_KEPT = -6.0, 0.1  # wrong candidates under this log weight are subsampled


class Example(NamedTuple):
    """One round of one problem."""

    table: Tensor
    context: Tensor
    clues: Tensor
    labels: Entries
    importance: Tensor
    shape: tuple[int, int]


class Learner:
    """A scorer in training: it standardises its inputs, and folds that into the first layer."""

    def __init__(self, rng: np.random.Generator, start: Scorer | None = None) -> None:
        first_rounds = (Beliefs(draw_problem(rng), Effort(8), 0).describe() for _ in range(40))
        samples = [x.describe(torch.arange(min(500, x.candidates.size))) for x in first_rounds]
        self.names = list(samples[0].of_candidates), list(samples[0].of_problem)
        inputs = [Scorer(*self.names, []).inputs(sample) for sample in samples]
        tables, contexts = zip(*inputs, strict=True)
        seen = torch.cat(tables, dim=1), torch.stack(contexts, dim=1)
        self.mean = torch.cat([x.mean(1) for x in seen])
        self.deviation = torch.cat([x.std(1) for x in seen]).clamp(min=0.3)
        self.deviation[self.names[0].index("log_previous")] = 2  # constant in a first round
        self.layers = [
            (
                torch.from_numpy(rng.normal(0, before**-0.5, (after, before))).float(),
                torch.zeros(after),
            )
            for before, after in pairwise([len(self.mean), *HIDDEN, 1])
        ]
        self.layers[-1][1].fill_(-4)
        if start is not None:
            self.layers = self._layers_of(start)
        self.parameters = [tensor.requires_grad_() for layer in self.layers for tensor in layer]
        self.mirror = mirror_matrix([*self.names[0], *self.names[1]])

    def _layers_of(self, start: Scorer) -> list[tuple[Tensor, Tensor]]:
        """Layers that give what `start` gives. Features that it lacks begin with no weight."""
        (weight, bias), *later = start.layers
        names = [*self.names[0], *self.names[1]]
        widened = weight.new_zeros(len(bias), len(names))
        known = [*start.candidate_features, *start.problem_features]
        widened[:, [names.index(name) for name in known]] = weight
        first = widened * self.deviation, bias + widened @ self.mean
        return [first, *((weight.clone(), bias.clone()) for weight, bias in later)]

    def scorer(self, swapped: bool = False) -> Scorer:
        (weight, bias), *later = self.layers
        weight = weight / self.deviation
        first = weight @ self.mirror if swapped else weight, bias - weight @ self.mean
        return Scorer(*self.names, [first, *later])

    def loss(self, example: Example, swapped: bool) -> Tensor:
        log_weight = self.scorer(swapped)(example.table.float(), example.context) + example.clues
        odds = log_odds(example.labels._replace(value=log_weight), example.shape).float()
        return binary_cross_entropy_with_logits(
            odds, example.labels.value, example.importance, reduction="sum"
        )


def mirror_matrix(names: list[str]) -> Tensor:
    """What happens to the features when the two layers trade places."""
    other = {"source": "target", "target": "source"}
    mirror = torch.zeros(len(names), len(names))
    for index, name in enumerate(names):
        side, _, rest = name.partition("_")
        twin = names.index(f"{other[side]}_{rest}") if side in other else index
        mirror[index, twin] = -1 if name.endswith("_gap") else 1
    return mirror


@torch.no_grad()
def play(
    problem: Multiplex,
    scorer: Scorer,
    rng: np.random.Generator,
    teacher: Scorer | None,
    taught: float,
) -> list[Example]:
    """Run the method for some rounds, and keep a few of them with their right answers."""
    assert problem.truth is not None
    partner = torch.full((problem.source.num_nodes,), -1)
    partner[problem.truth[0]] = problem.truth[1]
    small = sum(shape_of(problem)) < 4000
    effort = Effort(int(rng.choice([4, 8, 16] if small else [4, 8])), compiled=has_numba())
    names = GeneratedNames(problem, rng) if rng.random() < NAMED else None
    beliefs = Beliefs(problem, effort, int(rng.integers(2**31)), knowledge=Knowledge(names))
    rounds = []
    for _ in range(rng.integers(2, 25)):
        describer = beliefs.describe()
        if describer.candidates.size == 0:
            break
        table, context = scorer.inputs(describer.describe(torch.arange(describer.candidates.size)))
        row, col, _ = describer.candidates
        clues = names(row, col) if names else torch.zeros(len(row))
        log_weight = scorer(table, context) + clues
        rounds.append((describer.candidates, table, context, clues, log_weight))
        beliefs.update(describer.candidates, log_weight)
        if beliefs.settled:
            break

    examples = []
    for index in rng.permutation(len(rounds))[:ROUNDS_KEPT]:
        (row, col, _), table, context, clues, log_weight = rounds[index]
        right = partner[row] == col
        chance = torch.where(right | (log_weight > HOPELESS), 1, HOPELESS_KEPT)
        kept = torch.from_numpy(rng.random(len(row))) < chance
        labels = Entries(row, col, right.float()).keep(kept)
        if teacher and taught and not names:
            lesson = labels._replace(value=answers(teacher, scorer, table[:, kept], context))
            labels.value.lerp_(log_odds(lesson, shape_of(problem)).sigmoid().float(), taught)
        importance = 1 / chance[kept] / (problem.truth.shape[1] + 100)
        examples.append(
            Example(
                table[:, kept].half(), context, clues[kept], labels, importance, shape_of(problem)
            )
        )
    return examples


def answers(teacher: Scorer, pupil: Scorer, table: Tensor, context: Tensor) -> Tensor:
    """The teacher's log weights, from inputs that are laid out for the pupil."""
    features = Features(
        dict(zip(pupil.candidate_features, table, strict=True)),
        dict(zip(pupil.problem_features, context.tolist(), strict=True)),
    )
    return teacher(*teacher.inputs(features))


def train(
    num_problems: int, random_state: int, start: Scorer | None = None, teacher: Scorer | None = None
) -> Scorer:
    rng = np.random.default_rng(random_state)
    learner = Learner(rng, start)
    optimiser = torch.optim.AdamW(learner.parameters, weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser,
        5e-3 if start is None else 1e-3,
        total_steps=num_problems * STEPS + 100,
        pct_start=0.02,
        cycle_momentum=False,
    )
    replay: deque[Example] = deque(maxlen=REPLAYED)
    losses: deque[float] = deque(maxlen=100 * STEPS)
    began = time.perf_counter()
    for number in range(1, num_problems + 1):
        kind = draw_kind(rng)
        problem = draw_problem(rng, kind)
        replay.extend(play(problem, learner.scorer(), rng, teacher, TAUGHT.get(kind, 0)))
        for _ in range(STEPS if replay else 0):
            batch = [replay[index] for index in rng.integers(len(replay), size=BATCH)]
            loss = torch.stack(
                [learner.loss(example, rng.random() < 0.5) for example in batch]
            ).mean()
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(learner.parameters, 1)
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
        if number % 100 == 0:
            elapsed = time.perf_counter() - began
            print(f"{number} problems, loss {np.mean(losses):.4f}, {elapsed:.0f} s", flush=True)
    return learner.scorer()


def main() -> None:
    parser = argparse.ArgumentParser(description="Train SoftIDP's scorer on generated problems.")
    parser.add_argument("--out", type=Path, default=Path("scorer.pt"))
    parser.add_argument("--problems", type=int, default=5500)
    parser.add_argument("--random-state", type=int, default=0)
    parser.add_argument("--start", type=Path, help="weights to go on from")
    parser.add_argument("--teacher", type=Path, help="weights to stay close to")
    options = parser.parse_args()
    torch.set_num_threads(1)  # so that the weights do not depend on the number of cores
    start, teacher = (x and Scorer.load(x) for x in (options.start, options.teacher))
    train(options.problems, options.random_state, start, teacher).save(options.out)


if __name__ == "__main__":
    main()
