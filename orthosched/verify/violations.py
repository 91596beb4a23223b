"""Finds what is wrong with a schedule, and puts it in words. A search that finds nothing returns None."""

from typing import NamedTuple

import numpy as np

from orthosched.model import DEMAND, LIMIT, Assignment, Column, Rounded, StatedSchedule, Workload
from orthosched.model.words import counted, printable
from orthosched.verify.timeline import Timeline

_LONGEST_MACHINE_NAME = 40
_MOST_JOBS_NAMED = 8


class Violation(NamedTuple):
    words: str
    time: int | None = None


class Placement(NamedTuple):
    """Jobs with one start and one machine each, in the jobs' order."""

    workload: Workload
    starts: Column
    assignment: Assignment

    def ends(self) -> Column:
        return self.starts + self.workload.problem.durations


def mislisted_job(workload: Workload, rows: StatedSchedule) -> Violation | None:
    """Find a job that has no row or several, or a row that is no job's."""
    count, jobs = len(workload.problem), rows.jobs
    columns = [rows.starts.down, rows.assignment.machines]
    if rows.ends is not None:
        columns.append(rows.ends.down)
    if any(len(column) != len(jobs) for column in columns):
        return Violation("the schedule's columns differ in length")
    if (is_unknown := (jobs < 0) | (jobs >= count)).any():
        label = printable(rows.unknown_id) or jobs[is_unknown.argmax()]
        return Violation(f'job "{label}" is scheduled, but is not among the jobs')
    listed = np.bincount(jobs, minlength=count)
    if (wrong := listed != 1).any():
        job = int(wrong.argmax())
        fault = f"is listed {listed[job]} times" if listed[job] else "is missing from the schedule"
        return Violation(
            f'job "{workload.label(job)}" {fault} ({counted(int(wrong.sum()), "job")} not listed exactly once)'
        )
    return None


def start_out_of_range(placement: Placement) -> Violation | None:
    workload, starts = placement.workload, placement.starts
    wrong = (starts < 0) | (starts > LIMIT)
    if not wrong.any():
        return None
    job = int(wrong.argmax())
    where = "before time 0" if starts[job] < 0 else "beyond the limit of 2^61"
    return Violation(f'job "{workload.label(job)}" starts at t={workload.time.text(starts[job])}, {where}', starts[job])


def wrong_end(workload: Workload, schedule: StatedSchedule, ends: Rounded[Column]) -> Violation | None:
    """Find a stated end outside the range in which the true end lies. The rows are in the jobs' order."""
    stated = schedule.ends
    if stated is None:
        return None
    wrong = (stated.down < ends.down) | (stated.up > ends.up)
    if not wrong.any():
        return None
    job = int(wrong.argmax())
    true_end, stated_end = workload.time.text(ends.up[job]), _as_stated(workload, stated.down[job], stated.up[job])
    return Violation(
        f'job "{workload.label(job)}" ends at t={true_end}, not at the stated {stated_end}', schedule.starts.down[job]
    )


def wrong_makespan(workload: Workload, schedule: StatedSchedule, makespan: Rounded[int]) -> Violation | None:
    stated = schedule.makespan
    if stated is None or (makespan.down <= stated.down and stated.up <= makespan.up):
        return None
    true_makespan, stated_makespan = workload.time.text(makespan.up), _as_stated(workload, stated.down, stated.up)
    return Violation(f"the makespan is {true_makespan}, not the stated {stated_makespan}")


def _as_stated(workload: Workload, down: int, up: int) -> str:
    return workload.time.text(down) + ("" if down == up else "...")


def why_undecided(outer: Placement) -> str:
    """Explain a schedule that is infeasible with the numbers rounded up, and feasible with them rounded down."""
    violation = start_out_of_range(outer) or next(filter(None, conflicts(outer).values()))
    return (
        "the verdict hangs on rounding, as the numbers have more digits than fit in 2^61. Rounded down, the schedule "
        f"is feasible. Rounded up, it is not: {violation.words.splitlines()[0]}. Give the numbers with fewer digits."
    )


def conflicts(placement: Placement) -> dict[str, Violation | None]:
    """Find jobs that cannot run together, and return them by the name of the check that they fail."""
    overloads = (_overload(placement, row) for row in placement.workload.problem.resources)
    return {
        "overlap": (_no_such_machine(placement) or _overlap(placement)) if placement.assignment.is_stated else None,
        "capacity": min(filter(None, overloads), key=lambda overload: overload.time or 0, default=None),
        "machines": _too_many_jobs(placement),
    }


def _too_many_jobs(placement: Placement) -> Violation | None:
    workload, machines = placement.workload, placement.workload.problem.machines
    timeline = Timeline(placement.starts, placement.ends(), workload.problem.needs[0])
    over = timeline.counts > machines
    if not over.any():
        return None
    time, count = timeline.times[over.argmax()], int(timeline.counts[over.argmax()])
    return Violation(
        f"too many jobs at t={workload.time.text(time)}: {count:,} running on {counted(machines, 'machine')}, "
        f"{count - machines:,} too many{_running(placement, time, 0)}",
        time,
    )


def _overload(placement: Placement, row: int) -> Violation | None:
    workload = placement.workload
    resource, capacity = workload.resources[row], workload.problem.capacities[row]
    timeline = Timeline(placement.starts, placement.ends(), workload.problem.needs[row])
    over = timeline.loads > capacity
    if not over.any():
        return None
    time, load = timeline.times[over.argmax()], int(timeline.loads[over.argmax()])
    used, available = resource.unit.contrast(load, capacity)
    what = "capacity" if resource.name == DEMAND else f"capacity of {resource.label}"
    return Violation(
        f"{what} exceeded at t={workload.time.text(time)}: {used} in use, {available} available, "
        f"{resource.unit.show(load - capacity)} too much{_running(placement, time, row)}",
        time,
    )


def _running(placement: Placement, time: int, resource: int) -> str:
    jobs = np.flatnonzero((placement.starts <= time) & (time < placement.ends()))
    return f"\n  running: {name_jobs(placement.workload, jobs, resource)}"


def name_jobs(workload: Workload, jobs: Column, resource: int = 0) -> str:
    """Return the ids and the needs of the few jobs that need most of the resource, and the count of the others."""
    needs, show = workload.problem.needs[resource], workload.resources[resource].show
    largest = jobs[np.argsort(-needs[jobs], kind="stable")[:_MOST_JOBS_NAMED]]
    named = ", ".join(f"{workload.label(job)} ({show(needs[job])})" for job in largest) or "none"
    others = len(jobs) - len(largest)
    return f"{named} and {others:,} more" if others else named


def _no_such_machine(placement: Placement) -> Violation | None:
    workload, starts, assignment = placement
    count, machines = workload.problem.machines, assignment.machines
    if assignment.names is not None and len(assignment.names) > count:
        return Violation(f"the schedule names {len(assignment.names):,} machines, but there are {count:,}")
    wrong = (machines < 0) | (machines >= count)
    if not wrong.any():
        return None
    job = int(wrong.argmax())
    return Violation(
        f'job "{workload.label(job)}" is on machine {machines[job]}, outside 0 to {count - 1}', starts[job]
    )


def _overlap(placement: Placement) -> Violation | None:
    workload, starts, assignment = placement
    machines, ends, text = assignment.machines, placement.ends(), workload.time.text
    jobs = workload.problem.occupying()
    jobs = jobs[np.lexsort((starts[jobs], machines[jobs]))]
    earlier, later = jobs[:-1], jobs[1:]
    clash = (machines[earlier] == machines[later]) & (starts[later] < ends[earlier])
    if not clash.any():
        return None
    one, other = earlier[clash.argmax()], later[clash.argmax()]
    names = assignment.names
    machine = machines[one] if names is None else printable(names[machines[one]], _LONGEST_MACHINE_NAME)
    return Violation(
        f'overlap on machine {machine} at t={text(starts[other])}: jobs "{workload.label(one)}" and '
        f'"{workload.label(other)}" both run until t={text(min(ends[one], ends[other]))}',
        starts[other],
    )
