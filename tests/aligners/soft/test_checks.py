"""No sure pair that nothing could justify."""

import networkx as nx
import numpy as np
import pytest
import torch
from helpers import edges, with_columns

from idp_torch import Layer, SoftIDP, UnreliableConfidenceWarning, evaluate
from idp_torch._aligners.soft.checks.symmetry import _class_sizes
from idp_torch._aligners.soft.evidence.structure.scorer import shipped_scorer
from idp_torch._aligners.soft.graph_statistics import GraphStatistics
from idp_torch._graph.conversion import as_layer
from idp_torch._sparse.hashing import mix
from idp_torch.datasets import barabasi_albert, communities, ring, self_match


@pytest.mark.parametrize("spelled", [int, "U{:05}".format], ids=["numbers", "codes"])
@pytest.mark.parametrize("num_seeds", [0, 20])
def test_serial_numbers_are_dropped_and_cost_nothing(spelled, num_seeds, caplog):
    problem = self_match(ring(700, 20), 0.85, 0)
    ranks = ((-x.degree).argsort(stable=True).argsort() for x in (problem.source, problem.target))
    numbered = with_columns(problem, [{"no": list(map(spelled, x.tolist()))} for x in ranks])
    seeds = problem.truth[:, :num_seeds]
    found = SoftIDP(0.9, use="no")(numbered.source, numbered.target, seeds)
    assert found.pairs.equal(SoftIDP(0.9)(problem.source, problem.target, seeds).pairs)
    assert evaluate(found, problem.truth).precision > 0.98 and "'no' was not used" in caplog.text


def test_unrelated_graphs_with_the_same_row_numbers_warn():
    source, target = (
        Layer(communities(400, 12, random_state=state).edge_index, nodes={"row": range(400)})
        for state in (0, 1)
    )
    with pytest.warns(UnreliableConfidenceWarning, match="bears out"):
        assert SoftIDP(0, use="all")(source, target).confidence.max() <= 0.75


def test_colour_refinement_finds_the_orbits_of_random_trees():
    for state in range(10):
        tree = nx.random_labeled_tree(12, seed=state)
        symmetries = list(nx.isomorphism.GraphMatcher(tree, tree).isomorphisms_iter())
        layer = as_layer(tree)
        sizes = _class_sizes((GraphStatistics(layer), mix(layer.degree), None))
        assert sizes.tolist() == [len({x[node] for x in symmetries}) for node in tree]


def test_arms_that_a_symmetry_swaps_are_never_sure_until_a_column_tells_them_apart():
    arms = [(node, 200 + 2 * node + arm) for node in range(200) for arm in (0, 1)]
    hands = [(arm, arm + 400) for _, arm in arms]
    arcs = torch.cat([barabasi_albert(200, 4).edge_index, edges(*arms, *hands)], dim=1)
    layer = Layer(arcs, nodes={"side": ["left", "right"] * 500})
    seeds = [(node, node) for node in range(100)]
    bare, told = (SoftIDP(0, use=use)(layer, layer, seeds) for use in ((), "side"))
    assert bare.confidence[bare.pairs[0] >= 200].max() == 0.5
    assert (bare.confidence[bare.pairs[0] < 200] > 0.9).sum() == 100
    assert (told.confidence[told.pairs[0] >= 200] > 0.9).sum() > 600


def test_weights_that_give_no_numbers_warn(tmp_path):
    scorer = shipped_scorer().to(torch.device("cpu"))
    scorer.layers[-1][1].fill_(np.nan)
    scorer.save(tmp_path / "nan.pt")
    with pytest.warns(UnreliableConfidenceWarning, match="no numbers"):
        SoftIDP(weights=tmp_path / "nan.pt")(self_match(ring(300, 12), 0.9, 0.2))
