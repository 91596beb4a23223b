"""Runs tasks in processes on this machine."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import islice
from typing import NamedTuple, TypeAlias

from orthosched.solving.own import FunctionProcess
from orthosched.study.runs import StudyRun, WorkerDied
from orthosched.study.task import Task, run_task
from orthosched.system.channel import Channel
from orthosched.system.child import Child, ChildEnded, first_ready

_Worker: TypeAlias = Child[Task, list[StudyRun]]


class _RunningTask(NamedTuple):
    task: Task
    is_second_try: bool


def run_locally(tasks: Iterator[Task], workers: int) -> Generator[list[StudyRun], None, None]:
    """Yield each task's runs as it ends. A task whose worker dies gets one more try, in a new worker."""
    with closing(_WorkerPool()) as pool:
        for task in islice(tasks, workers):
            pool.assign(task)
        while pool.is_busy():
            yield pool.next_runs()
            following = next(tasks, None)
            if following is None:
                pool.end_idle()
            else:
                pool.assign(following)


class _WorkerPool:
    """Each worker has one task at a time, so one that dies takes only that task with it."""

    def __init__(self) -> None:
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, _RunningTask] = {}

    def is_busy(self) -> bool:
        return bool(self._busy)

    def assign(self, task: Task, *, is_second_try: bool = False) -> None:
        worker = self._idle.pop() if self._idle else Child.start(_serve)
        self._busy[worker] = _RunningTask(task, is_second_try)
        worker.send(task)

    def next_runs(self) -> list[StudyRun]:
        """Wait for a task to end, and return its runs."""
        while True:
            worker = first_ready(self._busy)
            task, is_second_try = self._busy.pop(worker)
            try:
                runs = worker.receive()
            except ChildEnded as ending:
                if is_second_try:
                    return task.failed(WorkerDied(ending))
                self.assign(task, is_second_try=True)
            else:
                self._idle.append(worker)
                return runs

    def end_idle(self) -> None:
        while self._idle:
            self._idle.pop().end()

    def close(self) -> None:
        for worker in [*self._idle, *self._busy]:
            worker.end()


def _serve(channel: Channel[Task, list[StudyRun]]) -> None:
    with FunctionProcess() as process:
        while True:
            channel.send(run_task(channel.receive(), process))
