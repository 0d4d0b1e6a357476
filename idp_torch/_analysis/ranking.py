"""Where each true partner stands among the scores of its row."""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._core.scores import DenseScores
from idp_torch._core.sparse import Entries, sum_by

_CELLS = 1 << 22  # of a dense matrix, held at once


class Ranks(NamedTuple):
    """For each true pair. Nodes without a score are one large tie, behind all that have one."""

    ahead: Tensor
    tied: Tensor  # the partner itself included
    is_rival: Tensor  # whether the partner is among the nodes that are ranked

    def hits_and_mrr(self, ks: list[int]) -> tuple[dict[int, float], float]:
        ahead, tied = self.ahead, self.tied.clamp(min=1)

        def mean(values: Tensor) -> float:
            return float(values[self.is_rival].sum()) / max(len(ahead), 1)

        harmonic_sum = torch.digamma(ahead + tied + 1) - torch.digamma(ahead + 1)
        return {k: mean(((k - ahead) / tied).clamp(0, 1)) for k in ks}, mean(harmonic_sum / tied)


def of_entries(scores: Entries, truth: Tensor, rivals: Tensor) -> Ranks:
    source, target = truth
    size = 1 + int(torch.cat([scores.row, source, source.new_zeros(1)]).max())
    row, col, score = scores.keep(rivals[scores.col] & ~scores.value.isnan())
    is_true = source.new_full((size,), -1).scatter_(0, source, target)[row] == col
    true_score = score.new_full((size,), -torch.inf, dtype=torch.float64)
    true_score[row[is_true]] = score[is_true].double()
    ahead, tied = (
        sum_by(row, mask.double(), size)[source]
        for mask in (score > true_score[row], score == true_score[row])
    )
    return Ranks(
        ahead, tied.where(true_score[source] > -torch.inf, rivals.sum() - ahead), rivals[target]
    )


def of_dense(scores: DenseScores, truth: Tensor, rivals: Tensor) -> Ranks:
    """A few rows at a time, and without sorting."""
    ahead, tied = [], []
    for source, target in truth.split(max(1, _CELLS // max(1, len(rivals))), dim=1):
        block = torch.from_numpy(scores.rows(source.numpy()))
        block.nan_to_num_(-torch.inf, torch.inf, -torch.inf)
        own = block.gather(1, target[:, None])
        ahead.append(((block > own) & rivals).sum(1))
        tied.append(((block == own) & rivals).sum(1))
    return Ranks(torch.cat(ahead).double(), torch.cat(tied).double(), rivals[truth[1]])
