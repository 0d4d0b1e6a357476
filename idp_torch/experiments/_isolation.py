"""A process for each thread of a Dask worker, in which nothing else draws random numbers.

Workers are daemons, which `multiprocessing` allows no children, so this is a plain subprocess. It
ends when its worker does.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from idp_torch._parallel.workers import Job, Lost

_of_thread = threading.local()


def in_own_process(job: Job) -> Any:
    import cloudpickle  # which Dask requires

    if not hasattr(_of_thread, "process"):
        _of_thread.process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    process, message = _of_thread.process, pickle.dumps(cloudpickle.dumps(job))
    with suppress(EOFError, BrokenPipeError):
        process.stdin.write(message)
        process.stdin.flush()
        return pickle.load(process.stdout)
    del _of_thread.process
    process.communicate()
    return Lost("its worker died: it crashed, or ran out of memory")


def _serve() -> None:
    results = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that a method's prints spoil no result
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            job = pickle.load(sys.stdin.buffer)
            try:
                result = pickle.loads(job)()
            except Exception as error:  # the worker lacks a package
                result = Lost(f"{type(error).__name__}: {error}")
            pickle.dump(result, results)
            results.flush()


if __name__ == "__main__":
    _serve()
