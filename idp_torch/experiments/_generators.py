"""The global random generators of torch, NumPy and Python, which a user's code may draw from."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch

_IN_USE = threading.RLock()  # all threads share the generators


@contextmanager
def seeded(seed: int) -> Iterator[Callable[[], bool]]:
    """Seed them for the work inside, and restore them. Gives a way to ask if any was drawn from."""
    gpus = range(torch.cuda.device_count()) if torch.cuda.is_initialized() else []
    with _IN_USE, torch.random.fork_rng(devices=gpus):
        of_python, of_numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        torch.default_generator.manual_seed(seed % 2**63)
        if gpus:
            torch.cuda.manual_seed_all(seed % 2**63)
        start = _states()
        try:
            yield lambda: _states() != start
        finally:
            random.setstate(of_python)
            np.random.set_state(of_numpy)  # noqa: NPY002


def _states() -> list[Any]:
    of_numpy = [np.asarray(part).tobytes() for part in np.random.get_state()]  # noqa: NPY002
    of_gpus = torch.cuda.get_rng_state_all() if torch.cuda.is_initialized() else []
    of_torch = [state.numpy().tobytes() for state in (torch.get_rng_state(), *of_gpus)]
    return [random.getstate(), of_numpy, of_torch]
