"""The layers against dense references, exact marginals and numerical gradients."""

import itertools
import math

import pytest
import torch
from helpers import easy_problem, edges, pair_set, random_problem, star
from torch.autograd import gradcheck

from idp_torch import IDP
from idp_torch.nn import (
    IDPRefinement,
    candidate_graph,
    match_log_odds,
    matching_degrees,
    top_k_pairs,
)

PATH = edges((0, 1), (1, 2), (2, 3))
NONE = edges()


def randn(*shape, seed=0, dtype=torch.float32):
    return torch.randn(*shape, generator=torch.Generator().manual_seed(seed), dtype=dtype)


def dense(problem):
    return (x.adjacency.to_dense().double() for x in (problem.source, problem.target))


def some_pairs(problem, count, seed=0):
    rows, cols = problem.source.num_nodes, problem.target.num_nodes
    keys = randn(rows * cols, seed=seed).argsort()[:count]
    return torch.stack([keys // cols, keys % cols])


def noisy_candidates(problem):
    """Ten for each node, from embeddings that put a third of the partners first."""
    z_s, z_t = randn(problem.source.num_nodes, 8), randn(problem.target.num_nodes, 8, seed=1)
    truth = torch.cat([problem.seeds, problem.truth], 1)
    z_t[truth[1]] = z_s[truth[0]] + 0.7 * z_t[truth[1]]
    pairs = top_k_pairs(z_s, z_t, 10)
    is_right = torch.tensor([x in pair_set(truth) for x in map(tuple, pairs.T.tolist())])
    return 0.5 * (z_s[pairs[0]] * z_t[pairs[1]]).sum(1), pairs, is_right


def graphs(problem):
    return problem.source.edge_index, problem.target.edge_index


@pytest.mark.parametrize("state", range(10))
def test_matching_degrees_are_the_papers_product(state):
    problem = random_problem(state)
    (A, B), (a, b) = dense(problem), problem.seeds
    weight = randn(len(a), dtype=torch.float64)
    W = torch.zeros(len(A), len(B), dtype=torch.float64)
    W[a, b] = weight * sum(1 / (x.sum(1)[n].clamp(min=1) + 1).log() for x, n in [(A, a), (B, b)])
    expected = (A @ W @ B).index_fill(0, a, 0).index_fill(1, b, 0)
    R = matching_degrees(problem.source, problem.target, problem.seeds, weight)
    assert R.is_coalesced() and not torch.isin(R.indices()[0], a).any()
    torch.testing.assert_close(R.to_dense(), expected)


def test_idps_first_round_has_the_matching_degrees():
    problem = easy_problem()
    alignment, R = IDP()(problem), matching_degrees(problem.source, problem.target, problem.seeds)
    row, col = alignment.pairs[:, alignment.round == 1]
    torch.testing.assert_close(R.to_dense()[row, col], alignment.score[: len(row)].float())


@pytest.mark.parametrize(("rows", "cols", "k"), [(700, 1003, 3), (5, 4, 9), (40, 30, 30)])
def test_top_k_pairs_are_the_dense_ones(rows, cols, k):
    z_s, z_t = randn(rows, 6), randn(cols, 6, seed=1)
    best = (z_s @ z_t.T).topk(min(k, cols)).indices
    row = torch.arange(rows).repeat_interleave(best.shape[1])
    assert top_k_pairs(z_s, z_t, k).equal(torch.stack([row, best.flatten()]))


def test_top_k_pairs_stay_within_graphs_of_any_size_and_order():
    z_s, z_t = randn(1300, 4), randn(900, 4, seed=1)
    batch_s, batch_t = ((40 * randn(len(z), seed=2)).abs().long() for z in (z_s, z_t))
    value, col = (z_s @ z_t.T).masked_fill(batch_s[:, None] != batch_t, -math.inf).topk(5)
    row = torch.arange(1300)[:, None].expand_as(col)
    expected = torch.stack([row, col])[:, value.isfinite()]
    assert top_k_pairs(z_s, z_t, 5, batch_s, batch_t).equal(expected) and value.isinf().any()


@pytest.mark.parametrize("state", range(10))
def test_the_candidate_graph_is_a_part_of_the_product_graph(state, monkeypatch):
    monkeypatch.setattr("idp_torch.nn._candidates.BLOCK_SIZE", 50)
    problem = random_problem(state)
    (A, B), (i, j) = dense(problem), (pairs := some_pairs(problem, 60))
    found = candidate_graph(pairs, *graphs(problem))
    assert sorted(found.T.tolist()) == (A[i][:, i] * B[j][:, j]).nonzero().tolist()


def test_a_hub_that_is_every_nodes_candidate_costs_little():
    leaves = torch.arange(1, 100_001)
    pairs = torch.cat(
        [edges((0, 0)), torch.stack([leaves, leaves]), torch.stack([leaves, 0 * leaves])], 1
    )
    assert candidate_graph(pairs, star(100_000), star(100_000)).shape[1] == 200_000


def exact_log_odds(logit, pairs):
    subsets = torch.tensor(list(itertools.product([0.0, 1], repeat=len(logit)))).double()
    used = (subsets @ torch.nn.functional.one_hot(x).double() for x in pairs)
    matchings = subsets[torch.logical_and(*((x <= 1).all(1) for x in used))]
    weight = matchings @ logit.double()
    return torch.stack(
        [weight[x == 1].logsumexp(0) - weight[x == 0].logsumexp(0) for x in matchings.T]
    )


@pytest.mark.parametrize("scale", [1, 10, 300])
@pytest.mark.parametrize("seed", range(5))
def test_belief_propagation_is_exact_on_trees_at_any_scale(seed, scale):
    pairs, sizes = [(0, 0)], [1, 1]
    for side, share in zip((randn(11, seed=seed) > 0).tolist(), randn(11).sigmoid(), strict=True):
        old = int(share * sizes[1 - side])
        pairs.append((old, sizes[1]) if side else (sizes[0], old))
        sizes[side] += 1
    pairs, logit = edges(*pairs).flip(1), scale * randn(12, seed=seed + 9)
    expected = exact_log_odds(logit, pairs).float()
    torch.testing.assert_close(match_log_odds(logit, pairs), expected, atol=1e-5 * scale, rtol=1e-5)


def test_equal_claims_share_a_node_and_minus_infinity_rules_one_out():
    logit = torch.tensor([90.0, 90, -math.inf], requires_grad=True)
    p = match_log_odds(logit, edges((0, 0), (0, 1), (0, 2))).sigmoid()
    p[0].backward()
    torch.testing.assert_close(p, torch.tensor([0.5, 0.5, 0]))
    torch.testing.assert_close(logit.grad, torch.tensor([0.25, -0.25, 0]))


def test_gradients_are_the_numerical_ones():
    problem = easy_problem(14)
    pairs, layer = some_pairs(problem, 40), IDPRefinement(2).double()
    logit = (3 * randn(40, dtype=torch.float64)).requires_grad_()
    assert gradcheck(lambda x: match_log_odds(x, pairs), logit)
    assert gradcheck(lambda x: layer(x, pairs, *graphs(problem), problem.seeds), logit)
    layers, weight = (problem.source, problem.target), logit[:3].detach().requires_grad_()
    assert gradcheck(lambda x: matching_degrees(*layers, pairs[:, :3], x).to_dense(), weight)


def test_the_untrained_layer_improves_on_its_input_and_seeds_on_that():
    problem = easy_problem(100)
    logit, pairs, is_right = noisy_candidates(problem)
    is_right &= ~torch.isin(pairs[0], problem.seeds[0])
    before, after, seeded = (
        int(is_right.view(-1, 10).gather(1, x.view(-1, 10).argmax(1, keepdim=True)).sum())
        for x in (
            match_log_odds(logit, pairs),
            IDPRefinement()(logit, pairs, *graphs(problem)),
            IDPRefinement()(logit, pairs, *graphs(problem), problem.seeds),
        )
    )
    assert 1.3 * before < after <= seeded


def test_seeds_settle_their_candidates():
    odds = IDPRefinement()(torch.zeros(3), edges((0, 0), (0, 1), (1, 0)), PATH, PATH, edges((0, 0)))
    assert odds.tolist() == [30, -30, -30]


def test_order_direction_and_batching_change_nothing():
    problem, layer = easy_problem(100), IDPRefinement()
    logit, pairs, _ = noisy_candidates(problem)
    alone, order = layer(logit, pairs, *graphs(problem)), randn(2 * len(logit)).argsort()
    both, ours, theirs = (torch.cat([x, x + 100], 1) for x in (pairs, *graphs(problem)))
    batched = layer(logit.repeat(2)[order], both[:, order], ours.flip(0), theirs)
    torch.testing.assert_close(batched, alone.repeat(2)[order], atol=1e-2, rtol=1e-3)


def test_autocast_keeps_the_result_and_every_parameter_learns():
    problem, layer = easy_problem(100), IDPRefinement()
    logit, pairs, _ = noisy_candidates(problem)
    with torch.autocast("cpu", torch.bfloat16):
        odds = layer(logit.bfloat16(), pairs, *graphs(problem))
        R = matching_degrees(problem.source, problem.target, problem.seeds)
    expected = layer(logit, pairs, *graphs(problem))
    assert odds.dtype == R.dtype == torch.float32
    assert (odds.sigmoid() - expected.sigmoid()).abs().mean() < 0.003
    odds.sigmoid().sum().backward()
    assert all(x.grad.isfinite().all() and x.grad.any() for x in layer.parameters())


def test_no_candidates_or_no_edges():
    logit, pairs = randn(3), edges((0, 0), (0, 1), (1, 1))
    assert IDPRefinement()(logit, pairs, NONE, NONE).equal(match_log_odds(logit, pairs))
    assert IDPRefinement()(logit[:0], NONE, PATH, PATH).shape == (0,)
    assert match_log_odds(logit[:0], NONE).shape == (0,)
    assert candidate_graph(NONE, PATH, PATH).shape == (2, 0)
    assert candidate_graph(pairs, NONE, PATH).shape == (2, 0)
    assert top_k_pairs(randn(3, 2), randn(0, 2), 2).shape == (2, 0)
    assert not matching_degrees(PATH, PATH, NONE).values().numel()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: match_log_odds(torch.zeros(2), PATH), "logit must hold one"),
        (lambda: match_log_odds(torch.tensor([0, math.nan, 0]), PATH), r"logit\[1\] is nan"),
        (lambda: match_log_odds(torch.zeros(3), PATH.T), "pairs must have shape"),
        (lambda: match_log_odds(torch.zeros(3), PATH - 1), "pairs: .* negative"),
        (lambda: match_log_odds(torch.zeros(3), PATH * 10**12), "pairs: .* too large"),
        (lambda: match_log_odds(torch.zeros(6), PATH.repeat(1, 2)), r"pairs holds \(0, 1\) twice"),
        (lambda: match_log_odds(torch.zeros(3), PATH.to("meta")), "pairs is on meta"),
        (lambda: candidate_graph(PATH, PATH, PATH.T), "edge_index_t must have shape"),
        (lambda: candidate_graph(PATH, PATH.tolist(), PATH), "edge_index_s must be a dense"),
        (lambda: matching_degrees(PATH, PATH, edges((0, 4))), "pairs: .* too large"),
        (lambda: matching_degrees(PATH, PATH, PATH, torch.ones(2)), "weight must hold one"),
        (lambda: top_k_pairs(randn(3, 2), randn(3, 4), 1), "z_t must have the shape"),
        (lambda: top_k_pairs(randn(3, 2) / 0, randn(3, 2), 1), "z_s holds NaN"),
        (lambda: top_k_pairs(randn(3, 2), randn(3, 2), 0), "k must be"),
        (lambda: top_k_pairs(randn(3, 2), randn(3, 2), 1, PATH[0]), "batch_t must number"),
        (lambda: IDPRefinement()(randn(3), PATH, PATH, PATH, edges((0, 1), (0, 2))), "seeds: "),
    ],
)
def test_errors_name_the_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_blocks_change_neither_the_odds_nor_the_gradients(monkeypatch):
    generator = torch.Generator().manual_seed(0)
    edges, pairs = (torch.randint(30, (2, 90), generator=generator).unique(dim=1) for _ in range(2))
    logit, layer = (
        torch.randn(pairs.shape[1], generator=generator).requires_grad_(),
        IDPRefinement(),
    )

    def results():
        odds = layer(logit, pairs, edges, edges)
        return odds, *torch.autograd.grad(odds.square().sum(), [logit, layer.last.weight])

    whole = results()
    monkeypatch.setattr("idp_torch.nn._refinement._BLOCK", 16)
    torch.testing.assert_close(results(), whole, rtol=1e-3, atol=1e-3)
