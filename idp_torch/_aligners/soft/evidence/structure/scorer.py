"""A small perceptron that turns a candidate's features into the structure's log odds."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import linear, silu

from idp_torch._aligners.soft.evidence.structure.description import Features

FORMAT_VERSION = 2  # the first had one head, and no recipe
_IN_CACHE = 4096  # candidates
SHIPPED_WEIGHTS = Path(__file__).with_name("scorer.pt")
Layers = list[tuple[Tensor, Tensor]]


@dataclass(frozen=True, eq=False)
class Scorer:
    """Plain tensors rather than parameters, so that they stay out of a user's optimiser.

    Attributes:
        candidate_features, problem_features: the names of the inputs, in order.
        layers: each layer's weight and bias. The first takes the inputs as they are. The last
            has two heads: one learned from all problems, and one from the ordinary ones alone, in
            which many nodes have a partner and the layers are no lattice.
        gate: a perceptron of the problem's features, which gives the second head's share.
        recipe: how the weights were trained.
    """

    candidate_features: list[str]
    problem_features: list[str]
    layers: Layers
    gate: Sequence[tuple[Tensor, Tensor]] = ()
    recipe: dict[str, Any] | None = None

    def inputs(self, features: Features) -> tuple[Tensor, Tensor]:
        """`[features, candidates]`, and the problem's features."""
        table = torch.stack([features.of_candidates[name] for name in self.candidate_features])
        return table, table.new_tensor(
            [features.of_problem[name] for name in self.problem_features]
        )

    def __call__(self, table: Tensor, context: Tensor) -> Tensor:
        (weight, bias), *later = self.layers
        split = table.shape[0]
        first = weight[:, :split].contiguous(), bias + weight[:, split:] @ context
        if self.gate:
            share = perceptron(self.gate, context).sigmoid()
            weight, bias = (heads[:1].lerp(heads[1:], share) for heads in later.pop())
            later.append((weight, bias))
        return torch.cat([perceptron([first, *later], x)[:, 0] for x in table.T.split(_IN_CACHE)])

    def to(self, device: torch.device) -> "Scorer":
        layers, gate = (
            [
                (weight.detach().to(device, copy=True), bias.detach().to(device, copy=True))
                for weight, bias in part
            ]
            for part in (self.layers, self.gate)
        )
        return replace(self, layers=layers, gate=gate)

    def save(self, path: Path) -> None:
        torch.save(vars(self.to(torch.device("cpu"))) | {"format_version": FORMAT_VERSION}, path)

    @staticmethod
    def load(path: Path) -> "Scorer":
        try:
            stored = torch.load(path, map_location="cpu", weights_only=True)
            version = stored.pop("format_version")
            if version in range(1, FORMAT_VERSION + 1):
                return Scorer(**stored)
        except OSError as error:
            raise ValueError(f"cannot read the weights {path}: {error.strerror}") from error
        except (
            pickle.UnpicklingError,
            RuntimeError,
            EOFError,
            LookupError,
            TypeError,
            AttributeError,
        ) as error:
            raise ValueError(f"{path} is not a file of weights from train_scorer.py") from error
        raise ValueError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade idp-torch"
        )


def perceptron(layers: Sequence[tuple[Tensor, Tensor]], hidden: Tensor) -> Tensor:
    for number, (weight, bias) in enumerate(layers):
        hidden = silu(hidden, inplace=not hidden.requires_grad) if number else hidden
        hidden = linear(hidden, weight, bias)
    return hidden


@cache
def shipped_scorer() -> Scorer:
    return Scorer.load(SHIPPED_WEIGHTS)
