"""One problem on real Dask workers, over loopback."""

import signal
import subprocess
import sys
import time

import pytest
from distributed import Client
from helpers import typed_problem

from idp_torch import SoftIDP
from idp_torch._aligners.soft import settings
from idp_torch._aligners.soft.evidence.structure import candidates
from idp_torch._parallel import workers
from idp_torch._parallel.cluster import on_cluster
from idp_torch._runtime.progress import listening
from idp_torch.datasets import ring, self_match
from idp_torch.datasets._people import two_platforms

PROBLEM = self_match(ring(6000, 14), 0.7, 0.1)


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
    return listening(lambda done, total, unit: unit == "rounds" and done == number and act())


def assert_same(found, expected):
    assert len(found) > 100 and found.pairs.equal(expected.pairs)
    assert found.confidence.tolist() == pytest.approx(expected.confidence.tolist(), abs=1e-4)


@pytest.mark.parametrize("problem", [two_platforms(400), typed_problem()], ids=["nodes", "edges"])
def test_columns_give_the_same_pairs_as_on_one_machine(machines, problem):
    assert_same(
        SoftIDP(use="all", scheduler=machines.address)(problem), SoftIDP(use="all")(problem)
    )


def test_the_layers_are_sent_once_and_progress_is_told(machines):
    sent, units = [], set()
    for rounds in 1, 3:
        with on_cluster(machines.address) as cluster, listening(lambda *told: units.add(told[2])):
            SoftIDP(max_rounds=rounds)(PROBLEM)
        sent.append(cluster.traffic)
    assert sent[0]["GraphStatistics"] == sent[1]["GraphStatistics"] > 0
    assert sent[1]["blocks"] > 2 * sent[0]["blocks"] and units == {"rounds", "blocks"}


def test_a_worker_may_die_and_another_may_join(machines, monkeypatch):
    monkeypatch.setattr(settings, "LARGE", 1000)
    monkeypatch.setattr(candidates, "_WORTH_A_BLOCK", 1000)
    expected = SoftIDP(engine="compiled")(PROBLEM)

    def replace_both():
        for worker in machines.workers:
            worker.kill()
        machines.add_worker()

    with in_round(2, replace_both), pytest.warns(UserWarning, match="no workers"):
        monkeypatch.setattr(workers, "_PATIENCE", 0.05)
        assert_same(SoftIDP(engine="compiled", scheduler=machines.address)(PROBLEM), expected)


def test_ctrl_c_cancels_the_tasks(machines):
    def interrupt():
        assert machines.tasks() > 0
        raise KeyboardInterrupt

    with in_round(1, interrupt), pytest.raises(KeyboardInterrupt):
        SoftIDP(scheduler=machines.address)(PROBLEM)
    deadline = time.monotonic() + 30
    while machines.tasks() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert machines.tasks() == 0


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
