"""Sure pairs are right, also where few nodes have a partner and where all nodes look alike."""

import networkx as nx
import numpy as np
import pytest
import torch
from helpers import ROOT, run

from idp_torch import Layer, SoftIDP, evaluate
from idp_torch._graph.conversion import as_layer
from idp_torch._runtime.messages import silenced
from idp_torch.datasets import (
    barabasi_albert,
    communities,
    drop_edges,
    load_network,
    ring,
    self_match,
)
from idp_torch.datasets._problems import overlap


def low_overlap(graph, rng):
    place = rng.random(graph.num_nodes)
    source, target = (drop_edges(graph, 0.9, random_state=rng) for _ in range(2))
    return overlap(source, target, (place < 0.55, place >= 0.45), 0.2, rng)


def lattice(graph, rng):
    layer = Layer(as_layer(graph).edge_index)
    return overlap(
        *(drop_edges(layer, 0.97, random_state=rng) for _ in range(2)), (1, 1), 0.02, rng
    )


def pooled(make, graph, use=()):
    """The right and all the sure pairs of the runs that did not warn."""
    right = total = 0
    for state in range(3):
        problem = make(graph, np.random.default_rng(state))
        with silenced():
            alignment = run(SoftIDP(0.9, use=use), problem)
        if not alignment.warnings:
            metrics = evaluate(alignment, problem.truth)
            right, total = right + metrics.num_correct, total + metrics.num_pairs
    return right, total


def assert_calibrated(graph):
    """Where few pairs are sure, the confidences of all must still add up to the right ones."""
    right = expected = sure = wrong = 0
    for state in range(3):
        problem = low_overlap(graph, np.random.default_rng(state))
        with silenced():
            alignment = run(SoftIDP(0), problem)
        metrics = evaluate(alignment, problem.truth, min_confidence=0.9)
        right += evaluate(alignment, problem.truth).num_correct
        expected += float(alignment.confidence.sum())
        if not alignment.warnings:
            sure, wrong = sure + metrics.num_pairs, wrong + metrics.num_pairs - metrics.num_correct
    assert wrong <= 1 + 0.1 * sure and right >= 5 and right / 3 < expected < 3 * right


def test_low_overlap():
    assert_calibrated(communities(1500, 24, inside=0.9))
    right, total = pooled(low_overlap, barabasi_albert(2000, 50))
    assert right >= 0.9 * total and total > 200


def test_a_run_that_stalls_with_a_few_sure_pairs_warns():
    rng, patch = np.random.default_rng(0), barabasi_albert(70, 6).edge_index
    rests = (barabasi_albert(1500, 4, random_state=x).edge_index + 70 for x in (1, 2))
    source, target = (
        drop_edges(Layer(torch.cat([patch[:, :110], x], 1)), 0.97, random_state=rng) for x in rests
    )
    with pytest.warns(UserWarning, match="the run stalled"):
        SoftIDP()(source, target, torch.arange(12).repeat(2, 1))


def test_low_overlap_with_names_that_many_share():
    def named(graph, rng):
        names = [
            f"name{chr(97 + n % 26)}{chr(97 + n // 26)}"
            for n in rng.zipf(1.4, graph.num_nodes) % 200
        ]
        return low_overlap(Layer(graph.edge_index, nodes={"name": names}), rng)

    right, total = pooled(named, ring(3000, 60), "name")
    assert right + 1 >= 0.9 * total and total > 200


@pytest.mark.parametrize("name", ["polblogs", "hamsterster-full"])
def test_low_overlap_in_a_real_network(shared, name):
    assert_calibrated(load_network(name, shared / "originals", download=False))


@pytest.mark.parametrize(
    "graph",
    [
        nx.grid_2d_graph(20, 45),
        nx.hexagonal_lattice_graph(15, 28),
        nx.triangular_lattice_graph(25, 70),
    ],
    ids=["square", "hexagonal", "triangular"],
)
def test_lattices_do_not_slip(graph):
    right, total = pooled(lattice, graph)
    assert right >= 0.93 * total and total > 200


@pytest.mark.parametrize("graph", [nx.watts_strogatz_graph(600, 6, 0), nx.ladder_graph(300)])
def test_a_chain_warns(graph):
    with pytest.warns(UserWarning, match="like a chain|several matchings"):
        alignment = run(SoftIDP(), lattice(graph, np.random.default_rng(0)))
    assert len(alignment.warnings) == 1


def test_the_weights_of_the_last_release_still_run():
    problem = self_match(ring(800, 20), 0.8, 0.1)
    aligner = SoftIDP(weights=ROOT / "tests" / "fixtures" / "scorer-0.1.0.pt")
    assert evaluate(run(aligner, problem), problem.truth).f1 > 0.85
