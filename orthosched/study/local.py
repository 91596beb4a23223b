"""Runs tasks in processes on this machine."""

from collections.abc import Generator, Iterator
from itertools import islice
from typing import TypeAlias

from orthosched.solving.own import FunctionProcess
from orthosched.study.runs import StudyRun, WorkerDied
from orthosched.study.task import Task, run_task
from orthosched.system.channel import Channel
from orthosched.system.child import Child, ChildEnded, first_ready

_Worker: TypeAlias = Child[Task, list[StudyRun]]


def run_locally(tasks: Iterator[Task], workers: int) -> Generator[list[StudyRun], None, None]:
    """Yield each task's runs as it ends. A task whose worker dies gets one more try, in a new worker."""
    busy: dict[_Worker, Task] = {}
    on_second_try: set[_Worker] = set()

    def assign(task: Task, worker: _Worker) -> _Worker:
        busy[worker] = task
        worker.send(task)
        return worker

    try:
        for task in islice(tasks, workers):
            assign(task, Child.start(_serve))
        while busy and (worker := first_ready(busy)):
            try:
                runs = worker.receive()
            except ChildEnded as ending:
                if worker not in on_second_try:
                    on_second_try.add(assign(busy.pop(worker), Child.start(_serve)))
                    continue
                runs = busy[worker].failed(WorkerDied(ending))
            on_second_try.discard(worker)
            yield runs
            following = next(tasks, None)
            if following is not None and worker.is_usable():
                assign(following, worker)
                continue
            worker.end()
            del busy[worker]
            if following is not None:
                assign(following, Child.start(_serve))
    finally:
        for worker in busy:
            worker.end()


def _serve(channel: Channel[Task, list[StudyRun]]) -> None:
    with FunctionProcess() as process:
        while True:
            channel.send(run_task(channel.receive(), process))
