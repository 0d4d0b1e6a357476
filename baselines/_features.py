"""From `use` to a dense matrix of features for each layer."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import normalize

from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.use import ALL, Usage, choose
from idp_torch._tables.content.columns import Column, is_sparse


def unit_features(use: Any, problem: Multiplex, method: str) -> tuple[Tensor, Tensor] | None:
    """Rows of length 1, or None if no column is in use. "all" takes the vectors of both layers."""
    usage = choose(use, problem.source, problem.target)
    if ALL not in (use, *use) and (usage.edges or usage.direction):
        raise ValueError(f"{method} uses node columns of numbers or vectors, and none of the edges")
    return features_of(usage, problem, method)


def features_of(usage: Usage, problem: Multiplex, method: str) -> tuple[Tensor, Tensor] | None:
    ours, theirs = usage.nodes
    names = [(x.source, x.target) for x in usage.stated]
    names += [
        ((x,), (x,))
        for x in usage.unpaired[0]
        if x in theirs and ours[x].ndim == 2 and ours[x].shape[1:] == theirs[x].shape[1:]
    ]
    if not names:
        return None
    source, target = (
        np.column_stack([_numbers(x, columns[x], method) for pair in names for x in pair[side]])
        for side, columns in enumerate(usage.nodes)
    )
    if source.shape[1] != target.shape[1]:
        raise ValueError(
            f"the source has {source.shape[1]} features and the target {target.shape[1]}; give "
            "both the same, or leave them out of use"
        )
    x_s, x_t = (normalize(torch.from_numpy(x).to(problem.seeds.device)) for x in (source, target))
    return x_s, x_t


def _numbers(name: str, column: Column, method: str) -> np.ndarray:
    if column.dtype == object:
        raise ValueError(f"{method} uses numbers and vectors, and {name!r} holds text; embed it")
    return np.nan_to_num((column.toarray() if is_sparse(column) else column).astype(np.float32))
