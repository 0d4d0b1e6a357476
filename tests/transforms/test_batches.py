"""PyG's objects as problems, and embeddings as scores."""

import pytest
import torch
from helpers import easy_problem, pair_set
from torch_geometric.data import Batch, Data

from idp_baselines import FRUI
from idp_torch import IDP, Alignment, SoftIDP, evaluate
from idp_torch.datasets import ring, self_match
from idp_torch.datasets._people import two_platforms
from idp_torch.transforms import ExpandSeeds, PairData

PROBLEMS = [easy_problem(size, size) for size in (150, 110, 190)]
THIN = self_match(ring(600, 4), 0.8, 0.05)


def batch_of(problems):
    return Batch.from_data_list(list(map(PairData.from_multiplex, problems)))


def shifted(problems, pairs):
    sizes = torch.tensor([[0, 0]] + [[x.source.num_nodes, x.target.num_nodes] for x in problems])
    return torch.cat([x + at[:, None] for x, at in zip(pairs, sizes.cumsum(0), strict=False)], 1)


def embeddings(problem, noise=0.8):
    generator = torch.Generator().manual_seed(0)
    layers = problem.source, problem.target
    z_s, z_t = (torch.randn(x.num_nodes, 16, generator=generator) for x in layers)
    a, b = torch.cat([problem.seeds, problem.truth], 1)
    z_t[b] = (z_s[a] + noise * z_t[b]) / (1 + noise**2) ** 0.5
    return z_s, z_t


@pytest.mark.parametrize("aligner", [IDP(top_k=5), SoftIDP(), FRUI()], ids=repr)
def test_a_batch_gives_what_its_graphs_give_alone(aligner):
    alone = list(map(aligner, PROBLEMS))
    assert aligner(PairData.from_multiplex(PROBLEMS[0])).pairs.equal(alone[0].pairs)
    joined = aligner(batch := batch_of(PROBLEMS))
    assert joined.pairs.equal(shifted(PROBLEMS, [x.pairs for x in alone]))
    assert joined.score.equal(torch.cat([x.score for x in alone]))
    metrics, own = evaluate(joined.to("cpu"), batch), list(map(evaluate, alone))
    assert metrics.num_correct == sum(x.num_correct for x in own)
    if metrics.mrr:
        mean = sum(x.mrr * x.num_truth for x in own) / metrics.num_truth
        assert metrics.mrr == pytest.approx(mean)


def test_two_batches_of_single_graphs():
    source, target = (
        Batch.from_data_list([Data(edge_index=x.edge_index, num_nodes=x.num_nodes) for x in side])
        for side in zip(*((x.source, x.target) for x in PROBLEMS), strict=True)
    )
    seeds = shifted(PROBLEMS, [x.seeds for x in PROBLEMS])
    assert IDP()(source, target, seeds).pairs.equal(IDP()(batch_of(PROBLEMS)).pairs)
    first = PROBLEMS[0].seeds
    assert IDP()(source, target, first).pairs.equal(IDP()(PROBLEMS[0]).pairs)
    with pytest.raises(ValueError, match="a seed joins two graphs"):
        IDP()(source, target, [(0, target.num_nodes - 1)])


def test_a_batch_keeps_its_columns_of_text():
    problems, aligner = [two_platforms(150, n) for n in (0, 1)], SoftIDP(use="name")
    joined = aligner(batch_of(problems))
    assert joined.pairs.equal(shifted(problems, [aligner(x).pairs for x in problems]))
    assert joined.log_odds["name"].shape == joined.score.shape


def test_embeddings_and_topk_serve_as_the_matrix_does():
    z_s, z_t = embeddings(THIN)
    S = torch.nn.functional.normalize(z_s) @ torch.nn.functional.normalize(z_t).T
    bare, dense, *others = (
        evaluate(SoftIDP(0)(THIN, scores=x)).recall
        for x in (None, S, (z_s.requires_grad_(), z_t.bfloat16()), S.topk(20))
    )
    assert dense > bare + 0.2 and min(others) > dense - 0.03


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (lambda a, b: (b, a), "a row for each node"),
        (lambda a, b: (a, b[:, :3]), r"scores\[1\] must have the shape"),
        (lambda a, b: (a / 0, b), r"scores\[0\] holds NaN"),
        (lambda a, b: (b @ a.T).topk(3), "one for each source node"),
        (lambda a, b: (a[:, :2], torch.full((len(a), 2), 9999)), "index too large"),
    ],
)
def test_bad_embeddings(scores, message):
    with pytest.raises(ValueError, match=message):
        SoftIDP()(THIN, scores=scores(*embeddings(THIN)))


def test_expand_seeds_takes_embeddings_that_were_set_on_a_batch():
    problems, expand = [THIN, PROBLEMS[0]], ExpandSeeds(embeddings=("z_s", "z_t"))
    batch = batch_of(problems)
    batch.z_s, batch.z_t = map(torch.cat, zip(*map(embeddings, problems), strict=True))
    alone = [torch.cat([x.seeds, SoftIDP(0.9)(x, scores=embeddings(x)).pairs], 1) for x in problems]
    grown = expand(expand(batch))
    assert pair_set(grown.train_y) == pair_set(shifted(problems, alone))
    assert pair_set(grown[1].train_y) == pair_set(alone[1]) and grown.z_s.equal(batch.z_s)
    assert pair_set(SoftIDP(0.9)(batch, scores=(batch.z_s, batch.z_t)).pairs) == pair_set(
        grown.train_y[:, ~grown.train_is_seed]
    )
    with pytest.raises(ValueError, match="no tensor 'z_s'"):
        expand(batch_of(problems))
    with pytest.raises(ValueError, match="IDP cannot use embeddings"):
        ExpandSeeds(IDP(), embeddings=("z_s", "z_t"))


def test_scores_are_ranked_and_matched_within_each_graph():
    batch, own = batch_of(PROBLEMS), list(map(embeddings, PROBLEMS))
    z = tuple(map(torch.cat, zip(*own, strict=True)))
    right = sum(evaluate(x, y).num_correct for x, y in zip(own, PROBLEMS, strict=True))
    assert evaluate(z, batch).num_correct == evaluate(z[0] @ z[1].T, batch).num_correct == right
    alone = [Alignment.from_scores(*x).pairs for x in zip(PROBLEMS, own, strict=True)]
    assert pair_set(Alignment.from_scores(batch, z).pairs) == pair_set(shifted(PROBLEMS, alone))


def test_grown_pairs_are_no_seeds_for_the_evaluation():
    z, data = embeddings(PROBLEMS[0]), PairData.from_multiplex(PROBLEMS[0])
    assert evaluate(z, ExpandSeeds()(data)) == evaluate(z, PROBLEMS[0])
