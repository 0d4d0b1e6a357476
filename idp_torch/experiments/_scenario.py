"""One point of an experiment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from idp_torch._graph.conversion import as_layer
from idp_torch._graph.multiplex import Multiplex, as_problem, holds_problem
from idp_torch._runtime.checks import check_number
from idp_torch.datasets import resplit, self_match
from idp_torch.datasets._noise import check_noise, with_noise


@dataclass(frozen=True, eq=False)
class Scenario:
    """Data and a seed rate, from which each repeat draws its own split.

    Attributes:
        name: the data's name in the results.
        data: a `Multiplex` or `PairData`, whose known pairs are split anew; one graph, which
            is self-matched; or a function of `random_state` that makes either.
        p: the share of the known pairs that become seeds. None keeps a `Multiplex`'s own split.
        s: the chance that self-matching keeps a node.
        noise: shares from 0 to 1, applied after the split, so that the truth stays true. Each
            layer gains `edges_added` and loses `edges_removed` times its edges, and a share
            `features` of its nodes get a random node's columns. A share `seeds` of the seeds are
            made wrong. Every level of noise sees the same splits.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> Scenario("ring", ring(200, 6), p=0.1, s=1).draw(0).seeds.shape[1]
        20
    """

    name: str
    data: Any
    p: float | None = None
    s: float = 0.5
    noise: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        check_number("s", self.s)
        if self.p is not None and check_number("the seed rate p", self.p) == 1:
            raise ValueError("the seed rate p must be below 1, to leave pairs to find")
        if self.noise is not None:
            object.__setattr__(self, "noise", check_noise(self.noise))
        if holds_problem(self.data):
            object.__setattr__(self, "data", as_problem(self.data, None, None))
        if type(self.data).__module__.startswith("torch_geometric") or not (
            isinstance(self.data, Multiplex) or callable(self.data)
        ):
            object.__setattr__(self, "data", as_layer(self.data, "data"))
        if self.p is None and not callable(self.data) and getattr(self.data, "truth", None) is None:
            raise ValueError(f"{self.name} has no split of its own; give a seed rate p")

    def draw(self, repeat: int, random_state: int = 0) -> Multiplex:
        """The problem that every method sees in this repeat."""
        problem = self._split(np.random.default_rng([random_state, repeat]))
        return with_noise(problem, self._noise, [random_state, repeat]) if self._noise else problem

    @property
    def _noise(self) -> dict[str, float]:
        """The kinds that are not 0."""
        return {kind: share for kind, share in sorted((self.noise or {}).items()) if share}

    def _split(self, rng: np.random.Generator) -> Multiplex:
        data = self.data(random_state=rng) if callable(self.data) else self.data
        if isinstance(data, Multiplex):
            return data if self.p is None else resplit(data, self.p, random_state=rng)
        if self.p is None:
            raise ValueError(f"{self.name} is a single graph; give a seed rate p")
        return self_match(data, self.s, self.p, random_state=rng)
