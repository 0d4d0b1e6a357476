"""Crossover of perturbed runs, which exposes and mends sure pairs that rest only on each other.

In a circuit, a map, a lattice or a thin view of a dense layer, a run drifts into one of many
matchings and grows sure of it. A run with a little noise in its match weights drifts into another.
Where two differ, the nodes fall into connected parts that can be chosen independently. Each part
goes to the run that conserves more edges in it, as far as that margin warrants.
"""

import math

import torch
from torch import Tensor

from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.checks.symmetry import Symmetry
from idp_torch._aligners.soft.graph_statistics import are_lattices
from idp_torch._aligners.soft.iteration import run
from idp_torch._aligners.soft.state import Setup, State
from idp_torch._graph.layer import undirected_edges
from idp_torch._graph.multiplex import partners, shape_of
from idp_torch._sparse.entries import Entries, sum_by
from idp_torch._sparse.hashing import where
from idp_torch._sparse.selection import TieOrder, greedy_matching


def checked(state: State) -> tuple[Entries, str | None]:
    """The run's probabilities, crossed with others' where it may have drifted; and any doubt."""
    first, symmetry = state.probabilities(), Symmetry(state)
    if not may_have_drifted(state) or conserves_all(state):
        return symmetry.capped(first), None
    P, setup, sure = first, state.setup, symmetry.capped(first)
    sure = sure.keep(sure.value >= settings.SURE)
    is_thin = _is_thin(state)
    # Conserved edges say little where one layer is far the thinner, so all runs count alike.
    changes, edge_worth = [], 0 if is_thin else settings.EDGE_WORTH
    for count in range(1, settings.RESTARTS):
        # Near a change, colours mislead every run in the same way, so some go without.
        noisy = setup._replace(
            random_state=setup.random_state + count,
            noise=settings.NOISE_IF_THIN if is_thin else settings.RESTART_NOISE,
            looks_ahead=count % 2 == 0,
        )
        other = run(noisy, state.evidence, state.pseudo_seeds).probabilities()
        P = crossed(P, count, other, setup, edge_worth)
        guess = _guesses(other, setup, settings.LIKELY)[sure.row]
        changes.append(int(((guess >= 0) & (guess != sure.col)).sum()))
        if changes[0] <= settings.TOLERATED_CHANGES:
            return symmetry.capped(P), None
    share = sum(changes) / len(changes) / sure.size
    tolerated = settings.TOLERATED_IF_THIN if is_thin else settings.TOLERATED_SHARE
    doubt = (
        f"several matchings fit: further runs gave other partners to {share:.0%} of the sure pairs"
    )
    return symmetry.capped(P), doubt if share > tolerated else None


def _is_thin(state: State) -> bool:
    low, high = sorted(state.witnesses.conservation.rates)
    return state.round >= settings.SLOW_ROUNDS and high >= settings.THINNER * low


def may_have_drifted(state: State) -> bool:
    """Hubs and many edges hold a run in place, so social networks need not pay for more runs."""
    is_sparse = all(
        0 < x.layer.num_edges < settings.SPARSE * x.num_linked
        and x.degree_spread < settings.HUBLESS
        for x in state.setup.graphs
    )
    return (
        _is_thin(state)
        or crept_over_a_lattice(state)
        or (is_sparse and not state.has_node_evidence)
    )


def conserves_all(state: State) -> bool:
    """Whether the best guesses keep every edge of both layers, so that no run could do better."""
    setup = state.setup
    mapped = _guesses(state.probabilities(), setup, 0)[undirected_edges(setup.problem.source)]
    return int(_is_conserved(mapped, setup).sum()) == max(x.layer.num_edges for x in setup.graphs)


def crept_over_a_lattice(state: State) -> bool:
    return (
        state.round >= settings.LATTICE_ROUNDS
        and state.setup.has_edges
        and are_lattices(state.setup.graphs)
    )


def crossed(
    ours: Entries,
    count: int,
    theirs: Entries,
    setup: Setup,
    edge_worth: float = settings.EDGE_WORTH,
) -> Entries:
    """A mean of the two, weighted in each part. `ours` stands for `count` runs already."""
    guesses = [_guesses(x, setup, settings.WITNESS) for x in (ours, theirs)]
    differs, edges = guesses[0] != guesses[1], undirected_edges(setup.problem.source)
    part = _parts(edges[:, differs[edges].all(0)], guesses, shape_of(setup.problem)[1])
    edges = edges[:, differs[edges].any(0)]
    before, after = (_is_conserved(x[edges], setup).float() for x in guesses)
    gain = sum_by(
        part[edges[0]].where(differs[edges[0]], part[edges[1]]), after - before, len(part)
    )
    # A large part is a mixture itself, so its margin counts for less.
    size = torch.bincount(part, minlength=len(part)).clamp(min=1)
    share = ((edge_worth * gain / size.sqrt())[part] - math.log(count)).sigmoid()
    weighted = [
        x._replace(value=x.value * w[x.row]) for x, w in [(ours, 1 - share), (theirs, share)]
    ]
    return Entries.cat(weighted).summed()


def _guesses(P: Entries, setup: Setup, least: float) -> Tensor:
    """Each source node's partner, or -1."""
    problem = setup.problem
    found = greedy_matching(P.keep(P.value >= least), TieOrder.of(problem, "random", 0))
    return partners(problem, torch.cat([problem.seeds, found.pairs], dim=1))


def _is_conserved(ends: Tensor, setup: Setup) -> Tensor:
    return (ends >= 0).all(0) & setup.graphs[1].edges.contains(*ends.clamp(min=0))


def _parts(edges: Tensor, guesses: list[Tensor], num_targets: int) -> Tensor:
    """The lowest node of each one's part, which edges join, and claims to the same target."""
    ours, theirs = guesses
    holder = ours.new_full((num_targets + 1,), -1)
    holder[ours[ours >= 0]] = where(ours >= 0)
    claims = where(holder[theirs] >= 0)
    links = torch.cat([edges, torch.stack([claims, holder[theirs[claims]]])], dim=1)
    part = torch.arange(len(ours), device=ours.device)
    while not (ends := part[links])[0].equal(ends[1]):
        part = part.scatter_reduce(0, ends.amax(0), ends.amin(0), "amin")
        while not (jumped := part[part]).equal(part):
            part = jumped
    return part
