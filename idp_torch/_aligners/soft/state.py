"""What a run is given, and what it believes after a round. Data only."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.belief_propagation import Twins
from idp_torch._aligners.soft.breakdown import Breakdown
from idp_torch._aligners.soft.graph_statistics import Graphs, GraphStatistics
from idp_torch._aligners.soft.witnesses.sums import Witnesses
from idp_torch._graph.multiplex import Multiplex
from idp_torch._parallel.ranks import Ranks
from idp_torch._runtime.memory import give_back_free_memory
from idp_torch._sparse.entries import Entries

if TYPE_CHECKING:
    from idp_torch._aligners.soft.evidence.protocol import Evidence

_MANY = 1 << 20


class Setup(NamedTuple):
    """What no round changes."""

    problem: Multiplex
    graphs: Graphs
    candidates_per_node: int
    sketch_width: int
    backend: Backend
    max_rounds: int = 30
    random_state: int = 0
    rejected: Tensor | None = None
    overlap: float | None = None  # the share of the smaller layer's nodes that have a partner
    looks_ahead: bool = True
    noise: float = 0  # the deviation of what the first rounds add to each match weight

    @property
    def has_edges(self) -> bool:
        return all(graph.layer.num_edges for graph in self.graphs)

    @property
    def known_matches(self) -> float | None:
        """How many pairs there are to find, if the overlap was given."""
        if self.overlap is None:
            return None
        size = min(graph.num_nodes for graph in self.graphs)
        return max(0.5, self.overlap * size - self.problem.seeds.shape[1])

    @property
    def is_large(self) -> bool:
        """Whether it saves work in ways that the scorer's training never needed."""
        return sum(graph.num_linked for graph in self.graphs) > settings.LARGE

    @staticmethod
    def of(problem: Multiplex, backend: Backend | None = None) -> "Setup":
        backend = backend or Backend()
        ranks = backend.ranks
        graphs = GraphStatistics(problem.source, ranks), GraphStatistics(problem.target, ranks)
        size = sum(graph.num_linked for graph in graphs)
        _, candidates, width = next(x for x in settings.EFFORT if size <= x[0])
        return Setup(problem, graphs, candidates, width, backend)


@dataclass(frozen=True)
class State:
    """A sparse matrix of match probabilities, in three parts: seeds, frozen rows and open rows.

    While a run lasts, a rank has only its own rows of `open`, `frozen_rows`, `accepted` and
    `breakdown`. All else is the same on every rank.
    """

    setup: Setup
    evidence: "tuple[Evidence, ...]"
    pseudo_seeds: Tensor
    fixed: Entries  # the seeds, then the frozen pairs
    open: Entries
    free: tuple[Tensor, Tensor]  # for each layer, a mask of the nodes in no fixed pair
    witnesses: Witnesses
    accepted: Tensor  # for each source node, the round in which its pair became likely
    twin_groups: list[Tensor]  # by the bare edges
    twins: tuple[Twins, ...] = ()
    frozen_rows: tuple[Entries, ...] = ()  # the frozen pairs with their runners-up
    breakdown: Breakdown | None = None
    round: int = 0
    progress: tuple[float, ...] = ()  # each round's sum of p^2, which noise barely moves
    num_open: int = 0  # on all ranks
    last_search: int = 0
    search_yield: float = math.inf  # the share of the progress that the last search added

    @property
    def ranks(self) -> Ranks:
        return self.setup.backend.ranks

    @property
    def num_seeds(self) -> int:
        return self.setup.problem.seeds.shape[1]

    @property
    def has_node_evidence(self) -> bool:
        return any(evidence.compares_nodes for evidence in self.evidence)

    def give_back_memory(self) -> None:
        """Between two steps on many candidates, as the next can use little of what the last freed.

        Fresh pages take time, so with fewer it does not pay.
        """
        if self.open.size > _MANY:
            give_back_free_memory()

    def probabilities(self) -> Entries:
        """All but the seeds."""
        return Entries.cat([*self.frozen_rows, self.open])

    def sure_pairs(self) -> Tensor:
        """`[2, k]`, without the seeds."""
        found = self.witnesses.pairs.cut(slice(self.num_seeds, None))
        return found.keep(found.value >= settings.SURE).pairs
