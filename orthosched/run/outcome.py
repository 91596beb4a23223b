"""What a run did, with the checker's verdict on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from orthosched import solving
from orthosched.formats.jobs import make_unique
from orthosched.formats.run_folder import LOG_FILE
from orthosched.formats.text import display_name
from orthosched.model import TextColumn, Unit, Workload
from orthosched.model.units import percent_above
from orthosched.model.words import counted, printable
from orthosched.report.tables import labelled
from orthosched.result import Result, parts_of
from orthosched.run.batch import Batch
from orthosched.run.keeper.meter import LEAST_CERTAIN
from orthosched.run.keeper.signals import USER_SIGNALS
from orthosched.run.record import HALTED, RunRecord

MILLISECONDS = Unit(3, "seconds")
MOST_LISTED = 20  # jobs in the summary. `members` has them all.
MOST_PROCESSES = 5  # that the summary names for one job


@dataclass(frozen=True, repr=False)
class Outcome:
    """What `run_batch` returns. It prints as a short summary."""

    folder: Path
    succeeded: int
    done_before: int
    """Jobs that an earlier run had finished."""
    failed: Mapping[str, tuple[int, Path]]
    """By id: the last exit status, and the file with the job's errors."""
    unfinished: int
    """Jobs that a signal, a fault, `halt` or the deadline kept from running to their end."""
    over_memory: Mapping[str, int]
    """By id: the peak in bytes of each job that used more memory than it declared."""
    result: Result
    """This run's attempts as a checked schedule, in seconds, with a bound on the best possible in hindsight."""
    signal: int | None = None
    """The signal that stopped the run."""
    fault: str | None = None
    """Why else it stopped, such as a full disk."""
    killed: Mapping[str, list[str]] = field(default_factory=dict)
    """By id: the processes that outlasted the job's command and were killed, each as `name[pid]`."""
    strays: list[str] = field(default_factory=list)
    """Processes that were killed at the end of the run, and that belonged to no known job."""
    warnings: tuple[str, ...] = ()
    """What the command prints on how the jobs were read and where they run, and if the first ones all fail alike."""
    cut_short: Mapping[str, str] = field(default_factory=dict)
    """By id: why the run ended a job that has failed, such as its time limit."""
    halted: bool = False
    """Whether so many jobs failed that `halt` kept others from starting."""
    left_by_deadline: int = 0
    """Those of the unfinished jobs that did not start because they would not have ended in time."""
    requeued: Mapping[str, int] = field(default_factory=dict)
    """By id: how often the job was ended or killed for lack of memory, and queued again at the cost of no retry."""
    most_memory: int = 0
    """The most bytes that the jobs were seen to hold together. It is 0 for Slurm's steps."""

    @property
    def exit_status(self) -> int:
        """The status with which `orthosched run` exits."""
        if self.fault:
            return 2
        if self.signal and (self.unfinished or self.signal not in USER_SIGNALS):
            return 128 + self.signal
        return 4 if self.failed or self.unfinished else 0

    def members(self) -> dict[str, Any]:
        """Return what --json prints."""
        workload, _ = parts_of(self.result)
        failures = [{"id": name, "exit": status, "errors": str(path)} for name, (status, path) in self.failed.items()]
        return {
            "folder": str(self.folder),
            "succeeded": self.succeeded,
            "done_before": self.done_before,
            "failed": failures,
            "cut_short": dict(self.cut_short),
            "unfinished": self.unfinished,
            "halted": self.halted,
            "left_by_deadline": self.left_by_deadline,
            "over_memory": dict(self.over_memory),
            "requeued": dict(self.requeued),
            "most_memory": self.most_memory,
            "killed": dict(self.killed),
            "strays": self.strays,
            "capacities": workload.capacities(),
            "valid": self.result.report.valid,
            "makespan": self.result.makespan,
            "lower_bound": self.result.lower_bound,
            "signal": self.signal,
            "fault": self.fault,
            "exit_status": self.exit_status,
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        reasons = {name: f", since {reason}" for name, reason in self.cut_short.items()}
        failures = [
            f'"{printable(name, 60)}" with status {status}{reasons.get(name, "")}: see {display_name(path)}'
            for name, (status, path) in self.failed.items()
        ]
        peaks = [
            f'"{printable(name, 60)}" used {Unit(0, "bytes").show(peak)}' for name, peak in self.over_memory.items()
        ]
        requeued = [
            f'"{printable(name, 60)}" lost {counted(count, "attempt")} for lack of memory'
            for name, count in self.requeued.items()
        ]
        kills = [f'"{printable(name, 60)}" left {_first_few(names)} running' for name, names in self.killed.items()]
        if self.strays:
            kills.append(f"some job left {_first_few(self.strays)} running")
        lines = [
            *self._verdict(),
            *self._measured_memory(),
            *_listed("failed", failures),
            *_listed("over memory", peaks),
            *_listed("queued again", requeued),
            *_listed("killed", kills),
            *self._reasons_to_stop(),
            ("log", display_name(self.folder / LOG_FILE)),
        ]
        if self.unfinished or self.failed:
            lines.append(("to go on", "run the same command again"))
        return "\n".join([self._headline(), *labelled(lines)])

    def _headline(self) -> str:
        if self.unfinished or self.fault:
            word = "STOPPED"
        elif self.failed:
            word = "FAILED"
        else:
            word = "DONE"
        counts = {"done before": self.done_before, "failed": len(self.failed), "not finished": self.unfinished}
        others = "".join(f", {count:,} {what}" for what, count in counts.items() if count)
        return f"{word}  {counted(self.succeeded, 'job')} succeeded{others}"

    def _measured_memory(self) -> list[tuple[str, str]]:
        if self.most_memory <= LEAST_CERTAIN:
            return []
        return [("memory", f"the jobs were seen to hold at most {Unit(0, 'bytes').show(self.most_memory)} together")]

    def _reasons_to_stop(self) -> Iterator[tuple[str, str]]:
        if self.halted:
            yield "halted", HALTED
        if left := self.left_by_deadline:
            jobs = f"{counted(left, 'job')} {'is' if left == 1 else 'are'}"
            yield "deadline", f"{jobs} left for the next run, for lack of time"

    def _verdict(self) -> list[tuple[str, str]]:
        workload, solution = parts_of(self.result)
        if not len(workload.problem):
            return []
        return [
            ("took", time_in_hindsight(solution.makespan, solution.bound.value)),
            ("checked", "VALID: what the jobs declared never exceeded a capacity"),
        ]


def time_in_hindsight(makespan: int, bound: int) -> str:
    """Return the run's time, with what the checked bound says of it. A bound of 0 says nothing."""
    took = MILLISECONDS.show(makespan)
    if bound == 0:
        return took
    if makespan == bound:
        return f"{took}, the best possible in hindsight by the checked bound"
    return f"{took}, at most {percent_above(makespan, bound)} above the best possible in hindsight"


def _listed(title: str, texts: list[str]) -> list[tuple[str, str]]:
    """Return lines for the summary, of which the first has the title."""
    if len(texts) > MOST_LISTED:
        texts = [*texts[:MOST_LISTED], f"and {len(texts) - MOST_LISTED:,} more"]
    return [(title if index == 0 else "", text) for index, text in enumerate(texts)]


def _first_few(processes: list[str]) -> str:
    more = f" and {len(processes) - MOST_PROCESSES:,} more" if len(processes) > MOST_PROCESSES else ""
    return ", ".join(processes[:MOST_PROCESSES]) + more


def outcome_of(batch: Batch, record: RunRecord, folder: Path, warnings: tuple[str, ...]) -> Outcome:
    return Outcome(
        folder=folder,
        succeeded=record.succeeded,
        done_before=len(batch) - record.to_do,
        failed={batch.ids[each.job]: (each.exit, folder / f"{each.output}.err") for each in record.failed},
        unfinished=record.unfinished,
        over_memory={batch.ids[job]: peak for job, peak in record.over_memory.items()},
        result=_as_it_ran(batch, record),
        signal=record.signal,
        fault=record.fault,
        killed={batch.ids[job]: names for job, names in record.killed.items()},
        strays=record.strays,
        warnings=(*warnings, *record.warnings),
        cut_short={batch.ids[each.job]: each.ended_because for each in record.failed if each.ended_because},
        halted=record.was_cut_short_by_halt,
        left_by_deadline=record.left_by_deadline,
        requeued={batch.ids[job]: count for job, count in record.requeued.items()},
        most_memory=record.most_memory,
    )


def _as_it_ran(batch: Batch, record: RunRecord) -> Result:
    """Return the attempts of this run as a checked schedule, with the times that they really took."""
    rows = [(each.job, each.start, each.end) for each in record.attempts]
    jobs, starts, ends = np.array(rows, np.int64).reshape(-1, 3).T.copy()
    names = make_unique(TextColumn.of(batch.ids[job] for job in jobs.tolist()))
    problem = batch.problem(jobs, ends - starts)
    workload = Workload(
        problem, batch.workload.resources, names, MILLISECONDS, any_machines=batch.workload.any_machines
    )
    first_start = starts.min() if len(starts) else 0
    return solving.with_bound(workload, starts - first_start, "run")
