"""Seeded network alignment in PyTorch."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from idp_torch._aligners.idp import IDP as IDP
    from idp_torch._aligners.soft.soft_idp import SoftIDP as SoftIDP
    from idp_torch._core.alignment import Alignment as Alignment
    from idp_torch._core.layer import Layer as Layer
    from idp_torch._core.multiplex import Multiplex as Multiplex
    from idp_torch._evaluation import Metrics as Metrics
    from idp_torch._evaluation import evaluate as evaluate
    from idp_torch._explanation import Explanation as Explanation
    from idp_torch._explanation import explain as explain

__version__ = "0.1.0"

# Names load on first use, so that `idp-torch --help` need not wait for torch.
_HOMES = {
    "Alignment": "_core.alignment",
    "Explanation": "_explanation",
    "IDP": "_aligners.idp",
    "Layer": "_core.layer",
    "Metrics": "_evaluation",
    "Multiplex": "_core.multiplex",
    "SoftIDP": "_aligners.soft.soft_idp",
    "evaluate": "_evaluation",
    "explain": "_explanation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
