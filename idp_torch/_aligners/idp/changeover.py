"""When IDP leaves torch for the compiled loop.

Loading the loop takes longer than a small problem does, and compiling it longer still. So "auto"
stays on torch until the process has spent about that long there. The result is the same either way.
"""

import sys
import time
from typing import ClassVar

from idp_torch._aligners.engine import Engine, has_numba, may_compile
from idp_torch._graph.multiplex import Multiplex

_LOADING, _COMPILING = 0.8, 5.0  # seconds
_EDGES_PER_SECOND = 500_000  # torch manages no more
_MAX_ENTRIES = 2**31  # the loop counts in 32 bits
_LOOP = "idp_torch._compiled.idp.rounds"


class Changeover:
    spent: ClassVar[float] = 0  # on torch, by every call that might have been compiled

    def __init__(self, engine: Engine, problem: Multiplex) -> None:
        layers = problem.source, problem.target
        fits = all(2 * (x.num_edges + x.num_nodes + 1) < _MAX_ENTRIES for x in layers)
        self.possible = may_compile(engine, problem.seeds.device) and fits
        self.wanted = engine == "compiled"
        self.foreseen = sum(x.num_edges for x in layers) / _EDGES_PER_SECOND
        self.since = time.perf_counter()

    def is_due(self) -> bool:
        if not self.possible:
            return False
        now = time.perf_counter()
        Changeover.spent, self.since = Changeover.spent + now - self.since, now
        cost = max(Changeover.spent, self.foreseen)
        if not (self.wanted or cost >= _LOADING or _LOOP in sys.modules) or not has_numba():
            return False
        from idp_torch._compiled.idp.rounds import advance

        ready = advance.is_loaded or (cost >= _LOADING and advance.is_cached)
        return self.wanted or ready or cost >= _COMPILING
