"""What our aligners have in common."""

import inspect

import torch


class Aligner(torch.nn.Module):
    """A module whose `repr` shows its settings: PyG compares that text to spot a stale cache."""

    def extra_repr(self) -> str:
        settings = inspect.signature(type(self)).parameters
        return ", ".join(
            f"{name}={getattr(self, name)!r}" for name in settings if name in vars(self)
        )
