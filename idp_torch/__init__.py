"""Network alignment in PyTorch."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from idp_torch._moved import forward_old_modules
from idp_torch._parallel.forking import use_one_thread_after_fork

if TYPE_CHECKING:
    from idp_torch._aligners.groups.align_many import align_many as align_many
    from idp_torch._aligners.groups.groups import Groups as Groups
    from idp_torch._aligners.idp.idp import IDP as IDP
    from idp_torch._aligners.soft.soft_idp import SoftIDP as SoftIDP
    from idp_torch._analysis.evaluation import Metrics as Metrics
    from idp_torch._analysis.evaluation import evaluate as evaluate
    from idp_torch._analysis.explanation import Explanation as Explanation
    from idp_torch._analysis.explanation import explain as explain
    from idp_torch._graph.alignment import Alignment as Alignment
    from idp_torch._graph.conservation import Conservation as Conservation
    from idp_torch._graph.layer import Layer as Layer
    from idp_torch._graph.multiplex import Multiplex as Multiplex
    from idp_torch._warnings import AlignmentWarning as AlignmentWarning
    from idp_torch._warnings import AmbiguousInputWarning as AmbiguousInputWarning
    from idp_torch._warnings import DisconnectedLayersWarning as DisconnectedLayersWarning
    from idp_torch._warnings import FailedRunWarning as FailedRunWarning
    from idp_torch._warnings import LossyOutputWarning as LossyOutputWarning
    from idp_torch._warnings import NoStartWarning as NoStartWarning
    from idp_torch._warnings import NoWorkersWarning as NoWorkersWarning
    from idp_torch._warnings import UnknownNodeWarning as UnknownNodeWarning
    from idp_torch._warnings import UnreliableConfidenceWarning as UnreliableConfidenceWarning
    from idp_torch.typing import Aligner as Aligner

__version__ = "0.4.0"

# Names load on first use, so that `idp-torch --help` need not wait for torch.
_HOMES = {
    "Aligner": "typing",
    "Alignment": "_graph.alignment",
    "Conservation": "_graph.conservation",
    "Explanation": "_analysis.explanation",
    "Groups": "_aligners.groups.groups",
    "IDP": "_aligners.idp.idp",
    "Layer": "_graph.layer",
    "Metrics": "_analysis.evaluation",
    "Multiplex": "_graph.multiplex",
    "SoftIDP": "_aligners.soft.soft_idp",
    "align_many": "_aligners.groups.align_many",
    "evaluate": "_analysis.evaluation",
    "explain": "_analysis.explanation",
    "AlignmentWarning": "_warnings",
    "AmbiguousInputWarning": "_warnings",
    "DisconnectedLayersWarning": "_warnings",
    "FailedRunWarning": "_warnings",
    "LossyOutputWarning": "_warnings",
    "NoStartWarning": "_warnings",
    "NoWorkersWarning": "_warnings",
    "UnknownNodeWarning": "_warnings",
    "UnreliableConfidenceWarning": "_warnings",
}
__all__ = list(_HOMES)

forward_old_modules()
use_one_thread_after_fork()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
