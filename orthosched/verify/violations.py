"""Finds what is wrong with a schedule, and puts it in words."""

from typing import NamedTuple

import numpy as np

from orthosched.model import DEMAND, LIMIT, Claims, Column, StatedSchedule, Workload
from orthosched.model.words import counted, printable
from orthosched.verify.timeline import Timeline, name_jobs


class Violation(NamedTuple):
    words: str
    time: int | None = None


def coverage(workload: Workload, rows: StatedSchedule) -> Violation | None:
    count = len(workload.problem)
    jobs = np.arange(len(rows.starts)) if rows.jobs is None else rows.jobs
    if any(column is not None and len(column) != len(jobs) for column in (rows.starts, rows.machines, rows.ends)):
        return Violation("the schedule's columns differ in length")
    if (strangers := (jobs < 0) | (jobs >= count)).any():
        return Violation(
            f'job "{printable(rows.unknown) or jobs[strangers.argmax()]}" is scheduled, but is not among the jobs'
        )
    listed = np.bincount(jobs, minlength=count)
    if (wrong := listed != 1).any():
        job = int(wrong.argmax())
        fault = f"is listed {listed[job]} times" if listed[job] else "is missing from the schedule"
        return Violation(
            f'job "{workload.label(job)}" {fault} ({counted(int(wrong.sum()), "job")} not listed exactly once)'
        )
    return None


def starts(workload: Workload, schedule: StatedSchedule) -> Violation | None:
    if not (wrong := (schedule.starts < 0) | (schedule.starts > LIMIT)).any():
        return None
    job = int(wrong.argmax())
    where = "before time 0" if schedule.starts[job] < 0 else "beyond the limit of 2^61"
    return Violation(
        f'job "{workload.label(job)}" starts at t={workload.time.text(schedule.starts[job])}, {where}',
        schedule.starts[job],
    )


def ends(workload: Workload, schedule: StatedSchedule, earliest: Column, latest: Column) -> Violation | None:
    """The true ends are between `earliest` and `latest`, which differ only where numbers were rounded."""
    if schedule.ends is None:
        return None
    late = np.zeros_like(schedule.ends) if schedule.late_ends is None else schedule.late_ends
    if not (wrong := (schedule.ends < earliest) | (schedule.ends + late > latest)).any():
        return None
    job, text = int(wrong.argmax()), workload.time.text
    stated = text(schedule.ends[job]) + ("..." if late[job] else "")
    words = f'job "{workload.label(job)}" ends at t={text(latest[job])}, not at the stated {stated}'
    return Violation(words, schedule.starts[job])


def makespan(workload: Workload, claims: Claims, earliest: int, latest: int) -> Violation | None:
    if claims.makespan is None or earliest <= claims.makespan <= latest - claims.late_makespan:
        return None
    stated = workload.time.text(claims.makespan) + ("..." if claims.late_makespan else "")
    return Violation(f"the makespan is {workload.time.text(latest)}, not the stated {stated}")


def undecided(larger: Workload, schedule: StatedSchedule) -> str:
    """For a schedule that is infeasible with the numbers rounded up, and feasible with them rounded down."""
    found = starts(larger, schedule) or next(filter(None, explain(larger, schedule).values()))
    return (
        "the verdict hangs on rounding, as the numbers have more digits than fit in 2^61. Rounded down, the schedule "
        f"is feasible. Rounded up, it is not: {found.words.splitlines()[0]}. Give the numbers with fewer digits."
    )


def explain(workload: Workload, schedule: StatedSchedule) -> dict[str, Violation | None]:
    """Why the kernel rejected a schedule, by the name of the check."""
    problem, text, starts = workload.problem, workload.time.text, schedule.starts
    ends = starts + problem.durations
    found = {"overlap": _overlap(workload, schedule) if schedule.states_machines else None}
    overloads = (_overload(workload, starts, resource) for resource in problem.resources)
    found["capacity"] = min(filter(None, overloads), key=lambda overload: overload.time or 0, default=None)
    timeline = Timeline(starts, ends, problem.needs[0])
    if (over := timeline.counts > problem.machines).any():
        time, count = timeline.times[over.argmax()], int(timeline.counts[over.argmax()])
        found["machines"] = Violation(
            f"too many jobs at t={text(time)}: {count:,} running on {counted(problem.machines, 'machine')}, "
            f"{count - problem.machines:,} too many{_running(workload, starts, time, 0)}",
            time,
        )
    return found


def _overload(workload: Workload, starts: Column, row: int) -> Violation | None:
    problem, resource = workload.problem, workload.resources[row]
    timeline, capacity = Timeline(starts, starts + problem.durations, problem.needs[row]), problem.capacities[row]
    if not (over := timeline.loads > capacity).any():
        return None
    time, load = timeline.times[over.argmax()], int(timeline.loads[over.argmax()])
    used, available = resource.unit.contrast(load, capacity)
    what = "capacity" if resource.name == DEMAND else f"capacity of {resource.label}"
    return Violation(
        f"{what} exceeded at t={workload.time.text(time)}: {used} in use, {available} available, "
        f"{resource.unit.show(load - capacity)} too much{_running(workload, starts, time, row)}",
        time,
    )


def _running(workload: Workload, starts: Column, time: int, resource: int) -> str:
    jobs = np.flatnonzero((starts <= time) & (time < starts + workload.problem.durations))
    return f"\n  running: {name_jobs(workload, jobs, resource)}"


def _overlap(workload: Workload, schedule: StatedSchedule) -> Violation | None:
    problem, text, starts, machines = workload.problem, workload.time.text, schedule.starts, schedule.machines
    assert machines is not None
    names = schedule.machine_names
    if names is not None and len(names) > problem.machines:
        return Violation(f"the schedule names {len(names):,} machines, but there are {problem.machines:,}")
    if (wrong := (machines < 0) | (machines >= problem.machines)).any():
        job = int(wrong.argmax())
        return Violation(
            f'job "{workload.label(job)}" is on machine {machines[job]}, outside 0 to {problem.machines - 1}',
            starts[job],
        )
    jobs = problem.occupying()
    jobs = jobs[np.lexsort((starts[jobs], machines[jobs]))]
    earlier, later = jobs[:-1], jobs[1:]
    ends = starts + problem.durations
    if not (clash := (machines[earlier] == machines[later]) & (starts[later] < ends[earlier])).any():
        return None
    one, other = earlier[clash.argmax()], later[clash.argmax()]
    machine = machines[one] if names is None else printable(names[machines[one]], 40)
    return Violation(
        f'overlap on machine {machine} at t={text(starts[other])}: jobs "{workload.label(one)}" and '
        f'"{workload.label(other)}" both run until t={text(min(ends[one], ends[other]))}',
        starts[other],
    )
