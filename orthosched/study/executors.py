"""Runs tasks in local processes or on a Dask cluster, and yields each one's rows as it ends."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from multiprocessing import connection

from orthosched.model import InputError
from orthosched.model.names import inert
from orthosched.study.task import Row, Task, run_task


def run_locally(tasks: Iterator[Task], workers: int) -> Iterator[list[Row]]:
    """Each worker is a pool of its own, so that one that dies takes only its own task with it."""
    context = multiprocessing.get_context("spawn")
    lifeline, holder = context.Pipe(duplex=False)

    def new_pool() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(1, context, _follow_parent, (lifeline,))

    running: dict[Future[list[Row]], tuple[Task, ProcessPoolExecutor, bool]] = {}

    def start(task: Task, pool: ProcessPoolExecutor, retry: bool = False) -> None:
        # A new process inherits the mask, so Ctrl-C cannot hit it while it loads.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            running[pool.submit(run_task, task)] = task, pool, retry
        except BrokenProcessPool:
            start(task, new_pool(), retry)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    with lifeline, holder:
        for task in islice(tasks, workers):
            start(task, new_pool())
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool, retry = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenProcessPool) and not retry:
                    start(task, new_pool(), retry=True)
                    continue
                yield future.result() if error is None else task.failed(error)
                if (following := next(tasks, None)) is None:
                    pool.shutdown()
                else:
                    start(following, pool)


def _follow_parent(lifeline: "connection.Connection") -> None:
    """End this worker when the study ends, however it does."""

    def watch() -> None:
        connection.wait([lifeline])
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def run_on_cluster(tasks: Iterator[Task], address: str) -> Iterator[list[Row]]:
    """Dask runs a task again if its worker dies. One that kills several workers is recorded as failed."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--cluster needs Dask: install orthosched with its extra, as in pip install ".[cluster]"'
        ) from None
    try:
        with distributed.Client(address, timeout=10, set_as_default=False) as client:
            running: dict[distributed.Future[list[Row]], Task] = {}
            ended = distributed.as_completed(loop=client.loop)
            while True:
                room = 2 * max(1, sum(client.nthreads().values())) - len(running)
                for task in islice(tasks, max(room, 0)):
                    future = client.submit(run_task, task, pure=False)
                    running[future] = task
                    ended.add(future)
                if not running:
                    return
                future = next(ended)
                task = running.pop(future)
                try:
                    rows = future.result()
                except distributed.KilledWorker as error:
                    rows = task.failed(error)
                yield rows
    except InputError:
        raise
    except Exception as error:  # not a run's own doing, so nothing is recorded
        raise InputError(
            f"--cluster: the Dask cluster at {inert(address)} failed ({inert(repr(error))}). The same command resumes."
        ) from None
