"""CP-SAT's model of the problem, started from our best schedule and bound."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from orthosched.exact.messages import Finding, FoundBound, FoundSchedule, SolvedRounded, SolverFault, SolverRequest
from orthosched.model import Column, Problem
from orthosched.sched import spread
from orthosched.sched.listing import largest_shares
from orthosched.sched.order import increasing
from orthosched.sched.profile import backfill

MAX_HORIZON = 2**53
"""From this many time steps on, the solver's doubles lose integers, and it reports false optima."""
COARSE_HORIZON = 2**30
"""The most time steps in the makespan, where the exact numbers are too large and have to be rounded down."""
COARSE_CAPACITY = 2**26
"""The most units in a capacity in that case. Its product with COARSE_HORIZON leaves room for sums in 64 bits."""
SEED_RANGE = 2**31
"""The solver's seed is a signed 32-bit integer."""


def solve(request: SolverRequest, reply: Callable[[Finding], None]) -> None:
    """Run CP-SAT from a feasible schedule and a lower bound, and reply with each schedule and bound that it finds.

    Where the solver has to work on other numbers than those that the schedules are for, a last reply says that it has
    found the optimum of those numbers.
    """
    problem, target = request.relaxed, request.rounded_up
    if not len(problem.occupying()):
        return
    model = _model_in_range(problem, request.starts, request.bound)
    is_rounded = model.is_coarse or not _have_same_numbers(problem, target)

    def reply_with_schedule(found: Column) -> None:
        reply(FoundSchedule(backfill(target, increasing(found)) if is_rounded else found))

    def reply_with_bound(steps: float) -> None:
        reply(FoundBound(int(steps) * model.time_step))

    solver = _configured_solver(request.deadline, request.workers, request.seed)
    solver.best_bound_callback = reply_with_bound
    status = solver.solve(model.constraints, _ScheduleListener(model, reply_with_schedule))
    if status == cp_model.OPTIMAL:
        reply_with_bound(solver.value(model.makespan))
        if is_rounded:
            reply(SolvedRounded())
    elif status not in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        reply(SolverFault(f"it answered {solver.status_name(status)} where a checked schedule exists"))


@dataclass(frozen=True)
class _ScaledProblem:
    """A problem in larger units than the original's, whose lower bounds hold for the original too."""

    problem: Problem
    time_step: int
    """The original's ticks in one unit of time."""
    is_coarse: bool
    """Whether the change of units has rounded numbers down."""

    @classmethod
    def exactly(cls, problem: Problem) -> "_ScaledProblem":
        step = problem.time_step()
        return cls(replace(problem.in_lowest_terms(), durations=problem.durations // step), step, is_coarse=False)

    def rounded_down(self, makespan: int) -> "_ScaledProblem":
        """Return a coarser problem, in which the solver's sums fit 64 bits. `makespan` is in the original's ticks."""
        problem = self.problem
        factor = makespan // self.time_step // COARSE_HORIZON + 1
        grains = [capacity // COARSE_CAPACITY + 1 for capacity in problem.capacities]
        capacities = tuple(capacity // grain for capacity, grain in zip(problem.capacities, grains, strict=True))
        needs = problem.needs // np.array(grains)[:, None]
        coarse = Problem(problem.durations // factor, needs, problem.machines, capacities)
        return _ScaledProblem(coarse, self.time_step * factor, is_coarse=True)


class _CumulativeModel:
    """An interval for each job that takes time, a cumulative constraint for each limit, and the makespan to minimise.

    `starts` and `bound` are in the original's ticks. The schedule sets the horizon, and is the solver's hint.
    """

    def __init__(self, scaled: _ScaledProblem, starts: Column, bound: int) -> None:
        self.time_step, self.is_coarse = scaled.time_step, scaled.is_coarse
        self._job_count, self._jobs = len(scaled.problem), scaled.problem.occupying()
        self._problem = scaled.problem.select(self._jobs)
        self._durations: list[int] = self._problem.durations.tolist()
        self._hint = starts[self._jobs] // self.time_step
        self._horizon = horizon = self._problem.makespan(self._hint)

        self.constraints = cp_model.CpModel()
        self._starts = [self.constraints.new_int_var(0, horizon - duration, "") for duration in self._durations]
        self.makespan = self.constraints.new_int_var(min(bound // self.time_step, horizon), horizon, "")
        intervals = [
            self.constraints.new_fixed_size_interval_var(start, duration, "")
            for start, duration in zip(self._starts, self._durations, strict=True)
        ]
        self._minimise_makespan()
        self._add_limits(intervals)
        self._break_mirror_symmetry()
        self._order_identical_jobs()
        self._add_hint()

    def starts_in(self, solution: cp_model.CpSolverSolutionCallback) -> Column:
        """Return the start of every job of the original, in its ticks."""
        steps = np.array([solution.value(start) for start in self._starts], np.int64)
        return spread(steps * self.time_step, self._jobs, self._job_count)

    def _minimise_makespan(self) -> None:
        for start, duration in zip(self._starts, self._durations, strict=True):
            self.constraints.add(start + duration <= self.makespan)
        self.constraints.minimize(self.makespan)

    def _add_limits(self, intervals: list[cp_model.IntervalVar]) -> None:
        problem = self._problem
        for resource in problem.binding():
            self.constraints.add_cumulative(intervals, problem.needs[resource].tolist(), problem.capacities[resource])
        if problem.most_at_once() > problem.machines:
            self.constraints.add_cumulative(intervals, [1] * len(intervals), problem.machines)

    def _break_mirror_symmetry(self) -> None:
        """Keep the largest job's midpoint in the first half, since a schedule read backwards is a schedule too."""
        durations, shares = self._durations, largest_shares(self._problem).tolist()
        largest = max(range(len(durations)), key=lambda job: durations[job] * (shares[job] + 1))
        self.constraints.add(2 * self._starts[largest] + durations[largest] <= self.makespan)
        if 2 * self._hint[largest] + durations[largest] > self._horizon:
            self._hint = self._horizon - self._hint - self._problem.durations

    def _order_identical_jobs(self) -> None:
        """Start identical jobs in the order of their numbers, which keeps the first of them in the first half."""
        kinds: dict[tuple[int, ...], list[int]] = {}
        for job, kind in enumerate(zip(self._durations, *self._problem.needs.tolist(), strict=True)):
            kinds.setdefault(kind, []).append(job)
        for jobs in kinds.values():
            self._hint[jobs] = np.sort(self._hint[jobs])
            for earlier, later in pairwise(jobs):
                self.constraints.add(self._starts[earlier] <= self._starts[later])

    def _add_hint(self) -> None:
        for start, value in zip(self._starts, self._hint.tolist(), strict=True):
            self.constraints.add_hint(start, value)
        self.constraints.add_hint(self.makespan, self._horizon)


class _ScheduleListener(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: _CumulativeModel, on_schedule: Callable[[Column], None]) -> None:
        super().__init__()
        self._model, self._on_schedule = model, on_schedule

    def on_solution_callback(self) -> None:
        self._on_schedule(self._model.starts_in(self))


def _model_in_range(problem: Problem, starts: Column, bound: int) -> _CumulativeModel:
    """Return the model on the exact numbers if the solver can take them, and otherwise on numbers rounded down."""
    scaled, makespan = _ScaledProblem.exactly(problem), problem.makespan(starts)
    if makespan // scaled.time_step < MAX_HORIZON:
        model = _CumulativeModel(scaled, starts, bound)
        overflow = model.constraints.validate()
        if not overflow:
            return model
    return _CumulativeModel(scaled.rounded_down(makespan), starts, bound)


def _have_same_numbers(one: Problem, other: Problem) -> bool:
    return (
        np.array_equal(one.durations, other.durations)
        and np.array_equal(one.needs, other.needs)
        and one.capacities == other.capacities
    )


def _configured_solver(deadline: float, workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds = max(0.0, deadline - time.monotonic())
    parameters.num_workers = workers
    parameters.random_seed = seed % SEED_RANGE
    parameters.absolute_gap_limit = 0
    parameters.catch_sigint_signal = False
    # The LP relaxation of a cumulative constraint is weaker than our bound, and only slows the search.
    parameters.linearization_level = 0
    parameters.extra_subsolvers.append("no_lp")
    return solver
