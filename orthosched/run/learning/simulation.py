"""A whole run of jobs whose memory follows a given course, without processes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from orthosched.model import Column, Problem
from orthosched.run.estimates import DEFAULT_ESTIMATE
from orthosched.run.learning.forecast import MemoryForecast, Outlook
from orthosched.run.learning.guard import Holder, jobs_to_end
from orthosched.run.learning.parameters import DEFAULT_MEMORY, MemoryParameters
from orthosched.run.learning.times import TimeForecast, TimeOutlook, estimates_by_size
from orthosched.run.policy import Policy, improve
from orthosched.run.policy.parameters import DEFAULT_POLICY

MEASURING = 50  # milliseconds between two looks
QUICK_POLICY = replace(DEFAULT_POLICY, work=DEFAULT_POLICY.work // 100, test_scenarios=32)


@dataclass(frozen=True)
class TrueJobs:
    durations: Column
    memory_at: Callable[[int, int], int]  # the bytes that a job holds after so many milliseconds


@dataclass
class SimulatedRun:
    makespan: int = 0
    most_memory: int = 0  # of the jobs together
    ended_by_guard: int = 0


def simulate_memory(
    declared: Problem, outlook: Outlook, true: TrueJobs, parameters: MemoryParameters = DEFAULT_MEMORY
) -> SimulatedRun:
    """Run the jobs as the runner would. A duration of 0 in `declared` is one that nobody has stated."""
    is_guess = declared.durations == 0
    estimates = estimates_by_size(np.where(is_guess, DEFAULT_ESTIMATE, declared.durations), is_guess, outlook.sizes, [])
    policy = Policy(replace(declared, durations=estimates))
    policy.adopt(improve(policy.situation(0), QUICK_POLICY))
    times = TimeForecast(policy, TimeOutlook(estimates, np.zeros_like(is_guess), is_guess, outlook.sizes, known=[]))
    forecast, run, now = MemoryForecast(policy, outlook, parameters), SimulatedRun(), 0
    peaks: dict[int, int] = {}

    def end(job: int, took: int | None) -> None:
        policy.end(job, took)
        forecast.end(job, now, peaks[job], has_succeeded=took is not None)
        if took is None:
            forecast.raise_floor(job, peaks[job])
            policy.retry(job)
            run.ended_by_guard += 1
        else:
            times.add_success(job, took)

    while policy.running or policy.waiting:
        for job in policy.starts(now):
            forecast.start(job)
            peaks[job] = 0
        if policy.wants_plan():
            policy.adopt(improve(policy.situation(now), QUICK_POLICY))
        ends = {job: start + int(true.durations[job]) for job, start in policy.running.items()}
        now = min((now // MEASURING + 1) * MEASURING, *ends.values())
        holders = [Holder(job, true.memory_at(job, now - start), now - start) for job, start in policy.running.items()]
        run.most_memory = max(run.most_memory, sum(holder.memory for holder in holders))
        peaks |= {holder.job: max(peaks[holder.job], holder.memory) for holder in holders}
        for job in [job for job, moment in ends.items() if moment == now]:
            end(job, int(true.durations[job]))
        if now % MEASURING == 0:
            forecast.see(now, {job: peaks[job] for job in policy.running})
            running = [holder for holder in holders if holder.job in policy.running]
            for job in jobs_to_end(running, outlook.capacity) if outlook.is_guarded else []:
                end(job, took=None)
    run.makespan = now
    return run
