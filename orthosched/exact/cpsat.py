"""CP-SAT's model of the problem, started from our best schedule and bound."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from orthosched.model import Bound, Column, Problem

HORIZON = 2**53  # above it the solver's doubles lose integers, and it reports false optima
Reply = Callable[[str, object], None]
F = os.environ.get("F", "")


def solve(problem: Problem, starts: Column, bound: Bound, deadline: float, reply: Reply, workers: int, seed: int) -> None:
    """Replies with each "schedule" and "solver bound" as it is found, or with a "range" or "fault" message."""
    unit, grain = int(np.gcd.reduce(problem.durations)), int(np.gcd.reduce(problem.demands)) or 1
    reduced = Problem(problem.durations // unit, problem.demands // grain, problem.machines, problem.capacity // grain)
    if reduced.makespan(starts // unit) >= HORIZON:
        return reply("range", "the makespan is 2^53 steps or more")
    model, start, makespan = _model(reduced, starts // unit, replace(bound, value=bound.value // unit))
    if model.validate():
        return reply("range", "sums of durations times demands overflow its 64 bits")

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            reply("schedule", np.array([self.value(each) for each in start], np.int64) * unit)

    solver = cp_model.CpSolver()
    solver.best_bound_callback = lambda value: reply("solver bound", int(value) * unit)
    parameters = solver.parameters
    parameters.max_time_in_seconds = max(0.0, deadline - time.monotonic())
    parameters.num_workers, parameters.random_seed = workers, seed % 2**31
    parameters.absolute_gap_limit = 0
    parameters.catch_sigint_signal = False
    if "L" in F:
        parameters.linearization_level = 0
    if "O" in F:
        parameters.use_overload_checker_in_cumulative = True
    if "T" in F:
        parameters.use_timetable_edge_finding_in_cumulative = True
    if "X" in F:
        parameters.search_branching = cp_model.FIXED_SEARCH
    status = solver.solve(model, Listener())
    if status == cp_model.OPTIMAL:
        reply("solver bound", solver.value(makespan) * unit)
    elif status not in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        reply("fault", f"it answered {solver.status_name(status)} where a checked schedule exists")
    return None


def _model(problem: Problem, hint: Column, bound: Bound) -> tuple[cp_model.CpModel, list[cp_model.IntVar], cp_model.IntVar]:
    durations, demands, horizon = problem.durations.tolist(), problem.demands.tolist(), problem.makespan(hint)
    model = cp_model.CpModel()
    start = [model.new_int_var(0, horizon - duration, "") for duration in durations]
    runs = [model.new_fixed_size_interval_var(*job, "") for job in zip(start, durations, strict=True)]
    makespan = model.new_int_var(bound.value, horizon, "")
    for begin, duration in zip(start, durations, strict=True):
        model.add(begin + duration <= makespan)
    model.minimize(makespan)
    if not problem.is_plain():
        model.add_cumulative(runs, demands, problem.capacity)
    if problem.most_at_once() > problem.machines:
        model.add_cumulative(runs, [1] * len(runs), problem.machines)

    if "W" in F and bound.certificate.kind == "configuration":
        w = bound.certificate.columns["weights"]
        model.add_cumulative(runs, (w >> 18).tolist(), bound.certificate.numbers["limit"] >> 18)
    # Of equal jobs, the earlier one starts first.
    kinds: dict[tuple[int, int], list[int]] = {}
    for job, kind in enumerate(zip(durations, demands, strict=True)):
        kinds.setdefault(kind, []).append(job)
    hint = hint.copy()
    if "M" in F:
        big = max(range(len(runs)), key=lambda j: (durations[j] * (demands[j] + 1), -j))
        if 2 * hint[big] + durations[big] > horizon:
            hint = horizon - hint - problem.durations
        model.add(2 * start[big] + durations[big] <= makespan)
    for jobs in kinds.values():
        hint[jobs] = np.sort(hint[jobs])
        for earlier, later in pairwise(jobs):
            if "S" in F:
                model.add(start[earlier] <= start[later])
    for variable, value in zip([*start, makespan], [*hint.tolist(), horizon], strict=True):
        model.add_hint(variable, value)
    model.add_decision_strategy(start, cp_model.CHOOSE_LOWEST_MIN, cp_model.SELECT_MIN_VALUE) if "X" in F else None
    return model, start, makespan
