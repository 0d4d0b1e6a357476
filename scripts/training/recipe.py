"""How the shipped weights are made. The file of weights keeps a copy of these values."""

import hashlib
import inspect
import re
from typing import NamedTuple

from idp_torch._aligners.soft import settings


class Recipe(NamedTuple):
    problems: int = 11_000
    random_state: int = 0
    hidden: tuple[int, ...] = (96, 48, 24)
    gate_hidden: int = 8

    # Which problems have more than bare structure.
    with_columns: float = 0.22
    with_edge_types: float = 0.06

    # What is kept of a problem: a few rounds, and of each so many nodes with their candidates.
    rounds_kept: int = 4
    nodes_kept: int = 200
    easy_loss: float = 0.02  # a node with less teaches little, so a fifth of those is kept
    hopeless: float = -6.0  # wrong candidates with lower log odds are thinned likewise
    thinned: float = 0.2

    # Learning. An example is a few nodes of one round, so that a batch spans many problems.
    nodes_per_example: int = 16
    batch: int = 40
    steps_per_problem: int = 7
    replayed: int = 45_000  # examples, which come from about the last 1,500 problems
    learning_rate: float = 4e-3
    weight_decay: float = 0.02
    # The result is the mean of the weights along the way, which holds up better on networks unlike
    # the generated ones than the last weights do.
    averaged_from: int = 2000
    averaged_every: int = 1000
    # False confidence costs more than timidity, so the gate weighs a hard problem so many times.
    caution: float = 5.0
    # These soak up the doubt that problems of twin branches teach, and are then set to 0. Left in,
    # they take real networks of cliques for such problems, and give those no sure pair.
    absorbing: tuple[str, ...] = ("source_mirrored", "target_mirrored")


def hash_of_trained_settings() -> str:
    """Of the values that `settings.py` marks as [trained], beside them or on the line above."""
    marked = r"(?m)^(?:# \[trained\].*\n(\w.*?) =|(\w.*?) =.*# \[trained\])"
    lines = re.findall(marked, inspect.getsource(settings))
    names = sorted(name for line in lines for name in "".join(line).split(", "))
    values = repr([(name, getattr(settings, name)) for name in names])
    return hashlib.sha256(values.encode()).hexdigest()[:16]
