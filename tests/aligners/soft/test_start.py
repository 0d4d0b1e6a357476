"""Runs with no seeds, or too few."""

import networkx as nx
import pytest
import torch
from helpers import pair_set

from idp_torch import IDP, SoftIDP, evaluate
from idp_torch._aligners.soft.wedges import common_neighbours
from idp_torch._graph.layer import neighbours
from idp_torch._runtime.messages import silenced
from idp_torch.datasets import barabasi_albert, cliques, communities, load_case, ring, self_match

PROBLEM = self_match(ring(700, 20), 0.85, 0)


def test_structure_alone_is_enough():
    alignment = SoftIDP(0.9)(PROBLEM.source, PROBLEM.target)
    metrics = evaluate(alignment, PROBLEM.truth)
    assert metrics.recall > 0.75 and metrics.precision > 0.98
    assert "picked out by the structure" in alignment.start and alignment.warnings == ()
    for seeds in [], {}, torch.empty(2, 0):
        assert SoftIDP(0.9)(PROBLEM.source, PROBLEM.target, seeds).pairs.equal(alignment.pairs)


def test_the_same_start_rescues_a_few_seeds():
    leaves = PROBLEM.truth[:, PROBLEM.source.degree[PROBLEM.truth[0]] == 0][:, :2]
    alignment = SoftIDP(0.9)(PROBLEM.source, PROBLEM.target, leaves)
    assert leaves.shape[1] == 2 and alignment.start.startswith("from the seeds, and")
    assert evaluate(alignment, PROBLEM.truth).recall > 0.75


@pytest.mark.parametrize(
    "draw",
    [
        lambda state: barabasi_albert(400, 5, random_state=state),
        lambda state: communities(400, 14, random_state=state),
        lambda state: cliques(400, random_state=state),
    ],
)
def test_unrelated_graphs_give_no_pairs_and_advice(draw):
    with pytest.warns(UserWarning, match="give 10 or more known pairs") as caught:
        alignment = SoftIDP(0)(draw(0), draw(1))
    assert alignment.pairs.numel() == 0 and alignment.warnings == (str(caught[0].message),)


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(12, 17), nx.cycle_graph(200)], ids=str)
def test_a_symmetric_graph_warns(graph):
    with pytest.warns(UserWarning, match="several matchings fit|no pairs were found"):
        alignment = SoftIDP()(graph, graph)
    assert not (alignment.confidence >= 0.9).any()


def test_a_rejected_pair_never_comes_back():
    rejected = PROBLEM.truth[:, :150]
    for seeds in None, PROBLEM.truth[:, -40:]:
        alignment = SoftIDP(0)(PROBLEM.source, PROBLEM.target, seeds, rejected=rejected)
        assert not pair_set(alignment.candidates.indices()) & pair_set(rejected)
        assert evaluate(alignment, PROBLEM.truth).recall > 0.4
    with pytest.raises(ValueError, match="both a seed and rejected"):
        SoftIDP()(PROBLEM.source, PROBLEM.target, rejected[:, :20], rejected=rejected)


def test_idp_points_to_soft_idp():
    with pytest.raises(ValueError, match="SoftIDP"):
        IDP()(PROBLEM.source, PROBLEM.target)


def test_common_neighbours_are_the_square_of_the_adjacency():
    A, nodes = PROBLEM.source.adjacency.to_dense(), torch.arange(0, 300, 7)
    assert common_neighbours(neighbours(PROBLEM.source), nodes).equal(A[nodes] @ A[nodes].T)


def test_a_real_pair(shared):
    problem = load_case(shared / "rich" / "unseeded-voles-80")
    with silenced():
        alignment = SoftIDP(0)(problem.source, problem.target)
    assert evaluate(alignment, torch.cat([problem.seeds, problem.truth], dim=1)).recall > 0.91
