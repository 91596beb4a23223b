"""The jobs to run: each with its command, its needs and an estimate, and the capacities that they share."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from orthosched.formats.jobs import (
    GPUS,
    JobInput,
    Listing,
    ReadOptions,
    RunReading,
    StatedCluster,
    fit_to_capacities,
    is_known_header,
    read_listing,
    to_workload,
)
from orthosched.formats.jobs.logs.run import Attempts
from orthosched.formats.text import columns_named, quoted_list
from orthosched.model import CORES, DEMAND, Column, InputError, Problem, TextColumn, Workload
from orthosched.model.assembly import Amounts
from orthosched.model.decimals import Decimals
from orthosched.model.words import counted, name_key, printable
from orthosched.run.commands import Commands
from orthosched.run.resume import POSITION, Origin, logged_ids
from orthosched.run.template import Template

LONGEST_ESTIMATE = 1 << 26  # seconds
MOST_WARNINGS = 5  # about new ids


@dataclass(frozen=True)
class Batch:
    workload: Workload
    ids: list[str]
    commands: list[str]
    estimates: Column  # in milliseconds, and 0 where there is none
    cores: Column  # rounded up
    fault: Callable[[int, str], InputError]  # makes an error about a job, which names its row and its id
    origin: Origin
    resume_warnings: tuple[str, ...] = ()  # of `as_logged`, about jobs that will run under another id

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def memory_row(self) -> int | None:
        """Of the needs, if the demand is memory in bytes, and so can be compared with what the jobs use."""
        first = self.workload.resources[0]
        return 0 if first.name == DEMAND and first.is_memory and first.unit.name == "bytes" else None

    def memory_of(self, job: int) -> int:
        """The bytes that it declared."""
        ticks = 0 if self.memory_row is None else int(self.workload.problem.needs[0, job])
        return -(-ticks // int(10 ** self.workload.resources[0].unit.decimals))

    @cached_property
    def _gpu_row(self) -> int | None:
        rows = (row for row, resource in enumerate(self.workload.resources) if _is_gpus(resource.name))
        return next(rows, None)

    def gpus_of(self, job: int) -> int:
        """Return the job's need of the resource `gpus` or `gpu`, rounded up. It is 0 if there is no such resource."""
        if self._gpu_row is None:
            return 0
        ticks = int(self.workload.problem.needs[self._gpu_row, job])
        return -(-ticks // int(10 ** self.workload.resources[self._gpu_row].unit.decimals))

    def capacities(self) -> str:
        workload, words = self.workload, []
        for row, resource in enumerate(workload.resources):
            amount = resource.show(workload.capacity(row))
            words.append(f"{amount} of {resource.label}" if resource.name == DEMAND else amount)
        at_once = [] if workload.any_machines else [f"{counted(workload.problem.machines, 'job')} at once"]
        return ", ".join(words + at_once)

    def problem(self, jobs: Column, durations: Column) -> Problem:
        selected = self.workload.problem.select(jobs)
        return replace(selected, durations=durations, machines=min(selected.machines, max(1, len(jobs))))

    def as_logged(self, attempts: Attempts) -> "Batch":
        """Return the same jobs, under the ids that they have in the log of an earlier run.

        A new row gets an id under which no other work has finished. Commands that have `{id}` change with it.
        """
        ids = logged_ids(self.origin, self.ids, self.commands, attempts)
        if ids == self.ids:
            return self
        renamed = [job for job, name in enumerate(ids) if name != self.ids[job]]
        commands = list(self.commands)
        for job in renamed:
            commands[job] = self.origin.command_of(job, ids[job])
        workload = self.workload if self.workload.names is None else replace(self.workload, names=TextColumn.of(ids))
        logged = set(attempts.ids)
        new = [job for job in renamed if ids[job] not in logged and commands[job] != self.commands[job]]
        warnings = tuple(
            f'the log has other work under the id "{printable(self.ids[job], 60)}", so a new or changed row is '
            f'"{printable(ids[job], 60)}", also in its {{id}}.'
            for job in new[:MOST_WARNINGS]
        )
        return replace(self, workload=workload, ids=ids, commands=commands, resume_warnings=warnings)

    def unfinished(self, attempts: Attempts) -> Column:
        """The jobs that have not succeeded. Positions change when a list is edited, so they do not count as ids."""
        has_ids = self.workload.names is not None
        rows = zip(attempts.ids, attempts.commands, attempts.exits.tolist(), strict=True)
        successes = Counter((name if has_ids else "", command) for name, command, status in rows if status == 0)
        left = []
        for job, (name, command) in enumerate(zip(self.ids, self.commands, strict=True)):
            successes[key := (name if has_ids else "", command)] -= 1
            if successes[key] < 0:
                left.append(job)
        return np.array(left, np.int64)


def read_batch(
    jobs: JobInput, command: str | None, options: ReadOptions, given: StatedCluster, available: Mapping[str, object]
) -> Batch:
    """`available` has the capacities, by resource, that hold where neither the person nor the file gives one."""
    template = None if command is None else Template(command)
    finds_gpus = GPUS in available and not any(map(_is_gpus, given.capacities))
    run = _run_reading(template, finds_gpus)
    options = replace(options, keep_columns=True, for_run=run)
    required = StatedCluster("", None, {name: amount for name, amount in given.capacities.items() if name != CORES})
    listing, cluster = _with_defaults(read_listing(jobs, options, required), given, available)
    workload = to_workload(listing, cluster)
    listing = fit_to_capacities(listing, cluster)
    if not len(listing.jobs):
        _check_is_empty(listing, run)

    ids, durations = workload.ids(0, len(listing.jobs)), listing.jobs.durations.values
    estimates = np.minimum(durations.whole, LONGEST_ESTIMATE) * 1000 - (-durations.attos // 10**15)
    cores = np.maximum(listing.jobs.needs[CORES].values.ticks(0), 1)
    stems, counts = _stems(listing, ids), cores.tolist()
    maker = Commands(listing, template, stems if listing.is_list else None)
    origin = Origin(
        stems,
        command,
        command_of=lambda job, name: maker.of(job, name, counts[job]),
        columns=[cells for _, cells in listing.columns],
    )
    commands = list(map(maker.of, range(len(ids)), ids, counts))
    return Batch(workload, ids, commands, estimates, cores, listing.jobs.fault, origin)


def _run_reading(template: Template | None, finds_gpus: bool) -> RunReading:
    if template is None:
        return RunReading(finds_gpus=finds_gpus)
    own_fields = tuple(name for name in template.names if name in ("id", CORES))
    return RunReading(
        columns=tuple(name for name in template.names if name not in own_fields),
        has_template=True,
        has_line_field=template.has_line_field,
        own_fields=own_fields,
        finds_gpus=finds_gpus,
    )


def _check_is_empty(listing: Listing, run: RunReading) -> None:
    """A file may have no jobs only if it has nothing but a fitting header. Anything else may have been misread."""
    advice = "" if listing.is_list else " If each line is a job, give --format lines."
    if listing.rows:
        causes = ", ".join(f"{count:,} {cause}" for cause, count in (+listing.left_out).items())
        raise InputError(f"{listing.name}: no row is a job ({causes}).{advice}")
    headers = [header for header, _ in listing.columns]
    missing = [name for name in run.columns if not columns_named(headers, name)]
    if headers and (missing or (not run.columns and not any(map(is_known_header, headers)))):
        raise InputError(f"{listing.name}: its only row, {quoted_list(headers)}, was read as a header.{advice}")


def _stems(listing: Listing, ids: list[str]) -> list[str] | None:
    """Return the ids without the numbers that we gave them, or None if they are all the person's own."""
    if listing.jobs.names is None:
        return [POSITION] * len(ids)
    if listing.stems is None:
        return None
    return ids if listing.stems is listing.jobs.names else list(listing.stems)


def _is_gpus(resource: str) -> bool:
    return name_key(resource) in ("gpu", GPUS)


def _with_defaults(
    listing: Listing, given: StatedCluster, available: Mapping[str, object]
) -> tuple[Listing, StatedCluster]:
    """A job takes one core and no memory unless it says so, and the capacities are the launcher's unless given."""
    needs, count = listing.jobs.needs, len(listing.jobs)
    defaults = {DEMAND: available[DEMAND]}
    if CORES in needs or (given.machines is None and listing.cluster.machines is None):  # or else -m says it all
        defaults[CORES] = available[CORES]
    if GPUS in needs and GPUS in available:
        defaults[GPUS] = available[GPUS]
    nothing = Amounts(Decimals.whole_numbers(np.zeros(count, np.int64)), "bytes", is_memory=True)
    demands = needs.get(DEMAND, nothing)
    listing = listing.with_needs(
        {
            DEMAND: replace(demands, is_memory=demands.is_memory or demands.unit == "bytes"),
            CORES: needs.get(CORES) or Amounts(Decimals.whole_numbers(np.ones(count, np.int64))),
        }
    )
    unstated = {name: amount for name, amount in defaults.items() if name not in listing.cluster.capacities}
    return listing, replace(given, capacities={**unstated, **given.capacities})
