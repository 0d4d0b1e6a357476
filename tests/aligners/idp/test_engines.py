"""The compiled loop gives what torch gives, wherever and however it runs."""

import multiprocessing
import os
import subprocess
import sys
from collections import Counter

import pytest
import torch
from helpers import easy_problem, edges, random_problem, run, star
from torch.utils._python_dispatch import TorchDispatchMode

from idp_torch import IDP, Multiplex, SoftIDP
from idp_torch._aligners.idp import changeover, compiled, sparse
from idp_torch._runtime.progress import listening
from idp_torch.datasets import barabasi_albert, cliques, self_match, twins
from idp_torch.nn import matching_degrees

CHECK = """
from idp_torch import IDP
from idp_torch.datasets import barabasi_albert, self_match
p = self_match(barabasi_albert(400, 6), 0.8, 0.1)
one, other = (IDP(engine=x)(p.source, p.target, p.seeds) for x in ("compiled", "torch"))
assert one.pairs.equal(other.pairs) and one.pairs.shape[1] > 100
"""


def result(problem, engine, *settings, **more):
    alignment = run(IDP(*settings, engine=engine, **more), problem)
    return [
        x.tolist() for x in (alignment.pairs, alignment.score, alignment.round)
    ], alignment.stop_reason


def legs(count):
    graph = torch.cat([star(count), edges(*((n, count + n) for n in range(1, count + 1)))], dim=1)
    return Multiplex(graph, graph, [(0, 0)])


@pytest.mark.parametrize("delta", [0, 0.3, 0.7, 0.95, 1])
def test_the_engines_agree_on_random_graphs(delta):
    for state in range(60):
        problem, ties = random_problem(state), ["index", "random"][state % 2]
        found, expected = (
            result(problem, x, delta, ties=ties, random_state=state) for x in ("compiled", "torch")
        )
        assert found == expected, state
        assert result(problem, "sparse", delta, ties=ties, random_state=state) == expected, state


@pytest.mark.parametrize("ties", ["index", "random"])
def test_the_engines_agree_on_hubs_twins_and_cliques(ties):
    graphs = barabasi_albert(6000, 8), twins(barabasi_albert(500, 2)), cliques(1500)
    problems = [self_match(graph, 0.8, 0.1) for graph in graphs]
    for problem in [*problems, legs(150), Multiplex(star(300), star(200), [(0, 0)])]:
        assert result(problem, "compiled", ties=ties) == result(problem, "torch", ties=ties)


def test_auto_changes_over_when_torch_drags_on(monkeypatch):
    checks = iter([False] * 3 + [True])
    monkeypatch.setattr(
        changeover.Changeover, "is_due", lambda self: self.possible and next(checks)
    )
    assert result(easy_problem(), "auto") == result(easy_problem(), "torch")
    assert next(checks, "all asked") == "all asked"


def test_python_gets_its_turns_for_progress_and_ctrl_c(monkeypatch):
    monkeypatch.setattr(compiled, "_WORK_PER_CALL", 2000)
    problem, seen = easy_problem(1000), []
    with listening(lambda done, total, unit: seen.append(done)):
        found = result(problem, "compiled")
    assert len(set(seen)) > 5 and seen == sorted(seen) and found == result(problem, "torch")


def both_aligners(_):
    problem = easy_problem()
    return [run(x(engine="compiled"), problem).pairs.tolist() for x in (IDP, SoftIDP)]


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_use_the_kernels():
    expected = both_aligners(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(both_aligners, [0]).get(60) == expected


def test_without_numba_torch_runs_and_says_so_once():
    program = "import sys; sys.modules['numba'] = None\n" + CHECK * 2
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr.count("Numba cannot be imported") == 1


def test_a_cache_that_is_cut_off_or_unwritable_is_done_without(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from idp_torch._compiled.jit import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
    )

    def call(prelude=""):
        program = f"{prelude}\nimport mine; print(mine.double(21))"
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=settings)

    assert call().strip() == b"42"
    (stored,) = (tmp_path / "cache").rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:50])
    assert call().strip() == b"42"
    nowhere = """
from numba.core import caching
def refuse(self): raise PermissionError
caching._CacheLocator.ensure_cache_path = refuse
"""
    assert call(nowhere).strip() == b"42"


@pytest.mark.parametrize("aligner", [IDP, SoftIDP])
def test_an_unknown_engine(aligner):
    with pytest.raises(ValueError, match=r"'auto', 'torch'.* or 'compiled', not 'fast'"):
        aligner(engine="fast")


def test_the_sparse_engine_agrees_on_large_groups_and_its_bound_holds():
    twinned = self_match(twins(barabasi_albert(300, 2)), 0.8, 0.1)
    for problem in twinned, legs(40), Multiplex(star(300), star(200), [(0, 0)]):
        assert result(problem, "sparse") == result(problem, "torch")
        R = matching_degrees(problem.source, problem.target, problem.seeds)
        assert 0 < len(R.values()) <= sparse.most_entries(problem)


@pytest.mark.parametrize(("engine", "runs"), [("auto", 1), ("torch", 0)])
def test_auto_takes_the_sparse_engine_where_it_fits_on_a_gpu(monkeypatch, engine, runs):
    calls = []
    monkeypatch.setattr("idp_torch._aligners.idp.idp.fits_on_gpu", lambda problem: True)
    monkeypatch.setattr("idp_torch._aligners.idp.idp.run_sparse", lambda *x: calls.append(x))
    IDP(engine=engine)(easy_problem())
    assert len(calls) == runs


def test_the_sparse_engine_waits_for_the_host_five_times_a_round():
    """Those are the operations whose result, or its size, the host must know."""
    counts = Counter()

    class Counting(TorchDispatchMode):
        def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
            counts[operation.overloadpacket.__name__] += 1
            return operation(*args, **kwargs or {})

    problem = easy_problem(150)
    with Counting():
        rounds = int(IDP(engine="sparse")(problem).round.max()) + 1
    waits = "nonzero", "_local_scalar_dense", "masked_select", "_coalesce", "_sparse_sparse_matmul"
    assert 4 * rounds < sum(counts[x] for x in waits) <= 5 * rounds + 5


@pytest.mark.parametrize("state", range(10))
def test_top_k_ranks_the_own_pair_and_then_the_row_of_r(state):
    problem = random_problem(state)
    alignment = IDP(top_k=4, block_size=40)(problem)
    A, B = (x.adjacency.to_dense().double() for x in (problem.source, problem.target))
    a, b = torch.cat([problem.seeds, alignment.pairs], 1)
    weight = sum(1 / (x.sum(1)[n].clamp(min=1) + 1).log() for x, n in [(A, a), (B, b)])
    R = (
        (A[:, a] * weight @ B[b])
        .index_fill(0, problem.seeds[0], 0)
        .index_fill(1, problem.seeds[1], 0)
    )
    R[*alignment.pairs] = 0
    R[*alignment.pairs] = alignment.score + R.amax(1)[alignment.pairs[0]]
    found = alignment.candidates.to_dense()
    torch.testing.assert_close(found.topk(5).values[:, :4], R.topk(4).values)
    torch.testing.assert_close(found[found > 0], R[found > 0])
    assert (found > 0).sum(1).max() <= 4 and alignment.pairs.equal(IDP()(problem).pairs)
