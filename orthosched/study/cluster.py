"""Runs tasks on a Dask cluster, and yields each one's rows as it ends."""

import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.study.task import Row, Task

PATIENCE = 300  # seconds without a scheduler, or without a worker, before it gives up
SILENCE = 5  # seconds before it says what it waits for
Warn = Callable[[str], None]


def run_on_cluster(tasks: Iterator[Task], address: str, warn: Warn) -> Iterator[list[Row]]:
    """When a worker dies, Dask also blames the tasks that only waited on it. So a task fails only if it does alone."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--cluster needs Dask: install orthosched with its extra, as in pip install ".[cluster]"'
        ) from None
    waiting = threading.Timer(SILENCE, warn, [f"waiting for the Dask scheduler at {printable(address)}."])
    waiting.start()
    try:
        with distributed.Client(address, timeout=PATIENCE, set_as_default=False) as client:
            waiting.cancel()
            suspects = []
            for task, outcome in _outcomes(client, tasks, warn):
                if isinstance(outcome, distributed.KilledWorker):
                    suspects.append(task)
                else:
                    yield outcome
            for suspect in suspects:
                for task, outcome in _outcomes(client, iter([suspect]), warn):
                    yield task.failed(outcome) if isinstance(outcome, distributed.KilledWorker) else outcome
    except InputError:
        raise
    except Exception as error:  # not a run's own doing, so nothing is recorded
        raise InputError(
            f"--cluster: the Dask cluster at {printable(address)} failed ({printable(repr(error))}). "
            "The same command resumes."
        ) from None
    finally:
        waiting.cancel()


def _outcomes(client: Any, tasks: Iterator[Task], warn: Warn) -> Iterator[tuple[Task, Any]]:
    """Each task with its rows, or with the KilledWorker that Dask raised for it."""
    from distributed import KilledWorker

    running: dict[Any, Task] = {}
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    own_code, run_with_code = _functions_for_workers()
    code, last_worker, has_warned = own_code(), time.monotonic(), False
    while True:
        if threads := sum(client.nthreads().values()):
            last_worker, has_warned = time.monotonic(), False
        elif time.monotonic() > last_worker + PATIENCE:
            raise InputError(f"--cluster: there has been no worker for {PATIENCE} s. The same command resumes.")
        elif time.monotonic() > last_worker + SILENCE and not has_warned:
            has_warned = True
            warn("the Dask cluster has no workers. Waiting for one.")
        for task in islice(tasks, max(2 * max(1, threads) - len(running), 0)):
            future = client.submit(run_with_code, code, pickle.dumps(task), pure=False)
            running[future] = task
            future.add_done_callback(ended.put)
        if not running:
            return
        try:
            future = ended.get(timeout=1)
        except queue.Empty:
            continue
        try:
            outcome = future.result()
        except KilledWorker as error:
            outcome = error
        if outcome is None:
            raise InputError("--cluster: a worker has other orthosched code than this. Install the same on every node.")
        yield running.pop(future), outcome


def _functions_for_workers() -> tuple[Callable[[], str], Callable[[str, bytes], list[Row] | None]]:
    """Nested functions travel as code, so they run on a worker whatever orthosched it has, if any."""

    def own_code() -> str:
        import hashlib
        from importlib.util import find_spec
        from pathlib import Path

        found = find_spec("orthosched")
        files = sorted(Path(found.origin).parent.rglob("*.py")) if found and found.origin else []
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()

    def run_with_code(code: str, task: bytes) -> list[Row] | None:
        import sys

        remembered = vars(sys).setdefault("orthosched_code", [])
        remembered += [] if remembered else [own_code()]
        if remembered[0] != code:
            return None
        from orthosched.study.task import run_task

        return run_task(pickle.loads(task))

    return own_code, run_with_code
