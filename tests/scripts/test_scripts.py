import importlib
import re
import subprocess
import sys
import warnings
from dataclasses import replace

import pandas as pd
import pytest
import torch
from helpers import ROOT, easy_problem, pair_set, random_problem, run

from idp_torch import IDP, SoftIDP, evaluate
from idp_torch._aligners.soft.evidence.structure.scorer import shipped_scorer


@pytest.fixture
def script(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.chdir(tmp_path)
    return importlib.import_module


def test_the_scipy_loop_is_idp(script):
    for problem in map(random_problem, range(20)):
        source, target = problem.source, problem.target
        arrays = source.edge_index.numpy(), target.edge_index.numpy()
        pairs = script("benchmarks.scipy_loop").scipy_idp(
            *arrays, (source.num_nodes, target.num_nodes), problem.seeds.numpy(), 0.7
        )
        assert pair_set(pairs) == pair_set(run(IDP(ties="index"), problem).pairs)


def test_the_benchmark_compares_pairs():
    out = subprocess.check_output(
        [sys.executable, ROOT / "scripts" / "benchmark.py", "500"], text=True
    )
    assert "the same pairs" in out and len(set(re.findall(r"F1 (\S+)", out))) == 1


@pytest.mark.parametrize(
    "command",
    [
        "benchmark.py nowhere",
        "seed_gnn.py --data nowhere",
        "results.py nowhere",
        "measure_soft_idp.py thin --weights nowhere",
    ],
)
def test_a_script_names_its_bad_input(command, tmp_path):
    name, *options = command.split()
    (tmp_path / "nowhere").mkdir()
    done = subprocess.run(
        [sys.executable, ROOT / "scripts" / name, *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert re.search("error: .*nowhere", done.stderr)


def test_training_learns_to_align(script, tmp_path, monkeypatch):
    problem = easy_problem(300, 99)
    monkeypatch.setattr(
        script("training.problems"),
        "draw_problem",
        lambda rng, kind=None: easy_problem(100, int(rng.integers(50))),
    )
    scorer = script("training.learning").train(script("training.recipe").Recipe(problems=25))
    scorer.save(tmp_path / "weights.pt")
    assert evaluate(run(SoftIDP(weights=tmp_path / "weights.pt"), problem), problem.truth).f1 > 0.8


def test_the_shipped_weights_record_todays_recipe(script):
    recipe = script("training.recipe")
    today = recipe.Recipe()._asdict() | {"settings": recipe.hash_of_trained_settings()}
    assert shipped_scorer().recipe == today, "a trained setting has changed: run `make weights`"


def test_weights_are_averaged_layer_by_layer(script):
    one = shipped_scorer()
    tripled = replace(one, layers=[(3 * weight, 3 * bias) for weight, bias in one.layers])
    mean = script("training.learning").mean_of([one, tripled])
    torch.testing.assert_close(mean.layers, [(2 * weight, 2 * bias) for weight, bias in one.layers])
    torch.testing.assert_close(mean.gate, one.gate)


def test_reproducing_the_paper(script, tmp_path, monkeypatch, capsys):
    main = script("reproduce_paper")
    monkeypatch.setattr(main, "QUICK", main.QUICK._replace(deltas=[0.3, 0.7], sizes=[2000]))
    options = "--quick --only delta overlap real --slow-repeats 0 --no-download --jobs 1"
    monkeypatch.setattr(sys, "argv", ["reproduce_paper.py", *options.split()])
    main.main()
    runs = pd.read_csv("results/overlap-runs.csv").groupby("method")["f1"].mean()
    claim = pd.read_csv("results/claims.csv").set_index("claim").loc["IDP beats FRUI", "ours"]
    assert float(claim.split()[0]) == pytest.approx(100 * (runs["IDP"] - runs["FRUI"]), abs=0.051)
    assert capsys.readouterr().err.count("Skipping") == 8
    assert (tmp_path / "results" / "delta.png").stat().st_size > 10_000


def test_grown_seeds_help_the_gnn(script, monkeypatch):
    gnn = script("seed_gnn")
    monkeypatch.setattr(gnn, "TEMPERATURES", gnn.TEMPERATURES[-1:])
    with warnings.catch_warnings(action="ignore"):
        alone, _, grown, ours, both = gnn.experiment(easy_problem(400))
    assert grown["hits@1"] > alone["hits@1"] + 0.1 and grown["precision"] > 0.95
    assert (
        both["hits@1"] >= max(grown["hits@1"], ours["hits@1"]) - 0.01 and both["precision"] > 0.95
    )


def test_the_results_table(script, shared):
    (row,) = script("results").rows("abt-buy", shared / "originals")
    assert row["F1"] > 0.95 and 0.7 < row["TF-IDF"] < row["found"] - 0.05


def test_any_of_a_nodes_true_partners_is_right(script):
    truth = script("results").Truth.beside(
        [("s", "S")], [("s", "S"), *map(tuple, ["aA", "aB", "cC"])]
    )
    guesses = [("a", "B"), ("c", "D"), ("e", "E")]
    assert (truth.found(guesses), truth.f1(guesses)) == (0.5, 0.4)
    assert truth.checkable_precision(guesses) == 0.5
