"""Whether the seeds can bear the confidences, and which of them the structure contradicts."""

import torch
from torch import Tensor

from idp_torch._aligners.soft.evidence import Agreement

FEW_SEEDS = 10
_FEW_SHARED_EDGES = 20
_CONTRADICTED = 0.2  # of the shared edges that a right pair would have
_ENOUGH_EXPECTED = 4.0


def weak_basis(num_seeds: int, agreement: Agreement) -> str | None:
    """Why the confidences should not be trusted, if they should not."""
    if num_seeds < FEW_SEEDS:
        return f"{num_seeds} seeds are too few (it takes {FEW_SEEDS} or more)"
    if agreement.shared_total < _FEW_SHARED_EDGES:
        return f"the seeds are too few, or wrong: they led to {agreement.shared_total:.0f} shared edges"
    return None


def contradicted(agreement: Agreement) -> Tensor:
    """A mask of the pairs that have enough matched neighbours, and share far too few of them."""
    expected = torch.minimum(
        agreement.source * agreement.source_rate, agreement.target * agreement.target_rate
    )
    return (expected >= _ENOUGH_EXPECTED) & (agreement.shared <= _CONTRADICTED * expected)
