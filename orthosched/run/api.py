"""From a job file to a finished batch."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from orthosched.formats.jobs import Cluster, Options
from orthosched.formats.jobs.logs.run import read_attempts
from orthosched.formats.jobs.logs.signs import RUN_FILE
from orthosched.model import CORES, DEMAND, Column, InputError
from orthosched.model.units import counted
from orthosched.run.batch import Batch, read_batch
from orthosched.run.estimates import best_estimates, measured_times
from orthosched.run.folder import opened
from orthosched.run.launchers import Launcher, LauncherName, launcher_of
from orthosched.run.outcome import Outcome, outcome_of
from orthosched.run.policy import Policy, improve
from orthosched.run.runner import Observer, Progress, Runner


@dataclass(frozen=True)
class Request:
    batch: Batch
    estimates: Column
    launcher: Launcher
    notes: tuple[str, ...]

    def policy(self, jobs: Column) -> Policy:
        """With a first plan, unless the jobs are all alike."""
        problem = self.batch.problem(jobs, self.estimates[jobs])
        policy = Policy(problem)
        if len(jobs) and (np.ptp(problem.needs, axis=1).any() or np.ptp(problem.durations)):
            policy.adopt(improve(policy.situation(0)))
        return policy


def run_batch(
    jobs: str | os.PathLike[str] | Any,
    folder: str | os.PathLike[str],
    command: str | None = None,
    *,
    machines: int | None = None,
    capacity: int | float | Decimal | str | None = None,
    cores: int | float | Decimal | str | None = None,
    resources: Mapping[str, int | float | Decimal | str] | None = None,
    retries: int = 0,
    history: str | os.PathLike[str] | None = None,
    launcher: LauncherName = "local",
    **reading: Any,
) -> Outcome:
    """Run the jobs of a file or a data frame, as `orthosched run` does. Calling it again resumes.

    `command` is a template with {column} fields. Without it, the jobs need a `command` column. `reading` takes the
    options of `read`. Failed jobs, Ctrl-C and a full disk raise nothing: the Outcome tells of them.
    """
    cluster = Cluster.of("the arguments", machines, capacity, cores, resources)
    request = prepare(jobs, command, Options(**reading), cluster, [Path(history)] if history else [], launcher)
    return carry_out(request, Path(folder), retries, _Silent())


def prepare(
    jobs: Any, command: str | None, options: Options, cluster: Cluster, history: Sequence[Path], launcher: str
) -> Request:
    chosen = launcher_of(launcher)
    cores, memory = map(sum, zip(*chosen.nodes, strict=True))
    batch = read_batch(jobs, command, options, cluster, {DEMAND: f"{memory}B", CORES: cores})
    for job in range(len(batch)) if chosen.is_remote else ():
        if not any(batch.cores[job] <= count and batch.memory_of(job) <= size for count, size in chosen.nodes):
            raise batch.fault(job, "does not fit on any one node of the allocation")
    measured = measured_times(batch, [read_attempts(folder) for folder in history])
    notes = [f"{counted(int((measured > 0).sum()), 'job')} with a time from the history"] if history else []
    if unknown := int(((measured == 0) & (batch.estimates == 0)).sum()):
        notes.append(f"{counted(unknown, 'job')} without an estimate of the run time")
    return Request(batch, best_estimates(batch.estimates, measured), chosen, (*batch.workload.notes, *notes))


def planned(request: Request, folder: Path | None) -> list[int]:
    """The jobs that a run would start, first in line first. This changes nothing."""
    is_resumed = folder is not None and (folder / RUN_FILE).exists()
    jobs = request.batch.unfinished(read_attempts(folder)) if folder and is_resumed else np.arange(len(request.batch))
    order: list[int] = jobs[request.policy(jobs).order()].tolist()
    return order


def carry_out(request: Request, path: Path, retries: int, observer: Observer) -> Outcome:
    if not isinstance(retries, Integral) or retries < 0:
        raise InputError("the number of retries must be a whole number, and not negative")
    with opened(path) as folder:
        request.launcher.end_leftovers(folder.token)
        jobs = request.batch.unfinished(folder.attempts)
        runner = Runner(request.batch, jobs, request.policy(jobs), folder, request.launcher, retries, observer)
        runner.run()
    return outcome_of(runner, path)


class _Silent:
    def warn(self, text: str) -> None:
        """The Outcome has all that it would say."""

    def update(self, progress: Callable[[], Progress]) -> None:
        """There is no display."""
