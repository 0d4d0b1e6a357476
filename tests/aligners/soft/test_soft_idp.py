import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import ROOT, easy_problem, edges, pair_set, random_problem, run, star

from idp_torch import IDP, Layer, Multiplex, SoftIDP, evaluate
from idp_torch._aligners.soft.backend import Backend
from idp_torch._aligners.soft.belief_propagation import log_odds
from idp_torch._aligners.soft.evidence.structure import candidates
from idp_torch._aligners.soft.evidence.structure.scorer import SHIPPED_WEIGHTS, shipped_scorer
from idp_torch._aligners.soft.evidence.structure.structure import Structure
from idp_torch._aligners.soft.iteration import run as iterate
from idp_torch._aligners.soft.state import Setup
from idp_torch._aligners.soft.witnesses.sums import Weighting
from idp_torch._parallel.shares import ends_alone
from idp_torch._sparse.entries import Entries
from idp_torch.datasets import barabasi_albert, corrupt_seeds, load_case, ring, self_match

few_seeds = pytest.mark.filterwarnings("ignore:the confidences cannot be trusted")
HARD = self_match(ring(2500, 14), 0.6, 0.08)


@pytest.fixture(scope="module")
def guesses():
    return run(SoftIDP(0), HARD)


@pytest.fixture(scope="module")
def state():
    setup = Setup.of(self_match(ring(400, 12), 0.6, 0.1))._replace(max_rounds=2)
    return iterate(setup, [Structure(shipped_scorer())])


def dense_sums(witnesses, weighting):
    A, B = (torch.zeros(side.num_nodes, side.num_nodes) for side in witnesses.graphs)
    for matrix, side in zip((A, B), witnesses.graphs, strict=True):
        matrix[side.neighbours.flatten()] = 1
    a, b, _ = witnesses.pairs
    return A[a].T @ (witnesses.weights[:, weighting, None] * B[b])


def test_witness_sums_equal_the_dense_product(state):
    witnesses = state.witnesses
    for weighting in Weighting:
        expected = dense_sums(witnesses, weighting)
        row, col = torch.ones_like(expected).nonzero().T
        found = witnesses.of_candidates(Entries.filled(torch.stack([row, col]), 1), []).of[
            weighting
        ]
        torch.testing.assert_close(found, expected.flatten())


@pytest.mark.parametrize("cells_per_product", [0, 10**6], ids=["sparse", "slabs"])
def test_candidates_hold_every_nodes_best_cosine(state, cells_per_product, monkeypatch):
    monkeypatch.setattr(candidates, "_CELLS_PER_PRODUCT", cells_per_product)
    monkeypatch.setattr(candidates, "_SLAB_CELLS", 20_000)
    witnesses, (free_row, free_col) = state.witnesses, state.free
    scale = torch.outer(witnesses.cosine_scale[0] * free_row, witnesses.cosine_scale[1] * free_col)
    cosine = dense_sums(witnesses, Weighting.RARE) * scale
    row, col = candidates.Search(
        replace(state, setup=state.setup._replace(candidates_per_node=4)), 1
    ).candidates()
    kept = torch.zeros_like(cosine).index_put_((row, col), cosine[row, col])
    assert (cosine[row, col] > 0).all() and len(row) <= 4 * sum(cosine.shape)
    torch.testing.assert_close([kept.amax(0), kept.amax(1)], [cosine.amax(0), cosine.amax(1)])


def test_belief_propagation_is_exact_on_a_tree():
    cells, weights = [(0, 0), (0, 1), (1, 1), (2, 1), (2, 2)], np.array([2, 0.5, 3, 1, 4.0])
    matchings = [
        chosen
        for chosen in map(np.array, itertools.product([False, True], repeat=5))
        if all(len(set(side)) == len(side) for side in np.array(cells)[chosen].T)
    ]
    expected = np.average(
        matchings, axis=0, weights=[weights[chosen].prod() for chosen in matchings]
    )
    ends = ends_alone(*edges(*cells), (3, 3))
    found = log_odds(torch.from_numpy(weights).log(), ends, Backend()).sigmoid()
    np.testing.assert_allclose(found, expected)


def test_it_beats_idp_and_is_calibrated(guesses):
    idp = evaluate(run(IDP(), HARD), HARD.truth)
    assert evaluate(guesses, HARD.truth, min_confidence=0.5).f1 > idp.f1 + 0.2
    assert evaluate(guesses, HARD.truth, min_confidence=0.9).precision > 0.95
    assert evaluate(guesses, HARD.truth).calibration_error < 0.06


def test_a_threshold_only_cuts_the_list(guesses):
    assert run(SoftIDP(0.9), HARD).pairs.equal(guesses.pairs[:, guesses.confidence >= 0.9])


def test_candidates_are_probabilities(guesses):
    P = guesses.candidates.to_dense()
    assert P.min() >= 0 and P.sum(1).max() <= 1.001 and P.sum(0).max() <= 1.05
    assert P[tuple(guesses.pairs)].equal(guesses.confidence)
    two = run(SoftIDP(top_k=2), HARD).candidates.to_dense()
    assert two.count_nonzero(1).max() == 2 and two.topk(2).values.equal(P.topk(2).values)


@pytest.mark.parametrize("adjacent", [False, True])
def test_twins_get_no_more_than_half(adjacent):
    base = barabasi_albert(300, 4).edge_index
    extra = [(twin, friend) for twin in (300, 301) for friend in (5, 40, 77, 120)] + [
        (300, 301)
    ] * adjacent
    graph = torch.cat([base, edges(*extra)], dim=1)
    P = SoftIDP(0)(graph, graph, [(i, i) for i in range(0, 300, 6)]).candidates.to_dense()[
        300:, 300:
    ]
    assert P.max() <= 0.5 and P.min() == P.max() > 0.3


@few_seeds
def test_a_giant_hub_is_searched_in_linear_time(monkeypatch):
    products, multiply = [], candidates.product_blocks

    def counted(row, weight, right, *more):
        products.append(int(right.length.sum()))
        return multiply(row, weight, right, *more)

    monkeypatch.setattr(candidates, "product_blocks", counted)
    alignment = SoftIDP(0, engine="torch")(star(50_000), star(50_000), [(0, 0)])
    # Some hundreds for each leaf over all rounds; every pair of leaves would be 50,000 for each.
    assert 0 < sum(products) <= 400 * 50_000 and alignment.confidence.max() <= 1.01 / 50_000


def test_wrong_seeds_are_survived_and_named():
    clean = self_match(ring(2000, 30), 0.7, 0.1)
    spoilt = corrupt_seeds(clean, 0.2)
    alignment = run(SoftIDP(), spoilt)
    assert (
        evaluate(alignment, clean.truth).f1 > 0.9 * evaluate(run(SoftIDP(), clean), clean.truth).f1
    )
    wrong, named = (
        pair_set(spoilt.seeds) - pair_set(clean.seeds),
        pair_set(alignment.doubtful_seeds),
    )
    assert named <= wrong and len(named) >= len(wrong) / 2


@few_seeds
def test_nonsense_gets_no_sure_pair():
    unrelated = Multiplex(
        ring(1000, 12), ring(1000, 12, random_state=1), [(i, i * 7) for i in range(60)]
    )
    for problem in unrelated, corrupt_seeds(easy_problem(1000), 1):
        assert run(SoftIDP(0.9), problem).pairs.numel() == 0


def test_few_seeds_raise_a_warning():
    problem = easy_problem()
    with pytest.warns(UserWarning, match="3 seeds are too few"):
        SoftIDP()(problem.source, problem.target, problem.seeds[:, :3])


@few_seeds
def test_odd_graphs_give_probabilities():
    for state in range(15):
        confidence = run(SoftIDP(0, max_rounds=8), random_problem(state)).confidence
        assert ((confidence >= 0) & (confidence <= 1)).all()


def test_isolated_nodes_change_nothing(guesses):
    padded = Layer(HARD.source.edge_index, HARD.source.num_nodes + 50)
    assert SoftIDP(0)(padded, HARD.target, HARD.seeds).pairs.equal(guesses.pairs)


def test_weights_are_small_versioned_and_never_run_code(tmp_path):
    assert SHIPPED_WEIGHTS.stat().st_size < 200_000
    torch.save({"format_version": 99}, path := tmp_path / "weights.pt")
    with pytest.raises(ValueError, match="format version 99"):
        SoftIDP(weights=path)

    class Touch:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    path.write_bytes(pickle.dumps(Touch(), protocol=2))
    with pytest.raises(ValueError, match="not a file of weights"):
        SoftIDP(weights=path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("case", "least"), [("douban", 0.57), ("arxiv-dataan-disnn", 0.35)])
def test_real_cases(shared, case, least):
    problem = load_case(shared / "cases" / case)
    assert evaluate(run(SoftIDP(0), problem), problem.truth).recall >= least


def test_top_k_keeps_as_many_as_it_says_and_changes_no_pair():
    problem = self_match(barabasi_albert(800, 20), 0.8, 0.1)
    usual, wide = (SoftIDP(top_k=k)(problem) for k in (30, 100))
    counts = torch.bincount(wide.candidates.indices()[0])
    assert counts.max() == counts[counts > 0].median() == 100 and wide.pairs.equal(usual.pairs)


def test_the_further_candidates_of_top_k_are_ranked_from_the_best_down():
    """Beyond a node's own candidates, more common matched neighbours must come first."""
    problem = self_match(barabasi_albert(800, 20), 0.8, 0.1)
    alignment = SoftIDP(top_k=100)(problem)
    rows, cols = torch.cat([problem.seeds, alignment.pairs], dim=1)
    A, B = (x.adjacency.to_dense() for x in (problem.source, problem.target))
    ranked = alignment.candidates.to_dense()[problem.truth[0]].topk(100).indices
    common = (A[:, rows] @ B[cols])[problem.truth[0]].gather(1, ranked)
    gap = (A.sum(1)[problem.truth[0], None].log1p() - B.sum(1)[ranked].log1p()).abs()
    fit = common / A.sum(1)[problem.truth[0], None].clamp(min=1) - gap
    assert fit[:, 40:70].mean() > fit[:, 70:].mean()


def test_setting_the_weights_changes_the_result():
    aligner, problem = SoftIDP(), easy_problem()
    before = aligner(problem)
    aligner.weights = path = ROOT / "tests" / "fixtures" / "scorer-0.1.0.pt"
    assert aligner(problem).score.equal(SoftIDP(weights=path)(problem).score)
    assert aligner(problem).score.sum() != before.score.sum()
