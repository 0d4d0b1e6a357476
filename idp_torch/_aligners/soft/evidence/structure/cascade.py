"""A cascade: most candidates are hopeless, and a rough estimate does for those.

Each round fits a line to the scorer's answers on a sample, from features that cost next to
nothing. Only the candidates that the line gives a chance are described in full.
"""

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.structure.features import RoundFeatures
from idp_torch._aligners.soft.evidence.structure.scorer import Scorer
from idp_torch._parallel.threads import in_threads
from idp_torch._sparse.hashing import mix, where
from idp_torch._sparse.keys import to_keys

_DRAWS = 1 << 40
_CHUNK, _MOST_BLOCK = 1 << 14, 1 << 17


def cascade(features: RoundFeatures, scorer: Scorer, floor: float) -> Tensor:
    """The structure's log odds for each candidate. No estimate below `floor` is checked."""

    def exact(chosen: Tensor) -> Tensor:
        chunks = chosen.split(_CHUNK)
        return torch.cat(in_threads(lambda x: scorer(*scorer.inputs(features.describe(x))), chunks))

    row, _, previous = features.candidates
    (newcomers,) = features.witnesses.backend.ranks.totals(int((previous == 0).count_nonzero()))
    if newcomers < settings.CASCADE_FROM:
        return exact(torch.arange(len(row), device=row.device))
    sample = _sample_of_newcomers(features, newcomers)
    rough = _line_through(features, sample, exact(sample))
    hopeful = _hopeful(features, rough, floor)
    return rough.index_copy_(0, hopeful, exact(hopeful))


def _sample_of_newcomers(features: RoundFeatures, count: float) -> Tensor:
    """By a hash of the pair, so that the sample is the same on any number of ranks."""
    row, col, previous = features.candidates
    newcomers = where(previous == 0)
    draws = mix(to_keys(row, col).index_select(0, newcomers), features.salt) & _DRAWS - 1
    return newcomers[draws < _DRAWS * settings.CASCADE_SAMPLE / count]


def _hopeful(features: RoundFeatures, rough: Tensor, floor: float) -> Tensor:
    total = rough + features.so_far
    odds = total.exp()
    row_best, col_best = (side.at_pairs(side.max(odds).log_()) for side in features.ends)
    best = row_best.minimum(col_best)  # a node's best guess counts, however poor
    least = best.sub_(settings.CASCADE_MARGIN).clamp_(floor, settings.HOPELESS)
    return where((total > least) | (features.candidates.value > 0))


def _line_through(features: RoundFeatures, sample: Tensor, y: Tensor) -> Tensor:
    (row, col), (source, target) = (x.place for x in features.ends), features.node_tables
    parts = features.cheap(sample), source[row[sample]].T, target[col[sample]].T
    ranks = features.witnesses.backend.ranks
    x, y = ranks.gather(torch.cat(parts).T).T.double(), ranks.gather(y)
    centre = x.mean(1, keepdim=True)
    x -= centre
    gram = x @ x.T + settings.CASCADE_RIDGE * len(y) ** 0.5 * torch.eye(len(x)).to(x)
    slope = torch.linalg.solve(gram, x @ y.double())
    of_pair, of_source, of_target = slope.to(y).split([len(part) for part in parts])
    spans = [slice(first, first + _MOST_BLOCK) for first in range(0, len(row) or 1, _MOST_BLOCK)]
    rough = torch.cat(in_threads(lambda span: of_pair @ features.cheap(span), spans))
    rough += float(y.mean() - slope @ centre)
    rough += (source @ of_source).index_select(0, row)
    return rough.add_((target @ of_target).index_select(0, col))
