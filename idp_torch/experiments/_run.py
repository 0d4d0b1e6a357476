"""One method on one split, as one row of results."""

import copy
import platform
import time
import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import torch

from idp_torch import __version__
from idp_torch._analysis.evaluation import Protocol, evaluate
from idp_torch._graph.alignment import Alignment
from idp_torch._graph.multiplex import Multiplex
from idp_torch._graph.scores import are_two_matrices
from idp_torch._parallel.workers import Job
from idp_torch._runtime.messages import silenced
from idp_torch._runtime.progress import listening
from idp_torch.datasets._noise import KINDS
from idp_torch.experiments._generators import seeded
from idp_torch.experiments._isolation import in_own_process
from idp_torch.experiments._libraries import OURS
from idp_torch.experiments._peak_memory import peak_memory
from idp_torch.experiments._scenario import Scenario
from idp_torch.experiments._store import VERSION, Row

COSTS = ["seconds", "peak_memory_mb"]
CONSERVATION = ["edge_correctness", "induced_conserved_structure", "s3", "largest_component"]
_OF_CODE = DeprecationWarning, FutureWarning, ImportWarning, ResourceWarning  # not of the result
DREW = "drew"  # in the journal alone: whether the run used a global random generator
COUNTS = ["source_nodes", "target_nodes", "num_seeds", "num_truth", "num_pairs", "num_correct"]


class Run(NamedTuple):
    key: str
    scenario: Scenario
    method: str
    aligner: Any
    repeat: int
    random_state: int
    protocol: Protocol


def metrics_of(ks: Iterable[int]) -> list[str]:
    hits = [f"hits@{k}" for k in ks]
    return ["precision", "recall", "f1", "known_precision", *hits, "mrr", "calibration_error"]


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
        **dict.fromkeys([*metrics_of(run.protocol.ks), "seconds", *COUNTS, "error"]),
        "settings": " ".join(repr(run.aligner).split()),
        "random_state": run.random_state,
        **versions(),
        **dict.fromkeys([*CONSERVATION, "peak_memory_mb", "warnings"]),
        "among": run.protocol.among,
        "direction": run.protocol.direction,
        **dict.fromkeys(KINDS, 0.0),
        **run.scenario._noise,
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
            warnings.catch_warnings(record=True, action="ignore") as foreign,
            silenced() as ours,
            listening(None),
        ):
            warnings.simplefilter("ignore" if _is_ours(run) else "default")
            row |= _measure(run)
            row[DREW] = drew()
        told: list[Any] = [x for x in ours if isinstance(x, Warning)]
        told += [x.message for x in foreign if not issubclass(x.category, _OF_CODE)]
        row["warnings"] = "; ".join(dict.fromkeys(map(str, [*row["warnings"], *told]))) or None
    except Exception as error:
        row["error"] = f"{type(error).__name__}: {error}"
    finally:
        torch.set_num_threads(threads)
    return row


def _measure(run: Run) -> Row:
    problem, aligner = run.scenario.draw(run.repeat, run.random_state), copy.deepcopy(run.aligner)
    with peak_memory() as megabytes:
        start = time.perf_counter()
        result = aligner(problem.source, problem.target, problem.seeds.clone())
        alignment = _as_alignment(result, problem)
        seconds, memory = time.perf_counter() - start, megabytes()
    ks, among, direction = run.protocol
    metrics = asdict(evaluate(alignment, problem.truth, ks, among=among, direction=direction))
    hits = metrics.pop("hits") or {}
    return (
        metrics
        | asdict(alignment.conservation())
        | {f"hits@{k}": value for k, value in hits.items()}
        | {
            "seconds": seconds,
            "peak_memory_mb": memory,
            "warnings": alignment.warnings,
            "source_nodes": problem.source.num_nodes,
            "target_nodes": problem.target.num_nodes,
            "num_seeds": problem.seeds.shape[1],
        }
    )


def _as_alignment(result: Any, problem: Multiplex) -> Alignment:
    if not isinstance(result, Alignment):
        if not (hasattr(result, "shape") or are_two_matrices(result)):
            raise ValueError(
                "a method must return an Alignment, a matrix of scores or two matrices of "
                f"embeddings, not {type(result).__name__}"
            )
        return Alignment.from_scores(problem, result)
    given = {
        "score": result.score,
        "confidence": result.confidence,
        "candidates": result.candidates,
    }
    for name, values in given.items():
        if values is not None and values.isnan().sum() > 0:
            raise ValueError(f"the alignment's {name} holds NaN; check the method")
    return result
