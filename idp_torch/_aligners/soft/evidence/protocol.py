"""What a call asks of every kind of evidence. Nothing outside a kind knows it by name."""

from collections.abc import Iterator
from typing import NamedTuple

from torch import Tensor

from idp_torch._aligners.soft.breakdown import Terms
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._aligners.soft.witnesses.common_neighbours import EdgeValues
from idp_torch._aligners.soft.witnesses.sums import Sums
from idp_torch._graph.use import Names
from idp_torch._parallel.shares import Ends
from idp_torch._sparse.entries import Entries


class Candidates(NamedTuple):
    """One round's candidate pairs, in this rank's rows."""

    entries: Entries  # in row-major order, with their probabilities so far
    ends: tuple[Ends, Ends]
    witness_sums: Sums
    salt: int  # for whatever should be random, and differ from round to round


class Start(NamedTuple):
    """Pseudo-seeds that one kind of evidence offers.

    Attributes:
        pairs: `[2, k]`, of free nodes.
        source: what picked them, in words.
        picked: the pairs that it picked without heed of the seeds, so that those can judge them.
        is_borne_out: whether independent parts of the evidence itself agree on them.
        taught: that evidence as it fitted itself to them, if it had to.
        is_patch: whether they lie close together, so that a run should start again from its result.
        could_be_tested: whether the layers hold something more that right pairs would agree in.
    """

    pairs: Tensor
    source: str
    picked: Tensor | None = None
    is_borne_out: bool = True
    taught: "Evidence | None" = None
    doubt: str | None = None
    is_patch: bool = False
    could_be_tested: bool = False


class Report(NamedTuple):
    """What each column did, by its name."""

    used: dict[str, str]  # as what
    idle: dict[str, str]  # and why; "" if right pairs agree in it no more than others
    paired: dict[str, tuple[Names, Names]] | None = None
    relations: tuple[tuple[str, str, float], ...] = ()
    lists: tuple[str, ...] = ()  # those names that are no columns


class Evidence:
    """A source of terms for the match weights. As it stands it adds none, and is idle.

    Attributes:
        compares_nodes: whether it says something of two nodes that have no witnesses.
        edge_values: further sums that it wants over each candidate's witnesses.
    """

    compares_nodes = False
    edge_values: EdgeValues | None = None

    # ---- Before a run

    def starts(self, setup: Setup) -> Iterator[Start]:
        """Beside a few seeds or none, from the most trusted down."""
        yield from ()

    def guesses(self, setup: Setup) -> Iterator[Start]:
        """Costly starts, for when no run has taken off."""
        yield from ()

    def bears_out(self, setup: Setup, pairs: Tensor) -> bool:
        """Whether it confirms, on its own, the pairs that other evidence picked."""
        return False

    def without_suspects(self, setup: Setup) -> "Evidence | None":
        """Itself without the parts that the seeds may have trained or been chosen by, if any."""
        return None

    def despite_leakage(self, setup: Setup, found: Entries) -> "Evidence | None":
        """If the seeds overstate those parts: itself, as pairs `found` without them teach it."""
        return None

    def taught(self, setup: Setup, trusted: Tensor) -> "Evidence":
        """Ready for a run, given the seeds and some pairs that it did not choose."""
        return self

    # ---- In a round

    def learn(self, state: State) -> "Evidence":
        """This evidence as the trusted pairs of `state` teach it; itself, if nothing is new."""
        return self

    def propose(self, state: State, salt: int) -> Tensor:
        """`[2, k]` pairs in this rank's rows that are worth weighing."""
        return state.fixed.pairs[:, :0]

    def weigh(self, state: State, candidates: Candidates, so_far: Tensor) -> Terms:
        """Each candidate's log odds, by name. `so_far` sums those of the evidence before it."""
        return {}

    def inputs(self, state: State, candidates: Candidates) -> tuple[Terms, dict[str, float]]:
        """Features of the candidates and of the problem, for the structure's scorer to weigh."""
        return {}, {}

    def colours(self, side: int) -> list[Tensor]:
        """Hashes of a layer's nodes. It cannot tell two nodes apart that agree in all of them."""
        return []

    # ---- After it

    def edge_colours(self, side: int) -> list[Tensor]:
        """The same of its half-edges."""
        return []

    def likeness(self) -> Entries | None:
        """Its match weights for the pairs that it finds alike, though their nodes be taken."""
        return None

    def itemise(self, pairs: Tensor, terms: Terms) -> Terms:
        """The `terms` that it gave these pairs, in as much detail as a person would want."""
        return terms

    def report(self, final: "Evidence") -> Report:
        """Of the evidence as the call gave it, which the run left as `final`."""
        return Report({}, {})


IDLE = Evidence()
