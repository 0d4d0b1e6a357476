"""Any method, the field's protocols, noise, and the table."""

import math
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import ROOT, easy_problem, pair_set, with_columns
from scipy import stats

from idp_torch import IDP, Alignment, SoftIDP, evaluate
from idp_torch._graph.layer import undirected_edges
from idp_torch.datasets import corrupt_seeds
from idp_torch.experiments import Scenario, plot_comparison, results_table, summarise, sweep

PROBLEM = easy_problem(150)
KNOWN = pair_set(torch.cat([PROBLEM.seeds, PROBLEM.truth], 1))


def embeddings(*_):
    generator, (a, b) = torch.Generator().manual_seed(0), PROBLEM.truth
    z_s, z_t = (
        torch.randn(x.num_nodes, 8, generator=generator) for x in (PROBLEM.source, PROBLEM.target)
    )
    z_t[b] += z_s[a]
    return z_s, z_t


def matrix(*_):
    z_s, z_t = embeddings()
    return z_s @ z_t.T


def ranks(S, truth, seeds, among):
    rivals = {"with-seeds": range(S.shape[1]), "truth": truth[1].tolist()}.get(among)
    rivals = list(rivals or set(range(S.shape[1])) - set(seeds.tolist()))
    return np.array([1 + int((S[i, rivals] > S[i, j]).sum()) for i, j in truth.T.tolist()])


@pytest.mark.parametrize("among", ["all", "truth", "with-seeds"])
@pytest.mark.parametrize("direction", ["source", "target", "both"])
def test_every_protocol_ranks_as_a_plain_loop_does(among, direction):
    S, seeds, truth = matrix(), PROBLEM.seeds, PROBLEM.truth
    forth, back = ranks(S, truth, seeds[1], among), ranks(S.T, truth.flip(0), seeds[0], among)
    rank = {"source": forth, "target": back, "both": np.append(forth, back)}[direction]
    protocol = {"ks": [1, 7], "among": among, "direction": direction}
    for given in S, S.to_sparse(), embeddings(), Alignment.from_scores(PROBLEM, S.numpy(), top_k=2):
        metrics = evaluate(given, PROBLEM, **protocol)
        assert metrics.hits == pytest.approx({k: (rank <= k).mean() for k in (1, 7)})
        assert metrics.mrr == pytest.approx((1 / rank).mean())
    runs = sweep(
        [Scenario("x", PROBLEM)], {"S": matrix, "z": embeddings}, repeats=1, jobs=1, **protocol
    )
    assert runs["hits@7"].tolist() == pytest.approx([(rank <= 7).mean()] * 2)


def test_from_scores_is_greedy():
    S, taken, expected = matrix(), [set(x.tolist()) for x in PROBLEM.seeds], set()
    for cell in S.flatten().argsort(descending=True).tolist():
        i, j = divmod(cell, S.shape[1])
        if i not in taken[0] and j not in taken[1]:
            expected.add((i, j)), taken[0].add(i), taken[1].add(j)
    for scores in S, embeddings():
        assert pair_set(Alignment.from_scores(PROBLEM, scores, top_k=200).pairs) == expected


def test_a_zero_in_dense_candidates_is_a_score():
    S = -torch.ones_like(matrix()).index_put(tuple(PROBLEM.truth), torch.tensor(0.0))
    assert evaluate(replace(IDP()(PROBLEM), candidates=S)).hits[1] == 1


def test_a_bad_result_is_an_error_in_its_row():
    good = IDP()(PROBLEM)
    results = {
        "transpose it": matrix().T,
        "scores hold NaN": matrix() * math.nan,
        "score holds NaN": replace(good, score=good.score * math.nan),
        "more than once": Alignment(
            multiplex=PROBLEM, pairs=good.pairs.repeat(1, 2), score=good.score.repeat(2)
        ),
        "too large": replace(good, pairs=good.pairs + 100),
        "must return an Alignment": None,
    }
    methods = {name: lambda *_, x=x: x for name, x in results.items()} | {"idp": IDP()}
    with pytest.warns(UserWarning, match="failed in 1 runs"):
        runs = sweep([Scenario("x", PROBLEM)], methods, repeats=1, jobs=1)
    assert all(name in error for name, error in zip(results, runs["error"], strict=False))
    assert runs["f1"].iloc[-1] == evaluate(good).f1


def test_warnings_and_peak_memory_are_in_the_row():
    def wasteful(*problem):
        warnings.warn("did not converge", stacklevel=1)
        held = torch.ones(50_000_000)
        return SoftIDP()(*problem[:2], problem[2][:, :3]).candidates * held[0]

    runs = sweep([Scenario("x", PROBLEM)], {"mine": wasteful, "idp": IDP()}, repeats=1, jobs=1)
    assert "did not converge" in runs["warnings"][0] and "too few" in runs["warnings"][0]
    assert (
        pd.isna(runs["warnings"][1]) and runs["peak_memory_mb"][0] > 190 > runs["peak_memory_mb"][1]
    )


def test_noise_comes_after_the_split_and_in_exact_shares():
    rich = with_columns(
        PROBLEM, [{"x": range(x.num_nodes)} for x in (PROBLEM.source, PROBLEM.target)]
    )
    noise = {"edges_added": 0.3, "edges_removed": 0.2, "features": 0.4, "seeds": 0.5}
    clean, noisy = (Scenario("x", rich, 0.3, noise=x).draw(1) for x in (None, noise))
    assert noisy.truth.equal(clean.truth) and noisy.seeds[0].equal(clean.seeds[0])
    assert len(pair_set(noisy.seeds) - KNOWN) == round(0.5 * clean.seeds.shape[1])
    for old, new in (clean.source, noisy.source), (clean.target, noisy.target):
        before, after = (pair_set(undirected_edges(x)) for x in (old, new))
        assert (len(after - before), len(before - after)) == (
            round(0.3 * len(before)),
            round(0.2 * len(before)),
        )
        assert (old.nodes["x"] != new.nodes["x"]).mean() == pytest.approx(0.4, abs=0.02)
    with pytest.raises(ValueError, match="some of edges_added"):
        Scenario("x", rich, noise={"edges": 0.1})


def test_wrong_seeds_never_become_truth():
    drawn = Scenario("x", corrupt_seeds(PROBLEM, 0.5), 0.3).draw(0)
    assert pair_set(drawn.truth) <= KNOWN
    assert len(pair_set(drawn.seeds) - KNOWN) == pytest.approx(drawn.seeds.shape[1] / 2, abs=1)


def test_a_papers_comparison_in_one_command(cli):
    Path("my_module.py").write_text(
        "class MyModel:\n    def __call__(self, source, target, seeds):\n"
        "        return -(source.degree[:, None] - target.degree).abs()\n"
    )
    Path("g.txt").write_text("".join(f"{a} {b}\n" for a, b in PROBLEM.source.edge_index.T.tolist()))
    Path("results").mkdir()
    shutil.copy(ROOT / "tests" / "fixtures" / "sweep-v1.jsonl", "results/runs.jsonl")
    command = "compare g.txt --methods idp,my_module:MyModel --keep 1 --seed-rates 0.2 --repeats 3"
    command += " --noise edges_removed=0,0.4 --ks 1,5 --direction both --table t.md --jobs 1"
    assert cli(*command.split())[0] == 0
    runs = pd.read_csv("results/runs.csv")
    means = summarise(runs).query("method == 'idp'")["hits@5"].tolist()
    assert means[0] == 1 > means[1] and "| my_module:MyModel | 0." in Path("t.md").read_text(
        "utf-8"
    )
    line = plot_comparison(runs, "hits@5", x="edges_removed").lines[0]
    assert line.get_xydata().tolist() == [[0, means[0]], [0.4, means[1]]]
    old = runs.query("edges_removed == 0").iloc[:, : runs.columns.get_loc("peak_memory_mb")]
    assert "**1.000**" in results_table(old, ["f1"], "markdown") and len(summarise(old)) == 2
    assert "choose from" in cli(*command.split(), "--metrics", "hits@2")[2]


@pytest.mark.parametrize("seed", range(8))
def test_the_star_is_scipys_paired_test(seed):
    rng = np.random.default_rng(seed)
    values = rng.random(5) + rng.normal([[0], [0.02], [-1]], 0.02, (3, 5))
    names = np.repeat(["a_b", "50% & more", "c"], 5)
    runs = pd.DataFrame(
        {"data": "d", "method": names, "repeat": [*range(5)] * 3, "f1": values.ravel()}
    )
    table = results_table(runs.sample(frac=1, random_state=0), ["f1"])
    best = values[values.mean(1).argmax()]
    assert ("^{*}" in table) == (stats.ttest_rel(*values[:2]).pvalue < 0.05)
    assert rf"\textbf{{{best.mean():.3f}}}{{\scriptsize\,$\pm$\,{best.std(ddof=1):.3f}}}" in table
    assert r"a\_b &" in table and r"50\% \& more &" in table
