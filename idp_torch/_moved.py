"""Objects stored with `torch.save` name their classes' modules, so old names must keep working."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_OF_GRAPHS = "alignment", "conservation", "layer", "multiplex"
_MOVED = {
    "idp_torch._evaluation": "idp_torch._analysis.evaluation",
    "idp_torch._explanation": "idp_torch._analysis.explanation",
    "idp_torch._aligners.soft.scorer": "idp_torch._aligners.soft.evidence.structure.scorer",
    "idp_torch._core.columns": "idp_torch._tables.content.columns",
    "idp_torch._core.sparse": "idp_torch._sparse.entries",
    **{f"idp_torch._core.{name}": f"idp_torch._graph.{name}" for name in _OF_GRAPHS},
    "idp_torch._core": "idp_torch._graph",
}


class _Forwarding(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # tools that scan all modules must not set off an import
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


def forward_old_modules() -> None:
    for name in _MOVED:
        sys.modules[name] = _Forwarding(name)


def allow_under(old_module: str, *classes: type) -> None:
    """Let `torch.load(weights_only=True)`, which goes by name, find these under their old one."""
    import torch

    if torch.__version__ >= "2.7":  # a TorchVersion; earlier ones take no other name for a class
        torch.serialization.add_safe_globals([(x, f"{old_module}.{x.__name__}") for x in classes])
