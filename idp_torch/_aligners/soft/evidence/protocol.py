"""What a round asks of every kind of evidence."""

from typing import NamedTuple

from torch import Tensor

from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.state import State
from idp_torch._aligners.soft.witnesses.common_neighbours import EdgeTables
from idp_torch._aligners.soft.witnesses.sums import Sums
from idp_torch._sparse.entries import Entries


class Candidates(NamedTuple):
    """One round's candidate pairs."""

    entries: Entries  # in row-major order, with their probabilities so far
    witness_sums: Sums
    salt: int  # for whatever should be random, and differ from round to round


class Evidence:
    """A source of terms for the match weights. Only `weigh` has to be written.

    Attributes:
        compares_nodes: whether it says something of two nodes that have no witnesses.
        edge_tables: further sums that it wants from the round's one pass over the witnesses.
    """

    compares_nodes = False
    edge_tables: EdgeTables | None = None

    def learn(self, state: State) -> "Evidence":
        """This evidence as the trusted pairs of `state` teach it; itself, if nothing is new."""
        return self

    def propose(self, state: State, salt: int) -> Tensor:
        """`[2, k]` pairs that are worth weighing."""
        return state.fixed.pairs[:, :0]

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        """Each candidate's log odds, by name. `so_far` sums those of the evidence before it."""
        raise NotImplementedError

    def inputs(self, state: State, candidates: Candidates) -> tuple[Terms, dict[str, float]]:
        """Features of the candidates and of the problem, for the structure's scorer to weigh."""
        return {}, {}

    def colours(self, side: int) -> list[Tensor]:
        """Hashes of a layer's nodes. It cannot tell two nodes apart that agree in all of them."""
        return []

    def likeness(self) -> Entries | None:
        """Its match weights for the pairs that it finds alike, though their nodes be taken."""
        return None

    def itemise(self, pairs: Tensor, terms: Terms) -> Terms:
        """The `terms` that it gave these pairs, in as much detail as a person would want."""
        return terms
