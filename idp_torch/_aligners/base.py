"""What our aligners have in common."""

import inspect

import torch


class AlignerModule(torch.nn.Module):
    """A module whose `repr` shows its settings: PyG compares that text to spot a stale cache."""

    def extra_repr(self) -> str:
        """A setting that equals its default on the class is left out, so old caches still match."""
        settings = inspect.signature(type(self)).parameters
        values = {name: vars(self)[name] for name in settings if name in vars(self)}
        return ", ".join(
            f"{name}={value!r}"
            for name, value in values.items()
            if not hasattr(type(self), name) or getattr(type(self), name) != value
        )
