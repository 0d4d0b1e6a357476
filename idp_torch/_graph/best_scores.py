"""From all of a method's scores to each node's best few."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor

from idp_torch._graph.multiplex import Multiplex, free_nodes
from idp_torch._graph.scores import DenseScores, Embeddings, ListedScores, Scores
from idp_torch._sparse.entries import Entries
from idp_torch._sparse.hashing import where
from idp_torch._sparse.keys import to_keys
from idp_torch._sparse.nearest import Graphs, top_k_entries, top_k_products

_HOLD_NAN = "the scores hold NaN; check the method, and give a pair that it rules out -inf"


def best_scores(scores: Scores, problem: Multiplex, top_k: int) -> Entries:
    """Among the unseeded nodes: the `top_k` of each row and of each column, or all of a list."""
    free, device = free_nodes(problem, problem.seeds), problem.seeds.device
    if isinstance(scores, ListedScores):
        if np.isnan(scores.value).any():
            raise ValueError(_HOLD_NAN)
        listed = Entries(*(torch.from_numpy(x).to(device) for x in scores)).summed()
        kept = free[0][listed.row] & free[1][listed.col] & (listed.value > -math.inf)
        if problem._graphs:
            kept &= problem._graphs[0][listed.row] == problem._graphs[1][listed.col]
        return listed.keep(kept)
    rows, cols = map(where, free)
    graphs = problem._graphs and (problem._graphs[0][rows], problem._graphs[1][cols])
    i, j, forth = _of_rows(scores, rows, cols, top_k, graphs)
    b, a, back = _of_rows(scores.transposed(), cols, rows, top_k, graphs and graphs[::-1])
    both = Entries(rows[torch.cat([i, a])], cols[torch.cat([j, b])], torch.cat([forth, back]))
    keys, order = to_keys(both.row, both.col).sort(stable=True)
    return both.take(order[keys.diff(prepend=keys[:1] - 1) != 0])


def whole_scores(scores: Scores) -> Any:
    """As plain tensors, which `as_scores` takes back. None for a list."""
    if isinstance(scores, DenseScores):
        return scores.matrix
    return tuple(scores) if isinstance(scores, Embeddings) else None


def _of_rows(
    scores: DenseScores | Embeddings, rows: Tensor, cols: Tensor, k: int, graphs: Graphs | None
) -> Entries:
    if isinstance(scores, Embeddings):
        source, target = (z.to(rows.device) for z in scores)
        return top_k_products(source[rows], target[cols], k, graphs)

    def block(some_rows: slice, some_cols: slice) -> Tensor:
        is_tensor = isinstance(scores.matrix, Tensor)
        chosen = rows[some_rows].to(scores.matrix.device if is_tensor else "cpu")
        values = (
            scores.matrix[chosen] if is_tensor else torch.from_numpy(scores.rows(chosen.numpy()))
        )
        if values.isnan().any():
            raise ValueError(_HOLD_NAN)
        dtype = torch.promote_types(values.dtype, torch.float32)
        return values.to(rows.device, dtype).index_select(1, cols[some_cols])

    return top_k_entries(block, (len(rows), len(cols)), k, graphs, rows.device)
