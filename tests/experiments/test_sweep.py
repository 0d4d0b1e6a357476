import json
import os
import random
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from helpers import easy_problem, run
from scipy import stats

from idp_baselines import NS
from idp_torch import IDP, SoftIDP, evaluate
from idp_torch.datasets import barabasi_albert
from idp_torch.experiments import Scenario, _run, plot_comparison, summarise, sweep

SCENARIOS = [Scenario("ba", partial(barabasi_albert, 300, 5), p, s=0.7) for p in (0.1, 0.2)]
METHODS = {"idp": IDP(), "soft": SoftIDP(max_rounds=4), "ns": NS()}


@pytest.fixture(scope="module")
def serial():
    return sweep(SCENARIOS, METHODS, repeats=3, jobs=1)


@pytest.fixture
def performed(monkeypatch):
    runs, perform = [], _run.perform
    monkeypatch.setattr(_run, "perform", lambda run: runs.append(run) or perform(run))
    return runs


def assert_same(one, other):
    pd.testing.assert_frame_equal(
        *(x.drop(columns=_run.COSTS) for x in (one, other)), check_exact=True
    )


def test_a_row_is_that_method_on_that_split(serial):
    problem = SCENARIOS[1].draw(repeat=2)
    row = serial.query("p == 0.2 and repeat == 2 and method == 'idp'").squeeze()
    assert row["f1"] == evaluate(run(IDP(), problem), problem.truth).f1
    assert row["settings"].startswith("IDP(delta=0.7")
    assert (serial.groupby(["p", "repeat"])["source_nodes"].nunique() == 1).all()
    assert serial["source_nodes"].nunique() > 1


def test_in_parallel(serial):
    assert_same(sweep(SCENARIOS, METHODS, repeats=3, jobs=2), serial)


def local_cluster(**options):
    from distributed import LocalCluster

    addresses = {"dashboard_address": "127.0.0.1:0"}
    return LocalCluster(
        host="127.0.0.1", dashboard_address=None, scheduler_kwargs=addresses, **options
    )


def drawing(source, target, seeds):
    """Keeps a number of pairs that all three global generators decide, one after another."""
    alignment, count = IDP()(source, target, seeds), 0
    for draw in lambda: torch.rand(1).item(), np.random.rand, random.random:
        time.sleep(0.01)
        count += int(30 * draw())
    return replace(
        alignment, pairs=alignment.pairs[:, :count], score=alignment.score[:count], round=None
    )


def test_on_a_dask_cluster(serial):
    with local_cluster(n_workers=2, threads_per_worker=1) as cluster:
        assert_same(
            sweep(SCENARIOS, METHODS, repeats=3, scheduler=cluster.scheduler_address), serial
        )


def test_global_generators_are_seeded_also_on_threads():
    go = partial(sweep, SCENARIOS, {"mine": drawing}, repeats=3)
    state = random.getstate()
    expected = go(jobs=1).drop(columns="settings")
    assert random.getstate() == state and expected["num_pairs"].nunique() == 3
    with local_cluster(
        n_workers=1, threads_per_worker=4, processes=False, protocol="tcp"
    ) as cluster:
        assert_same(go(scheduler=cluster.scheduler_address).drop(columns="settings"), expected)


def test_a_cluster_without_workers_says_so():
    with local_cluster(n_workers=0) as cluster, pytest.raises(UserWarning, match="has no workers"):
        sweep(SCENARIOS, ["idp"], scheduler=cluster.scheduler_address)


def test_a_dead_worker_costs_one_run():
    methods = {"fatal": lambda *problem: os._exit(1), "idp": IDP()}
    with pytest.warns(UserWarning, match="fatal failed in 1 runs.*worker died"):
        runs = sweep(SCENARIOS[:1], methods, repeats=1, jobs=2)
    assert runs["f1"].notna().tolist() == [False, True]


def test_a_fixed_split_is_repeated_only_for_a_method_that_draws():
    runs = sweep(
        [Scenario("fixed", easy_problem())], {"idp": IDP(), "mine": drawing}, repeats=3, jobs=1
    )
    means = summarise(runs)
    assert (
        means["runs"].tolist() == [1, 3] and np.isnan(means["f1_ci"][0]) and means["f1_ci"][1] > 0
    )


def test_entries_never_share_a_run_and_hidden_state_is_never_reused(tmp_path, performed, caplog):
    guarded = IDP()
    guarded.state = memoryview(b"")
    guarded.__deepcopy__ = lambda memo: IDP()
    methods = {
        "low": IDP(0).forward,
        "high": IDP(0.9).forward,
        "again": IDP(0).forward,
        "own": guarded,
    }
    for _ in range(2):
        runs = sweep(SCENARIOS[:1], methods, repeats=1, store=tmp_path / "runs", jobs=1)
    assert [run.method for run in performed] == [*methods, "own"]
    assert (
        runs["f1"][0] == runs["f1"][2] < runs["f1"][1] and "own holds a memoryview" in caplog.text
    )


def test_a_killed_sweep_resumes(tmp_path, performed):
    store = tmp_path / "runs.jsonl"
    program = f"""
from functools import partial
from idp_torch.datasets import barabasi_albert
from idp_torch.experiments import Scenario, sweep
scenario = Scenario("ba", partial(barabasi_albert, 300, 5), 0.1, s=0.7)
sweep([scenario], ["soft-idp"], repeats=500, store={str(store)!r}, jobs=1)
"""
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        while process.poll() is None and not (store.exists() and store.read_text().count("\n") > 3):
            time.sleep(0.01)
        process.kill()
    *whole, last = store.read_text().split("\n")
    store.write_text("\n".join([*whole, last[:40]]))  # as if it died in mid-line
    repeats = len(whole) + 1
    resumed = sweep(SCENARIOS[:1], ["soft-idp"], repeats=repeats, store=store, jobs=1)
    assert len(performed) == 2
    assert_same(resumed, sweep(SCENARIOS[:1], ["soft-idp"], repeats=repeats, jobs=1))


def test_other_settings_are_never_mixed_in(tmp_path, performed):
    def go(data=0, p=0.2, delta=0.7, **options):
        before = len(performed)
        scenario = Scenario("same name", easy_problem(60, data), p)
        rows = sweep(
            [scenario],
            {"same name": IDP(delta)},
            repeats=1,
            store=tmp_path / "runs",
            jobs=1,
            **options,
        )
        assert len(rows) == 1
        return len(performed) - before

    assert [go(), go(data=1), go(p=0.3), go(delta=0.5), go(random_state=1), go()] == [
        1,
        1,
        1,
        1,
        1,
        0,
    ]


def test_a_failing_method_is_recorded_and_tried_again(tmp_path, performed):
    def broken(source, target, seeds):
        raise RuntimeError("out of luck")

    for _ in range(2):
        with pytest.warns(UserWarning, match="bad failed in 2 runs"):
            runs = sweep(
                SCENARIOS[:1],
                {"bad": broken, "idp": IDP()},
                repeats=2,
                store=tmp_path / "runs",
                jobs=1,
            )
    assert [run.method for run in performed].count("bad") == 4 and len(performed) == 6
    assert runs["error"].dropna().tolist() == ["RuntimeError: out of luck"] * 2
    assert summarise(runs)[["runs", "failed"]].to_numpy().tolist() == [[0, 2], [2, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("my notes", "not the journal"),
        (json.dumps({"format": "idp-torch sweep", "version": 9}), "version 9"),
    ],
)
def test_a_foreign_store_is_left_alone(write, text, message):
    with pytest.raises(ValueError, match=message):
        sweep(SCENARIOS, ["idp"], store=(path := write(text)))
    assert path.read_text() == text


def test_intervals_are_students(serial):
    values = serial.query("p == 0.1 and method == 'ns'")["f1"]
    row = summarise(serial).query("p == 0.1 and method == 'ns'").squeeze()
    expected = stats.t.interval(0.95, 2, values.mean(), stats.sem(values))
    assert (row["f1"] - row["f1_ci"], row["f1"] + row["f1_ci"]) == pytest.approx(expected)
    line = plot_comparison(serial).containers[2]
    assert line.get_label() == "ns" and line[0].get_xydata()[0] == pytest.approx(
        [0.1, values.mean()]
    )
