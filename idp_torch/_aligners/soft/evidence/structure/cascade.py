"""A cascade: most candidates are hopeless, and a rough estimate does for those.

Each round fits a line to the scorer's answers on a sample, from features that cost next to
nothing. Only the candidates that the line gives a chance are described in full.
"""

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.structure.features import CheapFeatures, RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._core.hashing import mix, where
from idp_torch._core.sparse import max_by

_CHUNK = 1 << 15


def cascade(features: RoundFeatures, scorer: Scorer) -> Tensor:
    """The structure's log odds for each candidate."""

    def exact(chosen: Tensor) -> Tensor:
        described = (features.describe(chunk) for chunk in chosen.split(_CHUNK))
        return torch.cat([scorer(*scorer.inputs(x)) for x in described])

    row, col, previous = features.candidates
    newcomers = where(previous == 0)
    if len(newcomers) < settings.CASCADE_FROM:
        return exact(torch.arange(len(row), device=row.device))
    draws = mix(torch.arange(settings.CASCADE_SAMPLE, device=row.device), len(row))
    sample = newcomers[draws % len(newcomers)]
    rough = _line_through(features.cheap(), row, col, sample, exact(sample))
    total = rough + features.so_far
    row_best, col_best = (
        max_by(node, total.exp(), graph.num_nodes).log_().index_select(0, node)
        for node, graph in zip((row, col), features.witnesses.graphs, strict=True)
    )
    best = row_best.minimum(col_best)  # a node's best guess counts, however poor
    hopeful = where(
        (total > (best - settings.CASCADE_MARGIN).clamp_(max=settings.HOPELESS)) | (previous > 0)
    )
    return rough.index_copy_(0, hopeful, exact(hopeful))


def _line_through(
    cheap: CheapFeatures, row: Tensor, col: Tensor, sample: Tensor, y: Tensor
) -> Tensor:
    parts = cheap.pairs[:, sample], cheap.source[:, row[sample]], cheap.target[:, col[sample]]
    x = torch.cat(parts).double()
    centre = x.mean(1, keepdim=True)
    x -= centre
    gram = x @ x.T + settings.CASCADE_RIDGE * len(y) ** 0.5 * torch.eye(len(x)).to(x)
    slope = torch.linalg.solve(gram, x @ y.double())
    of_pair, of_source, of_target = slope.to(y).split([len(part) for part in parts])
    rough = of_pair @ cheap.pairs + float(y.mean() - slope @ centre)
    rough += (of_source @ cheap.source).index_select(0, row)
    return rough.add_((of_target @ cheap.target).index_select(0, col))
