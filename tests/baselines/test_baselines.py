import math

import numpy as np
import pytest
import torch
from helpers import easy_problem, pair_set, random_problem, run
from references import plain_frui, plain_ns
from scipy.optimize import quadratic_assignment

from idp_baselines import FAQ, FRUI, IONE, NS, _cosine
from idp_baselines._ione import _ascend
from idp_torch import IDP, Layer, Multiplex, evaluate
from idp_torch._runtime.progress import listening
from idp_torch._sparse.selection import TieOrder
from idp_torch.datasets import load_network, ring, self_match

PROBLEMS = [*map(random_problem, range(40)), easy_problem(300)]


@pytest.mark.parametrize("rows_worth_comparing", [0, 1024])
def test_frui_equals_the_plain_loop(rows_worth_comparing, monkeypatch):
    monkeypatch.setattr(
        "idp_torch._aligners.idp.interchangeable._ROWS_WORTH_COMPARING", rows_worth_comparing
    )
    for problem in PROBLEMS:
        alignment = run(FRUI(ties="index"), problem)
        found = dict(zip(alignment.labelled_pairs(), alignment.score.tolist(), strict=True))
        assert found == plain_frui(problem)


@pytest.mark.parametrize("theta", [0.1, 0.5, 2])
def test_ns_equals_the_plain_loop(theta):
    for problem in PROBLEMS:
        assert pair_set(run(NS(theta), problem).pairs) == plain_ns(problem, theta)


def test_iones_step_is_the_gradient_of_its_objective():
    generator = torch.Generator().manual_seed(0)
    left, right = (torch.randn(9, 4, generator=generator, requires_grad=True) for _ in range(2))
    tail, head, negatives = (torch.randint(9, (size,), generator=generator) for size in (16, 16, 5))
    log_sigmoid = torch.nn.functional.logsigmoid
    (
        log_sigmoid((left[tail] * right[head]).sum(1)).sum()
        + log_sigmoid(-left[tail] @ right[negatives].T).sum()
    ).backward()
    expected = [x + 0.1 * x.grad for x in (left, right)]
    with torch.no_grad():
        _ascend(left, right, tail, head, negatives, 0.1)
    torch.testing.assert_close([left, right], expected)


def test_ione_keeps_direction_only_where_the_data_has_it():
    rng, problem = np.random.default_rng(0), easy_problem(600)

    def directions(mutual, alike):
        """Arcs run from the node of lower rank to the other; a share of them run both ways."""
        ranks = [
            torch.from_numpy(rng.random(x.num_nodes)) for x in (problem.source, problem.target)
        ]
        if alike:
            ranks[1][problem.seeds[1]] = ranks[0][problem.seeds[0]]
        layers = []
        for layer, rank in zip((problem.source, problem.target), ranks, strict=True):
            arcs = layer.edge_index
            arcs = arcs.where(rank[arcs[0]] < rank[arcs[1]], arcs.flip(0))
            back = arcs[:, : math.ceil(mutual * arcs.shape[1])].flip(0)
            layers.append(Layer(torch.cat([arcs, back], dim=1), layer.num_nodes))
        arcs = IONE()._arcs(Multiplex(*layers, problem.seeds))[0]
        return arcs.shape[1] < 2 * problem.source.num_edges

    assert directions(0.2, alike=True) and not directions(0.2, alike=False)
    assert not directions(0, alike=True) and not directions(1e-9, alike=True)


def test_ione_draws_the_samples_that_it_is_given():
    totals = []
    with listening(lambda done, total, unit: totals.append(total)):
        for samples in 100_000, 200_000:
            run(IONE(2, samples=samples), easy_problem())
    assert totals[-1] == pytest.approx(2 * totals[0], abs=1)


def test_faq_is_scipys():
    problem = self_match(ring(150, 10, sigma=0.3), 1, 0.1)
    A, B = (x.adjacency.to_dense().numpy() for x in (problem.source, problem.target))
    options = {
        "maximize": True,
        "partial_match": problem.seeds.T.numpy(),
        "rng": np.random.default_rng(0),
    }
    partner = quadratic_assignment(A, B, options=options).col_ind
    alignment = run(FAQ(), problem)
    assert alignment.pairs[1].tolist() == partner[alignment.pairs[0]].tolist()
    assert alignment.score.tolist() == problem.source.degree[alignment.pairs[0]].tolist()


def test_faq_uses_weights_where_asked_and_refuses_the_rest():
    arcs = torch.triu_indices(30, 30, 1)
    weights = np.random.default_rng(0).lognormal(size=arcs.shape[1])
    problem = self_match(Layer(arcs, edges={"weight": weights}, nodes={"c": range(30)}), 1, 0.2)
    assert evaluate(run(FAQ(use="weight"), problem), problem.truth).recall == 1
    assert evaluate(run(FAQ(), problem), problem.truth).recall < 0.3
    with pytest.raises(ValueError, match="one edge column of weights"):
        run(FAQ(use="c"), problem)
    with pytest.raises(ValueError, match="30 linked nodes where its limit is 20"):
        run(FAQ(max_nodes=20), problem)


def test_matching_by_cosine_is_greedy(monkeypatch):
    monkeypatch.setattr(_cosine, "_BLOCK_CELLS", 40)
    source, target = torch.randn(35, 3, generator=torch.Generator().manual_seed(0)).split([20, 15])
    cosine, expected = source @ target.T, set()
    for _ in range(15):
        i, j = divmod(int(cosine.argmax()), 15)
        expected.add((i, j))
        cosine[i], cosine[:, j] = -torch.inf, -torch.inf
    nodes = torch.arange(20), torch.arange(15)
    assert (
        pair_set(_cosine.match_by_cosine(source, target, *nodes, TieOrder(*nodes)).pairs)
        == expected
    )


def test_baselines_are_far_above_chance_on_a_real_network(shared):
    problem = self_match(
        load_network("hamsterster-friendships", shared / "originals", download=False), 0.95, 0.2
    )
    idp, frui, ns, ione = (
        evaluate(run(x, problem), problem.truth).recall for x in (IDP(), FRUI(), NS(), IONE())
    )
    assert frui > idp - 0.05 and ns > 0.5 and ione > 0.2
