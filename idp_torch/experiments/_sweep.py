"""Every method on every split: here, on all cores, or on a Dask cluster."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from idp_torch._aligners.registry import ranking_aligner
from idp_torch._analysis.evaluation import Among, Direction, Protocol
from idp_torch._parallel.workers import Lost, check_jobs, completed
from idp_torch._runtime.checks import check_count
from idp_torch._runtime.messages import warn
from idp_torch._runtime.progress import announce
from idp_torch._warnings import FailedRunWarning
from idp_torch.experiments._plan import plan
from idp_torch.experiments._run import COSTS, DREW, Run, describe, job_of, metrics_of
from idp_torch.experiments._scenario import Scenario
from idp_torch.experiments._store import Store
from idp_torch.typing import Aligner


def sweep(
    scenarios: Iterable[Scenario],
    methods: Iterable[str] | Mapping[str, Aligner],
    *,
    repeats: int = 5,
    random_state: int = 0,
    store: str | os.PathLike[str] | None = None,
    jobs: int = -1,
    scheduler: str | None = None,
    ks: Iterable[int] = (1, 10, 30),
    among: Among = "all",
    direction: Direction = "source",
) -> pd.DataFrame:
    """One row for each scenario, repeat and method, with its metrics, settings and versions.

    All methods see the same splits, and the results are the same wherever they run. A run that
    raises or kills its worker is recorded in the column `error`, and the sweep goes on. A fixed
    split is run once, unless the method draws from the global generator of torch, NumPy or Python.

    Args:
        methods: the names of installed methods or `"module:Class"`, or aligners by the name to
            show. An aligner may return an `Alignment`, a matrix of scores, or two matrices of
            embeddings. A method that is given by name ranks well past the largest of `ks`.
        store: a journal that keeps each run as it finishes. A later sweep reuses those made with
            the same data, settings and versions, and tries failed ones again.
        jobs: the number of processes; -1 uses every core.
        scheduler: the address of a Dask scheduler, to run there instead.
        ks, among, direction: how partners are ranked, as in `evaluate`.

    Returns:
        A DataFrame with a row for each run. `warnings` has what the run warned of, and
        `peak_memory_mb` how far it raised its process's memory.

    Raises:
        ValueError: for an unknown method, or a journal or a scheduler that cannot be used.

    Examples:
        >>> from idp_torch.datasets import ring
        >>> from idp_torch.experiments import Scenario
        >>> runs = sweep([Scenario("ring", ring(200, 12), p=0.2)], ["idp"], repeats=2, jobs=1)
        >>> runs["method"].tolist()
        ['idp', 'idp']
    """
    protocol = Protocol.checked(ks, among, direction)
    if not isinstance(methods, Mapping):
        methods = {
            name: ranking_aligner(name, protocol.ks)
            for name in ([methods] if isinstance(methods, str) else methods)
        }
    repeats, jobs = check_count("repeats", repeats), check_jobs(jobs)
    random_state = check_count("random_state", random_state, low=0)
    runs = plan(list(scenarios), methods, repeats, random_state, protocol, store is not None)
    journal = None if store is None else Store(Path(store))
    rows = {key: row for key, row in (journal.rows if journal else {}).items() if not row["error"]}

    def complete(wanted: list[Run]) -> None:
        pending = [run for run in wanted if run.key not in rows]
        work = [job_of(run, on_cluster=bool(scheduler)) for run in pending]
        results = completed(work, jobs, scheduler) if pending else []
        for done, (number, row) in enumerate(results, len(wanted) - len(pending) + 1):
            run = pending[number]
            rows[run.key] = describe(run) | {"error": str(row)} if isinstance(row, Lost) else row
            if journal:
                journal.add(run.key, rows[run.key])
            announce(done, len(wanted), "runs")

    complete([run for run in runs if not _repeats_a_split(run)])
    first = {(id(run.scenario), run.method): rows[run.key] for run in runs if not run.repeat}
    runs = [x for x in runs if not _repeats_a_split(x) or first[id(x.scenario), x.method].get(DREW)]
    complete(runs)

    names = [{"data": run.scenario.name, "method": run.method} for run in runs]
    table = pd.DataFrame([rows[run.key] | name for run, name in zip(runs, names, strict=True)])
    for method, errors in table.dropna(subset="error").groupby("method")["error"]:
        failed = f"{method} failed in {len(errors)} runs, which the results leave out"
        warn(FailedRunWarning(f"{failed}: {errors.iloc[0]}"))
    table = table.drop(columns=DREW, errors="ignore")
    return table.astype(dict.fromkeys(["p", *COSTS, *metrics_of(protocol.ks)], float))


def _repeats_a_split(run: Run) -> bool:
    scenario = run.scenario
    return (
        run.repeat > 0 and scenario.p is None and not (callable(scenario.data) or scenario._noise)
    )
