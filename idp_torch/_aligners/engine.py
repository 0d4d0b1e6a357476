"""The choice between plain torch and the compiled kernels."""

from functools import cache
from importlib import import_module
from typing import Literal

import torch

from idp_torch._runtime.messages import note

Engine = Literal["auto", "torch", "compiled", "sparse"]


def check_engine(engine: Engine, *more: Engine) -> Engine:
    *others, last = known = "auto", "torch", *more, "compiled"
    if engine not in known:
        raise ValueError(
            f"engine must be {', '.join(map(repr, others))} or {last!r}, not {engine!r}"
        )
    return engine


def may_compile(engine: Engine, device: torch.device) -> bool:
    """Whether the setting and the device allow the kernels."""
    if engine == "compiled" and device.type != "cpu":
        raise ValueError(
            f"the compiled engine runs on the CPU, and the layers are on {device}; use "
            "engine='auto', or move them"
        )
    return engine != "torch" and device.type == "cpu"


@cache
def has_numba() -> bool:
    try:
        import_module("idp_torch._compiled.jit")
    except Exception as error:  # Numba lags new versions of NumPy and Python
        note(f"Numba cannot be imported ({error}), so the slower torch engine runs")
        return False
    return True
