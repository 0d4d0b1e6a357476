"""One method on one split, as one row of results."""

import copy
import platform
import time
import warnings
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import torch

from idp_torch import __version__
from idp_torch._analysis.evaluation import evaluate
from idp_torch._core.messages import silenced
from idp_torch._core.progress import listening
from idp_torch._core.workers import Job
from idp_torch.experiments._generators import seeded
from idp_torch.experiments._isolation import in_own_process
from idp_torch.experiments._libraries import OURS
from idp_torch.experiments._scenario import Scenario
from idp_torch.experiments._store import VERSION, Row

METRICS = [
    "precision",
    "recall",
    "f1",
    "known_precision",
    "hits@1",
    "hits@10",
    "hits@30",
    "mrr",
    "calibration_error",
]
CONSERVATION = ["edge_correctness", "induced_conserved_structure", "s3", "largest_component"]
DREW = "drew"  # in the journal alone: whether the run used a global random generator
COUNTS = ["source_nodes", "target_nodes", "num_seeds", "num_truth", "num_pairs", "num_correct"]


class Run(NamedTuple):
    key: str
    scenario: Scenario
    method: str
    aligner: Any
    repeat: int
    random_state: int


def versions() -> dict[str, Any]:
    return {
        "format_version": VERSION,
        "idp_torch_version": __version__,
        "torch_version": str(torch.__version__),
        "numpy_version": version("numpy"),
        "python_version": platform.python_version(),
    }


def describe(run: Run) -> Row:
    """The row of a run that has no result yet."""
    return {
        "data": run.scenario.name,
        "s": run.scenario.s,
        "p": run.scenario.p,
        "method": run.method,
        "repeat": run.repeat,
        **dict.fromkeys([*METRICS, "seconds", *COUNTS, "error"]),
        "settings": " ".join(repr(run.aligner).split()),
        "random_state": run.random_state,
        **versions(),
        **dict.fromkeys(CONSERVATION),
    }


def job_of(run: Run, on_cluster: bool) -> Job:
    """A Dask worker's own threads draw from the global generators, so users' code runs apart."""
    job = partial(perform, run)
    return partial(in_own_process, job) if on_cluster and not _is_ours(run) else job


def _is_ours(run: Run) -> bool:
    """Our own code leaves the global generators alone."""
    return type(run.aligner).__module__.startswith(OURS) and not callable(run.scenario.data)


def perform(run: Run) -> Row:
    """Runs on one thread, so that neither results nor times depend on where it runs."""
    row, threads = describe(run), torch.get_num_threads()
    torch.set_num_threads(1)
    generators: Any = (
        nullcontext(bool) if _is_ours(run) else seeded((run.random_state << 20) + run.repeat)
    )
    try:
        with (
            generators as drew,
            warnings.catch_warnings(action="ignore"),
            silenced(),
            listening(None),
        ):
            row |= _measure(run)
            row[DREW] = drew()
    except Exception as error:
        row["error"] = f"{type(error).__name__}: {error}"
    finally:
        torch.set_num_threads(threads)
    return row


def _measure(run: Run) -> Row:
    problem, aligner = run.scenario.draw(run.repeat, run.random_state), copy.deepcopy(run.aligner)
    start = time.perf_counter()
    alignment = aligner(problem.source, problem.target, problem.seeds.clone())
    seconds = time.perf_counter() - start
    metrics = asdict(evaluate(alignment, problem.truth))
    hits = metrics.pop("hits") or {}
    return (
        metrics
        | asdict(alignment.conservation())
        | {f"hits@{k}": value for k, value in hits.items()}
        | {
            "seconds": seconds,
            "source_nodes": problem.source.num_nodes,
            "target_nodes": problem.target.num_nodes,
            "num_seeds": problem.seeds.shape[1],
        }
    )
