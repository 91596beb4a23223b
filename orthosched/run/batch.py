"""The jobs to run: each with its command, its needs and an estimate, and the capacities that they share."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs import GPUS
from orthosched.model import DEMAND, Column, InputError, Problem, TextColumn, Workload
from orthosched.model.words import counted, name_key, printable
from orthosched.run.commands import Commands, first_unusable
from orthosched.run.template import Refusal
from orthosched.run.template.late_fields import MEMORY_MIB, variable_for

JobFault = Callable[[int, str], InputError]
"""Makes an error about a job, which names its row and its id."""


@dataclass(frozen=True)
class CheckedCommands:
    texts: list[str]
    overwrites: list[Refusal]
    """The jobs that would write over an input, to judge by the files that exist now. A resume excuses some of them."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Batch:
    """A job is its position in the batch."""

    workload: Workload
    ids: list[str]
    stems: Sequence[str] | None  # each id without the number that we gave it, or None if the ids are the person's own
    columns: Sequence[TextColumn]  # all of the file's
    source: Commands
    checked: CheckedCommands
    estimates: Column  # in milliseconds, and 0 where there is none
    timeouts: Column  # likewise
    cores: Column  # rounded up
    fault: JobFault

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def commands(self) -> list[str]:
        return self.checked.texts

    @property
    def has_names(self) -> bool:
        """Whether the file names its jobs. If not, their ids are positions, which change when it is edited."""
        return self.workload.names is not None

    @cached_property
    def memory_row(self) -> int | None:
        """The row of the needs that is memory in bytes, and so can be compared with what the jobs use."""
        first = self.workload.resources[0]
        return 0 if first.name == DEMAND and first.is_memory and first.unit.name == "bytes" else None

    @cached_property
    def asks_for_its_memory(self) -> NDArray[np.bool_]:
        """Whether each job's command has `{memory_mib}`."""
        variable = variable_for(MEMORY_MIB)
        return np.array([variable in command for command in self.commands], np.bool_)

    @cached_property
    def _gpu_row(self) -> int | None:
        """The row of the needs that counts GPUs. A resource of that name in bytes is their memory."""
        resources = enumerate(self.workload.resources)
        return next((row for row, each in resources if means_gpus(each.name) and not each.unit.name), None)

    @property
    def gpu_capacity(self) -> Fraction | None:
        """How many GPUs the jobs share, or None if they are no resource."""
        row = self._gpu_row
        return None if row is None else self._in_whole_units(row, self.workload.capacity(row))

    def memory_of(self, job: int) -> int:
        """Return the bytes that the job declared, which are 0 if it declared none."""
        return math.ceil(self._need(self.memory_row, job))

    def declared_memory(self) -> Column:
        """Return `memory_of` for all jobs."""
        if self.memory_row is None:
            return np.zeros(len(self), np.int64)
        ticks_in_a_byte = 10 ** self.workload.resources[self.memory_row].unit.decimals
        return np.asarray(-(-self.workload.problem.needs[self.memory_row] // ticks_in_a_byte))

    def gpus_of(self, job: int) -> Fraction:
        """Return the job's need of the resource `gpus` or `gpu`. It is 0 if there is no such resource."""
        return self._need(self._gpu_row, job)

    def _need(self, row: int | None, job: int) -> Fraction:
        return Fraction(0) if row is None else self._in_whole_units(row, int(self.workload.problem.needs[row, job]))

    def _in_whole_units(self, row: int, ticks: int) -> Fraction:
        return Fraction(ticks, 10 ** self.workload.resources[row].unit.decimals)

    def capacities(self) -> str:
        """Return the capacities in words, such as "8 GiB of memory, 4 cores"."""
        workload, phrases = self.workload, []
        for row, resource in enumerate(workload.resources):
            amount = resource.show(workload.capacity(row))
            phrases.append(f"{amount} of {resource.label}" if resource.name == DEMAND else amount)
        if not workload.any_machines:
            phrases.append(f"{counted(workload.problem.machines, 'job')} at once")
        return ", ".join(phrases)

    def problem(self, jobs: Column, durations: Column) -> Problem:
        """Return the problem of scheduling these jobs, if they take so long."""
        selected = self.workload.problem.select(jobs)
        return replace(selected, durations=durations, machines=min(selected.machines, max(1, len(jobs))))

    def with_ids(self, ids: list[str]) -> "Batch":
        """Return the same jobs under other ids. Commands that have `{id}` change with them."""
        if ids == self.ids:
            return self
        workload = replace(self.workload, names=TextColumn.of(ids)) if self.has_names else self.workload
        return replace(self, workload=workload, ids=ids, checked=check_commands(self.source, ids, self.fault))

    def refuse_overwrites(self, logged_commands: Container[str]) -> None:
        """Raise InputError if a job would write over a file that exists and may be its input.

        A command that has run before is excused, since that file may well be its own output.
        """
        for refusal in self.checked.overwrites:
            if self.commands[refusal.row] not in logged_commands:
                raise self.fault(refusal.row, refusal.reason)


def means_gpus(resource: str) -> bool:
    return name_key(resource) in ("gpu", GPUS)


def check_commands(source: Commands, ids: list[str], fault: JobFault) -> CheckedCommands:
    """Write each job's command. Raise InputError for the first job that must not run, whatever files there are."""
    texts, refusals = source.write(ids), source.refusals(ids)
    if unusable := first_unusable(texts):
        refusals.append(unusable)
    refusals.sort(key=lambda refusal: refusal.row)
    for refusal in refusals:
        if not refusal.depends_on_files:
            raise fault(refusal.row, refusal.reason)
    return CheckedCommands(texts, refusals, (*source.warnings, *_review_collision(source, ids, fault)))


def _review_collision(source: Commands, ids: list[str], fault: JobFault) -> list[str]:
    """Raise InputError if two jobs are certain to write to the same file, and return a warning if they may."""
    collision = source.collision(ids)
    if collision is None:
        return []
    other = f'"{printable(collision.file, 60)}", as job "{printable(ids[collision.earlier_row], 60)}" does'
    if collision.is_certain:
        advice = "Give each job's output a name of its own."
        raise fault(collision.row, f"would write to {other}, so one output would be lost. {advice}")
    return [str(fault(collision.row, f"may write to {other}. If that is the same file, one output will be lost."))]
