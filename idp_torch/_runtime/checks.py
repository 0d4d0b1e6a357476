"""Checks on settings, devices and index arrays."""

import math
import warnings
from numbers import Integral, Real
from typing import Any

import numpy as np
import torch
from torch import Tensor


def check_number(name: str, value: Any, low: float = 0, high: float = 1) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        allowed = f"from {low} to {high}" if high < math.inf else f"of at least {low}"
        raise ValueError(f"{name} must be a number {allowed}, not {value!r}")
    return float(value)


def check_count(name: str, value: Any, low: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < low:
        raise ValueError(f"{name} must be a whole number of at least {low}, not {value!r}")
    return int(value)


def check_aligner(aligner: Any) -> Any:
    if isinstance(aligner, type) or not callable(aligner):
        raise ValueError(f"aligner must be an instance such as IDP(), not {aligner!r}")
    return aligner


def check_device(name: str | torch.device) -> torch.device:
    """The device, once it has shown that it exists and can compute in float64."""
    try:
        with warnings.catch_warnings(action="ignore"):
            device = torch.device(name)
            torch.ones(1, dtype=torch.float32, device=device).item()
    except (RuntimeError, AssertionError, ImportError) as error:
        raise ValueError(f"device '{name}' is not available here; use 'cpu'") from error
    try:
        torch.ones(1, dtype=torch.float64, device=device)
    except (RuntimeError, TypeError) as error:
        raise ValueError(
            f"device '{name}' lacks float64, which exact sums need; use 'cpu' or 'cuda'"
        ) from error
    return device


def check_embeddings(
    source: Tensor, target: Tensor, names: tuple[str, str]
) -> tuple[Tensor, Tensor]:
    """Two finite `[nodes, features]` matrices of one type, which is float32 at least."""
    for name, z in zip(names, (source, target), strict=True):
        if z.dim() != 2 or z.shape[1] != source.shape[1] or z.is_complex():
            raise ValueError(
                f"{name} must have the shape [nodes, features], with the same features on both "
                f"sides; the shapes are {list(source.shape)} and {list(target.shape)}"
            )
        if not z.isfinite().all():
            raise ValueError(f"{name} holds NaN or infinity; check the model that gave it")
    dtype = torch.promote_types(torch.promote_types(source.dtype, target.dtype), torch.float32)
    return source.detach().to(dtype), target.detach().to(dtype)


def as_index_pairs(array: Any, name: str, limits: tuple[int, int], advice: str) -> Tensor:
    """A `[2, k]` array of node indices below `limits`, as a plain int64 tensor."""
    pairs = _as_tensor(array, name)
    if pairs.numel() == 0:
        return pairs.new_empty((2, 0), dtype=torch.long)
    if pairs.dim() != 2 or pairs.shape[0] != 2:
        fix = "; transpose it with .T" if pairs.dim() == 2 and pairs.shape[1] == 2 else ""
        raise ValueError(f"{name} must have shape [2, k], not {list(pairs.shape)}{fix}")

    def refuse(bad: Tensor, fault: str) -> None:
        first = tuple(pairs[:, bad.any(0)][:, 0].tolist())
        raise ValueError(f"{name}: the pair {first} {fault}")

    if pairs.is_floating_point() and (pairs != pairs.round()).any():
        refuse(pairs != pairs.round(), "has an index that is not a whole number")
    if not pairs.is_floating_point():
        pairs = pairs.long()
    if pairs.min() < 0:
        refuse(pairs < 0, "has a negative index; nodes are numbered from 0")
    if any(side.max() >= limit for side, limit in zip(pairs, limits, strict=True)):
        refuse(pairs >= pairs.new_tensor(limits)[:, None], f"has an index too large: {advice}")
    return pairs.long()


def _as_tensor(array: Any, name: str) -> Tensor:
    try:
        if isinstance(array, Tensor):
            tensor = array.as_tensor() if hasattr(array, "as_tensor") else array.detach()
        else:
            tensor = torch.from_numpy(np.array(array, order="C"))
    except (TypeError, ValueError):
        tensor = None
    if tensor is None or tensor.dtype == torch.bool or tensor.is_complex() or tensor.is_sparse:
        raise ValueError(
            f"{name} must be a [2, k] tensor or array of node indices; "
            "labels go in a Layer's `labels`, and pairs of labels in a list or dict"
        )
    if tensor.is_meta:
        check_device(tensor.device)
    return tensor
