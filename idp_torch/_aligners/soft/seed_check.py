"""Whether the seeds can bear the confidences, and which of them the structure contradicts."""

import torch
from torch import Tensor

from idp_torch._aligners.soft.evidence import Agreement

FEW_SEEDS = 20
_CONTRADICTED = 0.2  # of the shared edges that a right pair would have
_ENOUGH_EXPECTED = 4.0


def contradicted(agreement: Agreement) -> Tensor:
    """A mask of the pairs that have enough matched neighbours, and share far too few of them."""
    expected = torch.minimum(
        agreement.source * agreement.source_rate, agreement.target * agreement.target_rate
    )
    return (expected >= _ENOUGH_EXPECTED) & (agreement.shared <= _CONTRADICTED * expected)
