"""A hash of everything that could change a run's result: data, settings, weights and code."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import torch

from idp_torch._core.layer import Layer

_MAX_DEPTH = 12


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(value, _MAX_DEPTH):
        digest.update(b"%d:%b" % (len(part), part))
    return digest.hexdigest()[:24]


def _parts(value: Any, depth: int) -> Iterator[bytes]:
    """Pickles would be shorter, but those of tensors differ from one process to the next."""
    inner: list[Any] = []
    if isinstance(value, torch.Tensor):
        dense = value.layout == torch.strided
        entries = value.detach() if dense else value.detach().to_sparse_coo().coalesce()
        raw = entries.cpu().contiguous().view(-1).view(torch.uint8).numpy() if dense else None
        inner = [
            str(value.dtype),
            list(value.shape),
            raw if dense else [entries.indices(), entries.values()],
        ]
    elif isinstance(value, np.ndarray):
        yield repr(value.tolist()).encode() if value.dtype == object else value.tobytes()
    elif isinstance(value, Layer):
        inner = [value.edge_index, value.num_nodes]
    elif isinstance(value, partial):
        inner = [value.func, value.args, value.keywords]
    elif isinstance(value, type) or inspect.isroutine(value):
        yield value.__qualname__.encode()
        with suppress(OSError, TypeError):
            yield inspect.getsource(value).encode()
        with suppress(ValueError):
            inner = [cell.cell_contents for cell in getattr(value, "__closure__", None) or ()]
        inner.append(getattr(value, "__defaults__", None))
    elif isinstance(value, Mapping):
        inner = sorted(value.items(), key=lambda item: repr(item[0]))
    elif isinstance(value, list | tuple | set | frozenset):
        inner = list(value) if isinstance(value, list | tuple) else sorted(value, key=repr)
    elif hasattr(value, "__dict__") and not inspect.ismodule(value):
        inner = [type(value), vars(value)]
    else:
        yield repr(value).encode()
    yield str(len(inner)).encode()
    for item in inner if depth else ():
        yield from _parts(item, depth - 1)
