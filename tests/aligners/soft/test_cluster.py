"""One problem on real Dask workers, over loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from threading import Timer

import pytest
import torch
from distributed import Client
from helpers import pair_set, typed_problem

from idp_torch import Layer, Multiplex, SoftIDP
from idp_torch._parallel import workers
from idp_torch._runtime.progress import listening
from idp_torch.datasets import ring, self_match
from idp_torch.datasets._people import two_platforms

PROBLEM = self_match(ring(3000, 14), 0.7, 0.1)
pytestmark = pytest.mark.slow


class Machines:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.scheduler = self._start(
            "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0"
        )
        self.client = Client(scheduler_file=folder / "scheduler.json", set_as_default=False)
        self.address = self.client.scheduler.address

    def add_worker(self):
        return self._start("worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0")

    def tasks(self):
        return self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))

    def stop(self):
        self.client.close(timeout=2)
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, *command):
        options = "--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json"
        program = sys.executable, "-m", "dask", *command, *options
        self.processes.append(subprocess.Popen(program, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture(scope="module")
def machines(tmp_path_factory):
    machines = Machines(tmp_path_factory.mktemp("cluster"))
    machines.workers = [machines.add_worker(), machines.add_worker()]
    machines.client.wait_for_workers(2, timeout=60)
    yield machines
    machines.stop()


def in_round(number, act):
    """It acts once, though the run may start again."""
    waiting = [act]
    return listening(lambda done, total, unit: done >= number and waiting and waiting.pop()())


def assert_same(found, expected):
    assert len(found) > 100 and found.multiplex is expected.multiplex
    assert len(pair_set(found.pairs) ^ pair_set(expected.pairs)) <= 0.005 * len(found)
    assert float(found.confidence.sum()) == pytest.approx(
        float(expected.confidence.sum()), rel=2e-3
    )
    assert (found.columns, found.warnings) == (expected.columns, expected.warnings)


def assert_free(machines):
    def is_busy():
        running = machines.client.run(lambda dask_worker: len(dask_worker.state.tasks))
        return machines.tasks() or any(running.values())

    deadline = time.monotonic() + 30
    while is_busy() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_busy()


@pytest.fixture(scope="module")
def expected():
    return SoftIDP()(PROBLEM)


@pytest.mark.parametrize("engine", ["torch", "compiled"])
@pytest.mark.parametrize("problem", [two_platforms(400), typed_problem()], ids=["nodes", "edges"])
def test_columns_give_the_same_pairs_as_on_one_machine(machines, problem, engine):
    aligner = partial(SoftIDP, use="all", engine=engine, top_k=40)
    found, expected = aligner(scheduler=machines.address)(problem), aligner()(problem)
    assert_same(found, expected)
    assert found.log_odds.keys() == expected.log_odds.keys()


def test_scores_in_bfloat16_and_no_seeds(machines):
    bare = Multiplex(*[ring(200, 6)] * 2)
    scores = (
        torch.randn(200, 200, generator=torch.Generator().manual_seed(0)) + 4 * torch.eye(200)
    ).bfloat16()
    assert_same(*(SoftIDP(scheduler=x)(bare, scores=scores) for x in (machines.address, None)))


def test_warnings_notes_and_errors_reach_the_caller(machines, caplog):
    problem, aligner = two_platforms(200), SoftIDP(scheduler=machines.address, use="direction")
    with pytest.warns(UserWarning, match="too few|several"):
        aligner(Layer(ring(30, 4).adjacency.indices()), ring(30, 4, random_state=1), [(0, 0)])
    assert "'direction' was not used" in caplog.text
    with pytest.raises(ValueError, match="does not hold dates"):
        SoftIDP(scheduler=machines.address, use="date:name")(problem)
    assert_free(machines)


def test_two_runs_at_once(machines, expected):
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(SoftIDP(scheduler=machines.address), [PROBLEM] * 2):
            assert_same(found, expected)


def test_ctrl_c_frees_the_workers(machines):
    with in_round(1, partial(signal.raise_signal, signal.SIGINT)), pytest.raises(KeyboardInterrupt):
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # CI may ignore it
        try:
            SoftIDP(scheduler=machines.address)(PROBLEM)
        finally:
            signal.signal(signal.SIGINT, handler)
    assert_free(machines)


def test_a_worker_may_die_and_another_may_join(machines, expected, caplog):
    with in_round(1, machines.workers[1].kill):
        assert_same(SoftIDP(scheduler=machines.address)(PROBLEM), expected)
    assert "starts again" in caplog.text

    def replace_the_last():
        machines.workers[0].kill()
        Timer(3, machines.add_worker).start()

    with in_round(1, replace_the_last), pytest.warns(UserWarning, match="no workers"):
        assert_same(SoftIDP(scheduler=machines.address)(PROBLEM), expected)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot freeze a process")
def test_a_scheduler_that_freezes_or_dies_gives_an_error(machines, monkeypatch):
    monkeypatch.setattr(workers, "_SILENCE", 2)
    aligner, scheduler = SoftIDP(scheduler=machines.address), machines.scheduler
    with in_round(1, lambda: scheduler.send_signal(signal.SIGSTOP)):
        with pytest.raises(ValueError, match="stopped answering"):
            aligner(PROBLEM)
        with pytest.raises(ValueError, match="no Dask scheduler answers"):
            aligner(PROBLEM)
    scheduler.send_signal(signal.SIGCONT)
    monkeypatch.setattr(workers, "_SILENCE", 10)
    with in_round(1, scheduler.kill), pytest.raises(ValueError, match="was lost"):
        aligner(PROBLEM)


def test_three_ranks_under_torchrun(tmp_path):
    program = Path(__file__).with_name("under_torchrun.py")
    command = sys.executable, "-m", "torch.distributed.run", "--nproc-per-node", "3"
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = "--master-addr", "127.0.0.1", "--master-port", str(free.getsockname()[1])
    environment = os.environ | {"GLOO_SOCKET_IFNAME": socket.if_nameindex()[0][1]}
    done = subprocess.run(
        [*command, *address, program], capture_output=True, text=True, env=environment, timeout=300
    )
    assert done.returncode == 0 and done.stdout.count("agrees") == 3, done.stderr[-3000:]
