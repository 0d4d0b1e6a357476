"""Checks on the layers' arguments. Each error names the argument."""

import math
from typing import Any

import torch
from torch import Tensor

from idp_torch._graph.layer import MAX_NODES, MAX_UNUSED_INDICES, Layer
from idp_torch._runtime.checks import as_index_pairs
from idp_torch._sparse.keys import first_repeat


def check_tensors(**named: Any) -> None:
    """Those that are given must be dense tensors on one device."""
    (first, reference), *_ = named.items()
    for name, value in named.items():
        if value is None and name != first:
            continue
        if not isinstance(value, Tensor) or value.layout != torch.strided:
            raise ValueError(f"{name} must be a dense tensor, not {type(value).__name__}")
        if value.device != reference.device:
            raise ValueError(
                f"{name} is on {value.device} and {first} on {reference.device}; move one of them"
            )


def check_indices(name: str, indices: Any) -> Tensor:
    """`[2, k]` node indices. The layers are not told how many nodes there are."""
    limit = min(MAX_NODES, getattr(indices, "numel", int)() + 10 * MAX_UNUSED_INDICES)
    return as_index_pairs(indices, name, (limit, limit), "number the nodes from 0 to n - 1")


def check_candidates(pairs: Any) -> Tensor:
    pairs = check_indices("pairs", pairs)
    if repeat := first_repeat(pairs):
        raise ValueError(
            f"pairs holds {repeat} twice, so it would compete with "
            "itself; drop the repeats with pairs.unique(dim=1)"
        )
    return pairs


def check_values(name: str, values: Tensor, pairs: Tensor) -> Tensor:
    """One number for each pair, in float32 at least."""
    if values.shape != pairs.shape[1:] or values.is_complex():
        raise ValueError(
            f"{name} must hold one real number for each of the {pairs.shape[1]:,} pairs, and has "
            f"the shape {list(values.shape)}"
        )
    if not (is_usable := values < math.inf).all():
        place = int((~is_usable).nonzero()[0])
        raise ValueError(f"{name}[{place}] is {values[place].item()}; check the model that gave it")
    return values.to(torch.promote_types(values.dtype, torch.float32))


def sizes_of(*pairs: Tensor) -> tuple[int, int]:
    """How many nodes each side must have."""
    source, target = torch.cat([pairs[0].new_full((2, 1), -1), *pairs], dim=1).amax(1).tolist()
    return source + 1, target + 1


def as_layers(pairs: Tensor, edge_index_s: Any, edge_index_t: Any) -> tuple[Layer, Layer]:
    """Undirected graphs that are large enough for `pairs`."""
    edges = check_indices("edge_index_s", edge_index_s), check_indices("edge_index_t", edge_index_t)
    source, target = (
        Layer(x, max(size, *sizes_of(x))) for x, size in zip(edges, sizes_of(pairs), strict=True)
    )
    return source, target
