"""Where each true partner stands among the scores of its row."""

from typing import NamedTuple

import torch
from torch import Tensor

from idp_torch._graph.scores import DenseScores, Embeddings, ListedScores, Scores
from idp_torch._sparse.entries import Entries, sum_by
from idp_torch._sparse.nearest import Graphs

_CELLS = 1 << 22  # of a dense matrix, held at once


class Standing(NamedTuple):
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


def ranks_of(scores: Scores, truth: Tensor, rivals: Tensor, graphs: Graphs) -> Standing:
    """`rivals` marks the nodes that a partner is ranked among, if they are of its own graph."""
    if isinstance(scores, ListedScores):
        return _of_entries(Entries(*map(torch.from_numpy, scores)), truth, rivals, graphs)
    return _of_dense(scores, truth, rivals, graphs)


def _of_entries(scores: Entries, truth: Tensor, rivals: Tensor, graphs: Graphs) -> Standing:
    (source, target), (of_rows, of_cols), size = truth, graphs, len(graphs[0])
    is_rival = rivals[scores.col] & (of_rows[scores.row] == of_cols[scores.col])
    row, col, score = scores.keep(is_rival & (scores.value > -torch.inf))
    is_true = source.new_full((size,), -1).scatter_(0, source, target)[row] == col
    true_score = score.new_full((size,), -torch.inf, dtype=torch.float64)
    true_score[row[is_true]] = score[is_true].double()
    ahead, tied = (
        sum_by(row, mask.double(), size)[source]
        for mask in (score > true_score[row], score == true_score[row])
    )
    count = torch.bincount(of_cols, rivals.double())[of_cols[target]]
    return Standing(
        ahead, tied.where(true_score[source] > -torch.inf, count - ahead), rivals[target]
    )


def _of_dense(
    scores: DenseScores | Embeddings, truth: Tensor, rivals: Tensor, graphs: Graphs
) -> Standing:
    """A few rows at a time, and without sorting."""
    ahead, tied, is_batch = [], [], bool(graphs[1].any())
    for source, target in truth.split(max(1, _CELLS // max(1, len(rivals))), dim=1):
        block = torch.from_numpy(scores.rows(source.numpy()))
        block.nan_to_num_(-torch.inf, torch.inf, -torch.inf)
        own = block.gather(1, target[:, None])
        counts = rivals & (graphs[0][source, None] == graphs[1]) if is_batch else rivals
        ahead.append(((block > own) & counts).count_nonzero(1))
        tied.append(((block == own) & counts).count_nonzero(1))
    return Standing(torch.cat(ahead).double(), torch.cat(tied).double(), rivals[truth[1]])
