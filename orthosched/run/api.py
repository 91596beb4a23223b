"""From a job file to a finished batch."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral
from pathlib import Path
from typing import Unpack

import numpy as np

from orthosched.formats.jobs import JobInput, ReadKeywords, ReadOptions, StatedCluster
from orthosched.formats.jobs.logs.run import read_attempts
from orthosched.formats.run_folder import RUN_FILE
from orthosched.model import DEMAND, Column, InputError
from orthosched.model.words import counted
from orthosched.run.batch import Batch
from orthosched.run.common_needs import CommonNeeds
from orthosched.run.deadline import read_deadline
from orthosched.run.folder import opened
from orthosched.run.launchers import Launcher, LauncherName, launcher_of
from orthosched.run.learning.history import History
from orthosched.run.learning.inputs import record_sizes
from orthosched.run.learning.knowledge import MemoryEvidence, sizes_of, time_outlook
from orthosched.run.learning.times import TimeForecast, TimeOutlook
from orthosched.run.memory import MemoryControl, MemoryOptions
from orthosched.run.outcome import Outcome, outcome_of
from orthosched.run.policy import Policy, improve
from orthosched.run.progress import Observer, Progress
from orthosched.run.reading import read_batch
from orthosched.run.resume import resume, start_afresh
from orthosched.run.runner import Runner
from orthosched.run.shell import Shell, find_shell
from orthosched.run.status.recorder import recording
from orthosched.run.time_limits import TimeSpan


@dataclass(frozen=True)
class Request:
    """A batch that has been read, with all that is needed to run it."""

    batch: Batch
    sizes: Column  # of the jobs' inputs
    history: History
    times: TimeOutlook
    memory: MemoryOptions
    launcher: Launcher
    shell: Shell
    halt: int | None  # after how many failed jobs
    deadline: int | None  # on the clock of `deadline.now`
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def policy(self, jobs: Column) -> Policy:
        """Return a policy for these jobs of the batch. It has a first plan, unless the jobs are all alike."""
        problem = self.batch.problem(jobs, self.times.estimates[jobs])
        policy = Policy(problem)
        jobs_differ = len(jobs) > 0 and (np.ptp(problem.needs, axis=1).any() or np.ptp(problem.durations) > 0)
        if jobs_differ:
            policy.adopt(improve(policy.situation(0)))
        return policy


def run_batch(
    jobs: JobInput,
    folder: str | os.PathLike[str],
    command: str | None = None,
    *,
    machines: int | None = None,
    capacity: int | float | Decimal | str | None = None,
    cores: int | float | Decimal | str | None = None,
    resources: Mapping[str, int | float | Decimal | str] | None = None,
    each: CommonNeeds | None = None,
    retries: int = 0,
    halt: int | None = None,
    timeout: TimeSpan | None = None,
    deadline: TimeSpan | None = None,
    history: str | os.PathLike[str] | None = None,
    memory_guard: bool = False,
    launcher: LauncherName = "local",
    shell: str | os.PathLike[str] | None = None,
    strict: bool = False,
    **reading: Unpack[ReadKeywords],
) -> Outcome:
    r"""Run the jobs of a file or a data frame, as `orthosched run` does. Calling it again resumes.

    Parameters
    ----------
    jobs
        The path of a table or of a list, or a pandas or polars data frame.
    folder
        Where the log and each job's output go. Jobs that have succeeded there do not run again.
    command
        A template with `{column}` fields, or with `{}` for the line of a list. Without it, the jobs need a column
        `command`.
    machines
        How many jobs may run at once. By default only the cores limit that.
    capacity
        The memory that the jobs share, such as "64GiB". By default it is all that the launcher has.
    cores
        The cores that the jobs share. By default they are all that the launcher has.
    resources
        The capacity of each further column, as in `{"gpus": 8}`.
    each
        What every job needs, as in `{"gpus": 1, "cores": 4, "memory": "8GiB"}`. A column of the jobs wins over it.
    retries
        How many more times a job that fails is tried.
    halt
        After so many jobs have failed, no more start.
    timeout
        How long an attempt may run: seconds, a timedelta, a text such as "2h", or a `{column}` with each job's limit.
    deadline
        No job starts that would not end within this time from now. "slurm" stands for the end of the allocation.
    history
        The folder of an earlier run, whose measured times and peaks are planned by.
    memory_guard
        Whether to end a job, and queue it again, when the jobs together hold more memory than the capacity.
    launcher
        "local" runs the jobs on this machine, and "slurm" runs each as a step of the current allocation.
    shell
        The POSIX shell that runs the commands. By default it is bash, or /bin/sh where there is no bash.
    strict
        Whether a job also fails if a program fails inside a pipe or before the end of the command, or if one of its
        processes has to be killed.
    **reading
        The keywords of `read` that say how to read the jobs, such as `format` and `ignore_column`.

    Returns
    -------
    Outcome
        What became of the jobs. It also tells of failed jobs, Ctrl-C and a full disk, none of which raises an error.

    Raises
    ------
    InputError
        If the jobs, the template or the folder cannot be used.

    Examples
    --------
    >>> from pathlib import Path
    >>> import orthosched
    >>> _ = Path("samples.csv").write_text("sample,reads\nliver,liver.fq\nskin,skin.fq\n")
    >>> outcome = orthosched.run_batch("samples.csv", "out", "echo {reads} > {sample}.txt", strict=True)
    >>> outcome.succeeded, Path("liver.txt").read_text()
    (2, 'liver.fq\n')
    >>> orthosched.run_batch("samples.csv", "out", "echo {reads} > {sample}.txt", strict=True).done_before
    2
    """
    request = prepare(
        jobs,
        command,
        ReadOptions(**reading),
        StatedCluster.of("the arguments", machines, capacity, cores, resources),
        history=[Path(history)] if history else [],
        launcher=launcher_of(launcher),
        shell=find_shell(shell, strict),
        each=each,
        halt=halt,
        timeout=timeout,
        deadline=deadline,
        memory_guard=memory_guard,
    )
    return carry_out(request, Path(folder), retries, _SilentObserver())


def prepare(
    jobs: JobInput,
    command: str | None,
    options: ReadOptions,
    cluster: StatedCluster,
    *,
    history: Sequence[Path],
    launcher: Launcher,
    shell: Shell,
    each: CommonNeeds | None = None,
    halt: int | None = None,
    timeout: TimeSpan | None = None,
    deadline: TimeSpan | None = None,
    memory_guard: bool = False,
) -> Request:
    """Read the jobs and the history, and refuse whatever cannot run. This changes nothing."""
    if halt is not None and (not isinstance(halt, Integral) or halt < 1):
        raise InputError("halt must be a whole number of failed jobs, from 1")
    end = read_deadline(deadline)
    if command is not None:  # In the C locale, an argument's UTF-8 reaches us undecoded.
        command = command.encode("utf-8", "surrogateescape").decode("utf-8", "surrogateescape")
    batch = read_batch(
        jobs,
        command,
        options,
        cluster,
        launcher.capacities(),
        local_gpus=launcher.local_gpus,
        each=each,
        timeout=timeout,
    )
    launcher_warnings = launcher.review(batch, memory_was_given=DEMAND in cluster.capacities)
    memory = MemoryOptions(is_stated=DEMAND in cluster.capacities, is_guarded=memory_guard)
    memory.review(batch, launcher)
    sizes, earlier = sizes_of(batch), History.of(history)
    times = time_outlook(batch, sizes, earlier)
    return Request(
        batch=batch,
        sizes=sizes,
        history=earlier,
        times=times,
        memory=memory,
        launcher=launcher,
        shell=shell,
        halt=halt,
        deadline=end,
        notes=(
            *batch.workload.notes,
            *_notes_on_estimates(times, has_history=bool(history)),
            *memory.notes(batch, launcher),
        ),
        warnings=(*batch.workload.warnings, *batch.checked.warnings, *launcher_warnings, *shell.review(batch.commands)),
    )


def _notes_on_estimates(times: TimeOutlook, has_history: bool) -> Iterator[str]:
    if has_history:
        yield f"{counted(int(times.is_measured.sum()), 'job')} with a time from the history"
    if unknown := int(times.is_guess.sum()):
        basis = ", so the size of the input stands for it" if np.ptp(times.sizes) > 0 else ""
        yield f"{counted(unknown, 'job')} without an estimate of the run time{basis}"


def planned(request: Request, folder: Path | None, warn: Callable[[str], None]) -> list[tuple[str, str]]:
    """Return the id and the command of each job that a run would start, first in line first. This changes nothing."""
    if folder is not None and _has_a_run(folder):
        left = resume(request.batch, read_attempts(folder))
    else:
        left = start_afresh(request.batch)
    for warning in left.warnings:
        warn(warning)
    in_line = left.jobs[request.policy(left.jobs).order()]
    return [(left.batch.ids[job], left.batch.commands[job]) for job in in_line.tolist()]


def carry_out(request: Request, path: Path, retries: int, observer: Observer) -> Outcome:
    """Run the jobs that have not yet succeeded in the folder at `path`."""
    if not isinstance(retries, Integral) or retries < 0:
        raise InputError("the number of retries must be a whole number, and not negative")
    if not _has_a_run(path):
        request.batch.refuse_overwrites(logged_commands=())  # before the folder is made
    with opened(path) as folder:
        request.launcher.end_orphans(folder.token)
        left = resume(request.batch, folder.attempts)
        for warning in left.warnings:
            observer.warn(warning)
        with recording(folder, left.batch, retries, observer) as recorder:
            record_sizes(folder.path, [left.batch.commands[job] for job in left.jobs], request.sizes[left.jobs])
            policy = request.policy(left.jobs)
            memory = MemoryControl(
                left.batch,
                left.jobs,
                evidence=MemoryEvidence.of(left.batch, request.sizes, request.history.followed_by(folder)),
                options=request.memory,
                policy=policy,
                launcher=request.launcher,
                warn=recorder.warn,
            )
            runner = Runner(
                left.batch,
                left.jobs,
                policy=policy,
                times=TimeForecast(policy, request.times.select(left.jobs)),
                memory=memory,
                folder=folder,
                launcher=request.launcher,
                shell=request.shell,
                retries=retries,
                halt=request.halt,
                deadline=request.deadline,
                has_estimates=request.times.is_informed,
                observer=recorder,
            )
            record = runner.run()
            recorder.note_stop(record)
    return outcome_of(left.batch, record, path, (*request.warnings, *left.warnings))


def _has_a_run(folder: Path) -> bool:
    return os.path.lexists(folder / RUN_FILE)


class _SilentObserver:
    """The observer of a run without a display. The Outcome has all that it would say."""

    def warn(self, text: str) -> None:
        pass

    def update(self, progress: Callable[[], Progress]) -> None:
        pass

    def suspended(self) -> AbstractContextManager[None]:
        return nullcontext()
