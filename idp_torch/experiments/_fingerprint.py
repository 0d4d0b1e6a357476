"""A hash of everything that could change a run's result: data, settings, weights and code.

Pickles would be shorter, but they name code without showing it, and those of tensors differ from
one process to the next.
"""

import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
import torch

from idp_torch._graph.layer import Layer
from idp_torch.experiments._libraries import is_library, library_mark

_PLAIN = type(None), bool, int, float, complex, str, bytes, range, type(...)
_BOOKKEEPING = "_abc_impl", "_field_defaults"


class Unseen(Exception):
    """A value has state that cannot be read, such as an open file or a lock."""


def fingerprint(value: Any) -> str:
    try:
        return _Hasher().digest(value).hex()[:24]
    except RecursionError:
        raise Unseen("objects nested too deeply") from None


class _Hasher:
    def __init__(self) -> None:
        self.known: dict[int, tuple[bytes, Any]] = {}  # the value is kept, or its id could recur
        self.depth = 0

    def digest(self, value: Any) -> bytes:
        if type(value) in _PLAIN:
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self.known:
            self.known[id(value)] = b"cycle %d" % self.depth, value
            self.depth += 1
            digest = hashlib.sha256(type(value).__qualname__.encode())
            for part in self._parts(value):
                digest.update(self.digest(part))
            self.depth -= 1
            self.known[id(value)] = digest.digest(), value
        return self.known[id(value)][0]

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [ascii(value)] if all(type(x) in _PLAIN for x in value) else value
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if type(value) in (dict, MappingProxyType):
            return list(value.items())
        if isinstance(value, torch.Tensor):
            return _of_tensor(value.detach())
        if isinstance(value, np.ndarray):
            cells = value.tolist() if value.dtype.hasobject else _hashed(value)
            return [str(value.dtype), value.shape, cells]
        if isinstance(value, Layer):
            return [value.edge_index, value.num_nodes, value.labels, value.nodes, value.edges]
        return _of_code(value) or _of_object(value)


def _hashed(array: np.ndarray) -> bytes:
    return hashlib.sha256(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data).digest()


def _of_tensor(tensor: torch.Tensor) -> list[Any]:
    if tensor.layout != torch.strided:
        entries = tensor.to_sparse_coo().coalesce()
        return [tuple(tensor.shape), entries.indices(), entries.values()]
    try:
        raw = tensor.cpu().reshape(-1).clone().view(torch.uint8).numpy()
    except (RuntimeError, TypeError, ValueError):
        raise Unseen(f"a {type(tensor).__name__} without plain values") from None
    return [str(tensor.dtype), tuple(tensor.shape), _hashed(raw)]


def _of_code(value: Any) -> list[Any]:
    """A library's code goes by its name and version, and a user's by what it does."""
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
        return [value.co_code, value.co_exceptiontable, value.co_consts, value.co_names, arguments]
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property | cached_property):
        return [getattr(value, "fget", None), getattr(value, "func", None)]
    if isinstance(value, ModuleType):
        if is_library(value.__name__):
            return [value.__name__, library_mark(value.__name__)]
        return [_members(value)]
    if not isinstance(value, type | FunctionType):
        return []
    home = value.__module__ if isinstance(value, type) else value.__globals__.get("__name__")
    if is_library(home) and (isinstance(value, type) or not value.__closure__):
        code = getattr(value, "__code__", None), getattr(value, "__defaults__", None)
        is_anonymous = "<" in value.__qualname__
        return [home, value.__qualname__, library_mark(home), code if is_anonymous else None]
    if isinstance(value, type):
        return [value.__qualname__, value.__bases__, _members(value)]
    state = [value.__defaults__, value.__kwdefaults__, vars(value), list(_captured(value))]
    return [value.__code__, state, library_mark(home) if is_library(home) else _reached(value)]


def _members(owner: type | ModuleType) -> dict[str, Any]:
    def matters(name: str, member: Any) -> bool:
        if name.startswith("__"):
            return isinstance(member, FunctionType | staticmethod | classmethod)
        is_slot = inspect.isdatadescriptor(member) and not isinstance(member, property)
        return name not in _BOOKKEEPING and not is_slot

    return {name: member for name, member in vars(owner).items() if matters(name, member)}


def _captured(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            yield cell.cell_contents


def _reached(function: FunctionType) -> dict[str, Any]:
    """The global values that a function names, and the user's own modules that it imports."""

    found, codes = {}, [function.__code__]
    for code in codes:
        codes += [x for x in code.co_consts if isinstance(x, CodeType)]
        for step in dis.get_instructions(code):
            name = step.argval
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                found[name] = function.__globals__[name]
            elif step.opname == "IMPORT_NAME" and not is_library(name):
                if name not in sys.modules:
                    raise Unseen(f"the module {name or '.'!r}, which it imports as it runs")
                found[f"import {name}"] = sys.modules[name]
    return found


def _of_object(value: Any) -> list[Any]:
    """What the object would give to be copied."""
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:
        raise Unseen(f"a {type(value).__name__}") from None
    if isinstance(recipe, str):  # a global, which may wrap a function
        return [type(value), recipe, getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
