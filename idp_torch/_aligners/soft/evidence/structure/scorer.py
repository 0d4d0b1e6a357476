"""A small perceptron that turns a candidate's features into the structure's log odds."""

import pickle
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import torch
from torch import Tensor
from torch.nn.functional import linear, silu

from idp_torch._aligners.soft.evidence.structure.features import Features

FORMAT_VERSION = 1
_IN_CACHE = 4096  # candidates
SHIPPED_WEIGHTS = Path(__file__).with_name("scorer.pt")


@dataclass(frozen=True)
class Scorer:
    """Plain tensors rather than parameters, so that they stay out of a user's optimiser.

    Attributes:
        candidate_features, problem_features: the names of the inputs, in order.
        layers: each layer's weight and bias. The first takes the inputs as they are.
    """

    candidate_features: list[str]
    problem_features: list[str]
    layers: list[tuple[Tensor, Tensor]]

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
        return torch.cat([_perceptron([first, *later], x) for x in table.T.split(_IN_CACHE)])

    def to(self, device: torch.device) -> "Scorer":
        layers = [(weight.to(device), bias.to(device)) for weight, bias in self.layers]
        return Scorer(self.candidate_features, self.problem_features, layers)

    def save(self, path: Path) -> None:
        layers = [(weight.detach().clone(), bias.detach().clone()) for weight, bias in self.layers]
        torch.save(vars(self) | {"layers": layers, "format_version": FORMAT_VERSION}, path)

    @staticmethod
    def load(path: Path) -> "Scorer":
        try:
            stored = torch.load(path, map_location="cpu", weights_only=True)
            version = stored.pop("format_version")
            if version == FORMAT_VERSION:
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
            f"{path} has format version {version}, and this release reads {FORMAT_VERSION}; "
            "upgrade idp-torch"
        )


def _perceptron(layers: list[tuple[Tensor, Tensor]], hidden: Tensor) -> Tensor:
    for number, (weight, bias) in enumerate(layers):
        hidden = silu(hidden, inplace=not hidden.requires_grad) if number else hidden
        hidden = linear(hidden, weight, bias)
    return hidden[:, 0]


@cache
def shipped_scorer() -> Scorer:
    return Scorer.load(SHIPPED_WEIGHTS)
