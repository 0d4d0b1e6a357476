"""The field's baselines: against their formulas, and blind to everything but the problem."""

from collections import Counter
from itertools import product

import networkx as nx
import numpy as np
import pytest
import torch
from helpers import easy_problem, edges, pair_set, with_columns

from idp_baselines import DGMC, FINAL, FUGAL, PARROT, REGAL, GCNAlign, IsoRank, Percolation
from idp_baselines._fugal import _structural_features
from idp_torch import Layer, Multiplex, evaluate
from idp_torch.datasets import load_case

PROBLEM = easy_problem(80)
QUICK = [
    IsoRank(),
    FINAL(),
    REGAL(),
    PARROT(),
    FUGAL(rounds=3),
    Percolation(),
    GCNAlign(32, epochs=20),
    DGMC(32, epochs=5, steps=2),
]
each = pytest.mark.parametrize("aligner", QUICK, ids=lambda x: type(x).__name__)


def with_features(problem, noise=0.3):
    rng = np.random.default_rng(0)
    ours, theirs = (rng.random((x.num_nodes, 6)) ** 3 for x in (problem.source, problem.target))
    a, b = torch.cat([problem.seeds, problem.truth], 1)
    theirs[b] = ours[a] + noise * theirs[b]
    return with_columns(problem, [{"x": ours}, {"x": theirs}])


def solved(problem, left, right, alpha):
    """`s = alpha * diag(left) (A x B) diag(right) s + (1 - alpha) h`, on the Kronecker product."""
    A, B = (x.adjacency.to_dense().double() for x in (problem.source, problem.target))
    H = torch.zeros(len(A), len(B), dtype=torch.float64).index_put(
        tuple(problem.seeds), A.new_ones(())
    )
    W = torch.kron(A, B)
    step = left(W)[:, None] * W * right(W)
    return torch.linalg.solve(torch.eye(len(W)) - alpha * step, (1 - alpha) * H.flatten()).view_as(
        H
    )


def test_isorank_and_final_solve_their_equations():
    problem = with_features(easy_problem(25))
    expected = solved(
        problem, lambda W: W.new_ones(len(W)), lambda W: 1 / W.sum(0).clamp(min=1), 0.4
    )
    torch.testing.assert_close(IsoRank()(problem)._all_scores, expected.float())
    x, y = (
        torch.nn.functional.normalize(torch.tensor(z.nodes["x"]))
        for z in (problem.source, problem.target)
    )
    n = (x @ y.T).flatten()

    def scale(W):
        return (n / (n * (W @ n)).sqrt()).nan_to_num(0, 0)

    torch.testing.assert_close(
        FINAL(use="x")(problem)._all_scores, solved(problem, scale, scale, 0.5).float()
    )


def test_regals_identities_and_fugals_features_are_networkxs():
    layer = PROBLEM.source
    graph = nx.from_numpy_array(layer.adjacency.to_dense().numpy())
    bins, expected = layer.degree.clamp(min=1).log2().long(), torch.zeros(len(graph), 8).double()
    for node, hops in nx.all_pairs_shortest_path_length(graph, 2):
        for other, count in hops.items():
            expected[node, bins[other]] += [0, 1, 0.25][count]
    torch.testing.assert_close(REGAL(0.25)._identities(layer, bins, 8), expected)
    found = _structural_features(layer)
    assert found[:, 1].tolist() == pytest.approx(list(nx.clustering(graph).values()))
    assert found[:, 2].tolist() == pytest.approx(list(nx.average_neighbor_degree(graph).values()))


def test_parrot_gives_a_plan_with_even_margins():
    plan = PARROT()(PROBLEM)._all_scores
    torch.testing.assert_close(plan.sum(1) * len(plan), torch.ones(len(plan)))
    assert (plan.argmax(1)[PROBLEM.seeds[0]] == PROBLEM.seeds[1]).all()


def test_percolation_matches_by_marks_and_expands_when_stuck():
    ours, theirs = (
        nx.from_numpy_array(x.adjacency.to_dense().numpy())
        for x in (PROBLEM.source, PROBLEM.target)
    )
    marks = Counter(x for a, b in PROBLEM.seeds.T.tolist() for x in product(ours[a], theirs[b]))
    alignment = Percolation()(PROBLEM)
    free = [
        n for (i, j), n in marks.items() if i not in PROBLEM.seeds[0] and j not in PROBLEM.seeds[1]
    ]
    assert alignment.score[0] == marks[*alignment.pairs[:, 0].tolist()] == max(free)
    kite = edges((0, 1), (0, 2), (1, 3), (2, 3), (3, 4))  # one seed gives no pair two marks
    assert (3, 3) in pair_set(Percolation()(kite, kite, [(0, 0)]).pairs)


@each
def test_the_direction_of_the_edges_and_the_truth_change_nothing(aligner):
    state, layers = torch.get_rng_state(), (PROBLEM.source, PROBLEM.target)
    expected = aligner(PROBLEM)
    turned = (Layer(x.edge_index.flip(0, 1), x.num_nodes) for x in layers)
    with torch.autocast("cpu", torch.bfloat16):
        assert aligner(*turned, PROBLEM.seeds).pairs.equal(expected.pairs)
    assert state.equal(torch.get_rng_state()) and evaluate(expected).num_correct > 5
    for nodes in torch.cat([PROBLEM.seeds, expected.pairs], 1):
        assert len(nodes.unique()) == len(nodes)


@each
def test_a_shared_index_gives_nothing_away(aligner):
    star = edges(*((0, leaf) for leaf in range(1, 151)))
    pairs = aligner(star, star, [(0, 0)]).pairs
    assert (pairs[0] == pairs[1]).sum() <= 6


@each
def test_layers_without_edges_or_free_nodes(aligner):
    empty, path = Layer(edges(), 4), edges((0, 1), (1, 2))
    assert aligner(empty, path, [(0, 0)]).score.isfinite().all()
    assert not len(aligner(path, empty, [(n, n) for n in range(3)]))


@pytest.mark.parametrize("kind", [IsoRank, FINAL, REGAL, PARROT, GCNAlign, DGMC])
def test_features_help(kind):
    problem, settings = with_features(easy_problem(120), 0.1), {}
    problem = Multiplex(problem.source, problem.target, problem.seeds[:, :6], problem.truth)
    if kind in (GCNAlign, DGMC):
        settings = {"dim": 32, "epochs": 10}
    bare, rich = (evaluate(kind(use=x, **settings)(problem)).mrr for x in ([], ["x"]))
    assert rich > bare + 0.01


def test_what_would_not_fit_or_serve_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="limit is 50; use SoftIDP, or raise max_nodes"):
        PARROT(max_nodes=50)(PROBLEM)
    vast = Layer(edges((0, 1)), 10**6)
    with pytest.raises(ValueError, match=r"needs 20,000\.0 GB"):
        IsoRank(max_nodes=10**6)(vast, vast, [(0, 0)])
    named = with_columns(
        PROBLEM, [{"name": ["a"] * x.num_nodes} for x in (PROBLEM.source, PROBLEM.target)]
    )
    with pytest.raises(ValueError, match="'name' holds text"):
        FINAL(use="name")(named)


@pytest.mark.parametrize(
    ("aligner", "hits"),
    [
        (IsoRank(), (0.218, 0.620)),
        (FINAL(use="x"), (0.549, 0.942)),
        (PARROT(use="x"), (0.689, 0.961)),
    ],
    ids=["IsoRank", "FINAL", "PARROT"],
)
def test_they_are_as_accurate_as_planetaligns_on_douban(shared, aligner, hits):
    found = evaluate(aligner(load_case(shared / "rich" / "douban"))).hits
    assert found[1] > hits[0] - 0.02 and found[10] > hits[1] - 0.02
