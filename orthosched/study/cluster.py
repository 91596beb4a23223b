"""Runs tasks on a Dask cluster."""

import hashlib
import pickle
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.solving.own import FunctionProcess
from orthosched.study.runs import StudyRun
from orthosched.study.task import Task, run_task

if TYPE_CHECKING:
    from distributed import Client, Future, KilledWorker

GIVE_UP_SECONDS = 300  # without a scheduler, or without a worker
WARN_SECONDS = 5  # of such a wait, before it says what it is waiting for
TASKS_PER_THREAD = 2  # that are submitted at a time, so that a thread has its next task at hand

Warn: TypeAlias = Callable[[str], None]
_Future: TypeAlias = "Future[list[StudyRun] | None]"


def run_on_cluster(tasks: Iterator[Task], address: str, warn: Warn) -> Generator[list[StudyRun], None, None]:
    """Yield each task's runs as it ends. Raises InputError if the cluster fails, which is no run's own doing."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--cluster needs Dask: install orthosched with its extra, as in pip install ".[cluster]"'
        ) from None
    waiting = threading.Timer(WARN_SECONDS, warn, [f"waiting for the Dask scheduler at {printable(address)}."])
    waiting.start()
    try:
        with distributed.Client(address, timeout=GIVE_UP_SECONDS, set_as_default=False) as client:
            waiting.cancel()
            yield from _run_with_retries(client, tasks, warn)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"--cluster: the Dask cluster at {printable(address)} failed ({printable(repr(error))}). "
            "The same command resumes."
        ) from None
    finally:
        waiting.cancel()


def _run_with_retries(client: "Client", tasks: Iterator[Task], warn: Warn) -> Iterator[list[StudyRun]]:
    """Run the tasks, and then, one at a time, those whose worker died.

    Dask also blames the tasks that only waited on that worker, so a task has failed only if it does so alone.
    """
    suspects = []
    for task, ending in _as_they_end(client, tasks, warn):
        if isinstance(ending, list):
            yield ending
        else:
            suspects.append(task)
    for suspect in suspects:
        for _, ending in _as_they_end(client, iter([suspect]), warn):
            yield ending if isinstance(ending, list) else suspect.failed(ending)


def _as_they_end(
    client: "Client", tasks: Iterator[Task], warn: Warn
) -> Iterator[tuple[Task, "list[StudyRun] | KilledWorker"]]:
    running: dict[_Future, Task] = {}
    ended: queue.SimpleQueue[_Future] = queue.SimpleQueue()
    run_on_worker, workers = _function_for_workers(), _WorkerWatch(client, warn)
    while True:
        room = TASKS_PER_THREAD * max(1, workers.threads()) - len(running)
        for task in islice(tasks, max(0, room)):
            future = client.submit(run_on_worker, code_digest(), pickle.dumps(task), pure=False)
            running[future] = task
            future.add_done_callback(ended.put)
        if not running:
            return
        try:
            future = ended.get(timeout=1)
        except queue.Empty:
            continue
        yield running.pop(future), _ending_of(future)


def _ending_of(future: _Future) -> "list[StudyRun] | KilledWorker":
    from distributed import KilledWorker

    try:
        runs: list[StudyRun] | None = future.result()
    except KilledWorker as error:
        return error
    if runs is None:
        raise InputError("--cluster: a worker has other orthosched code than this. Install the same on every node.")
    return runs


class _WorkerWatch:
    """Notices that a cluster has no workers, says so, and in the end gives up."""

    def __init__(self, client: "Client", warn: Warn) -> None:
        self._client, self._warn = client, warn
        self._last_seen, self._has_warned = time.monotonic(), False

    def threads(self) -> int:
        """Return how many threads the workers have now."""
        threads: int = sum(self._client.nthreads().values())
        waited = time.monotonic() - self._last_seen
        if threads:
            self._last_seen, self._has_warned = time.monotonic(), False
        elif waited > GIVE_UP_SECONDS:
            raise InputError(f"--cluster: there has been no worker for {GIVE_UP_SECONDS} s. The same command resumes.")
        elif waited > WARN_SECONDS and not self._has_warned:
            self._has_warned = True
            self._warn("the Dask cluster has no workers. Waiting for one.")
        return threads


def _function_for_workers() -> Callable[[str, bytes], list[StudyRun] | None]:
    """Return a nested function, since Dask sends one as code. So it runs whatever orthosched a worker has, if any."""

    def run_if_code_is_the_same(digest: str, task: bytes) -> list[StudyRun] | None:
        try:
            from orthosched.study.cluster import code_digest, run_pickled_task
        except ImportError:
            return None
        return run_pickled_task(task) if code_digest() == digest else None

    return run_if_code_is_the_same


@cache
def code_digest() -> str:
    """Return a digest of this package's source, as it was when first asked for."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def run_pickled_task(task: bytes) -> list[StudyRun]:
    return run_task(pickle.loads(task), _process_of_thread(threading.get_ident()))


@cache
def _process_of_thread(thread: int) -> FunctionProcess:
    """Return the process in which a thread of a Dask worker calls a person's functions. It ends with the worker."""
    return FunctionProcess()
