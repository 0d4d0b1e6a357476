from functools import partial

import networkx as nx
import numpy as np
import pytest
import torch
from helpers import edges, run

from idp_torch import Layer, Multiplex, SoftIDP, evaluate
from idp_torch._aligners.soft.checks import crossover
from idp_torch._aligners.soft.evidence.structure import lookahead
from idp_torch._aligners.soft.state import Setup
from idp_torch._sparse.entries import Entries
from idp_torch.datasets import drop_edges, load_case, resplit
from idp_torch.datasets._problems import overlap


def thin_inside_dense(state):
    """Points on a line, each linked to half of those nearby, and a thinned copy of that."""
    rng = np.random.default_rng(state)
    place = rng.random(400)
    near = np.abs(place[:, None] - place) < 0.12
    dense = Layer(np.stack(np.nonzero(np.triu(near & (rng.random(near.shape) < 0.6)))), 400)
    return overlap(drop_edges(dense, 0.15, random_state=rng), dense, (1, 1), 0.08, rng)


def entries(*triples):
    return Entries(*edges(*(t[:2] for t in triples)), torch.tensor([t[2] for t in triples]))


def test_each_part_goes_to_the_run_that_conserves_more_of_its_edges():
    """Two arms hang on the seed 0. One run has swapped two nodes of each arm."""
    arms = Layer(edges((0, 1), (1, 2), (2, 3), (3, 4), (0, 5), (5, 6), (6, 7), (7, 8)))
    setup = Setup.of(Multiplex(arms, arms, [(0, 0)]))
    ours, theirs = (
        entries(*((i, swapped.get(i, i), 1.0) for i in range(1, 9)))
        for swapped in ({2: 4, 4: 2}, {6: 8, 8: 6})
    )
    P = crossover.crossed(ours, 1, theirs, setup).to_sparse((9, 9)).to_dense()
    assert P[1:].argmax(1).tolist() == list(range(1, 9))
    assert torch.allclose(P[1:].sum(1), torch.ones(8)) and P[[1, 3, 5, 7]].amax(1).min() == 1


def test_runs_that_conserve_as_many_edges_share_the_probability():
    fork = Layer(edges((0, 1), (0, 2)))
    setup = Setup.of(Multiplex(fork, fork, [(0, 0)]))
    straight, turned = entries((1, 1, 1.0), (2, 2, 1.0)), entries((1, 2, 1.0), (2, 1, 1.0))
    P = crossover.crossed(straight, 3, turned, setup).to_sparse((3, 3)).to_dense()
    assert P[1:, 1:].flatten().tolist() == pytest.approx([0.75, 0.25, 0.25, 0.75])


def shuffled_copy(graph, seeds=0):
    layer = Layer(torch.tensor(list(graph.edges)).T, len(graph))
    return overlap(layer, layer, (1, 1), seeds, np.random.default_rng(0))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("state", range(4))
@pytest.mark.parametrize(
    "make", [partial(nx.gnm_random_graph, 25, 50), partial(nx.random_labeled_tree, 25)]
)
def test_isomorphic_graphs_are_solved_without_seeds_up_to_their_symmetries(make, state):
    problem = shuffled_copy(graph := make(seed=state))
    found = dict(SoftIDP(0)(problem).pairs.T.tolist())
    theirs = set(map(frozenset, problem.target.edge_index.T.tolist()))
    mapped = {frozenset(map(found.get, x)) for x in problem.source.edge_index.T.tolist()}
    assert len(mapped & theirs) == graph.number_of_edges()


def test_lookahead_counts_the_levels_in_which_two_nodes_look_alike():
    path = Layer(edges(*((i, i + 1) for i in range(9))))
    graphs = Setup.of(Multiplex(path, path)).graphs
    row, col = edges((0, 1), (1, 2), (2, 3), (3, 4), (2, 7))
    assert lookahead.depth(graphs, row, col, 8).tolist() == [0, 1, 2, 3, 8]


def test_branches_that_differ_only_far_out_are_told_apart():
    graph = nx.empty_graph(1)
    for length in range(12, 24):
        nx.add_path(graph, [0, *range(len(graph), len(graph) + length)])
    problem = shuffled_copy(graph)
    metrics = evaluate(SoftIDP(0)(problem))
    assert metrics.recall == 1


@pytest.mark.parametrize("name", ["netlist-c880-copy", "netlist-c3540-eco"])
def test_circuits(shared, name):
    metrics = evaluate(SoftIDP(0.9)(resplit(load_case(shared / "fields" / name), 0)))
    assert metrics.precision >= 0.97 and metrics.recall > 0.75


def test_an_arbitrary_matching_is_not_called_sure(monkeypatch):
    problem = thin_inside_dense(8)
    with pytest.warns(UserWarning, match="several matchings fit"):
        mean = run(SoftIDP(0), problem)
    monkeypatch.setattr(crossover, "may_have_drifted", lambda state: False)
    single = run(SoftIDP(0), problem)
    errors = [evaluate(x, problem.truth).calibration_error for x in (mean, single)]
    assert errors[0] < 0.7 * errors[1]
    assert mean.round.min() >= 1 and mean.candidates.to_dense().sum(1).max() <= 1.001


def test_phone_email(shared):
    problem = load_case(shared / "cases" / "phone-email")
    with pytest.warns(UserWarning, match="several matchings fit"):
        alignment = run(SoftIDP(0), problem)
    metrics = evaluate(alignment, problem.truth)
    # The matching is partly arbitrary here, so the recall moves by 0.02 with the random state.
    assert metrics.recall >= 0.3 and metrics.calibration_error < 0.1


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("size", range(3, 12))
def test_a_path_with_one_odd_feature_is_matched_to_itself(size):
    x = torch.eye(3)[[int(node == size - 1) for node in range(size)]]
    path = Layer(edges(*((i, i + 1) for i in range(size - 1))), nodes={"x": x})
    alignment = SoftIDP(use="x")(path, path)
    assert all(a == b for a, b in alignment.pairs[:, alignment.confidence >= 0.9].T.tolist())


def test_a_circuit_that_fits_in_many_ways_warns(shared):
    problem = load_case(shared / "fields" / "netlist-c6288-eco")
    with pytest.warns(UserWarning, match="several matchings fit"):
        SoftIDP()(resplit(problem, 0.004))
