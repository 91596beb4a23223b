"""Lower bounds from configuration LPs, by column generation with GLOP.

The LP works in floats and only suggests weights. They are rounded to integers, and their limit and
the bound are worked out exactly.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from ortools.linear_solver import pywraplp

from orthosched.exact.pricing import heaviest
from orthosched.model import Bound, Certificate, Column, Problem
from orthosched.sched.machines import number_machines

SCALE = 1 << 30  # the weight of a full configuration
PRICING_CELLS = 1 << 22
CHECKING_CELLS = 1 << 27  # well within what the kernel allows
MOST_ROWS = 400
ONE_BY_ONE = 80  # up to this many jobs, those of equal demand may differ in weight


def lp_bounds(problem: Problem, starts: Column, known: int, deadline: float) -> Iterator[Bound]:
    """Ever better bounds above the known one. The schedule gives the first columns."""
    unit = problem.time_step()
    problem, starts = replace(problem, durations=problem.durations // unit), starts // unit
    known //= unit
    machines_bind = problem.most_at_once() > problem.machines
    for find in [_over_time] * (not problem.is_plain()) + [_by_machine] * machines_bind:
        for bound in find(problem, starts, known, deadline):
            known = bound.value
            yield replace(bound, value=known * unit)


def _over_time(problem: Problem, starts: Column, known: int, deadline: float) -> Iterator[Bound]:
    """The preemptive LP: the least total time of sets of jobs that can run together."""
    durations, high = problem.durations, problem.makespan(starts)
    slots = problem.machines if problem.most_at_once() > problem.machines else 0
    apart = durations if len(problem) <= ONE_BY_ONE else None
    cover = Cover.of(problem.demands, durations, problem.capacity, slots, apart)
    if cover is None:
        return
    times = np.unique(starts)
    sets = [np.flatnonzero((starts <= t) & (t < starts + durations)) for t in times[:: len(times) // MOST_ROWS + 1]]
    if (found := cover.solve(sets, known, high, deadline)) is not None:
        value, weights, limit = found
        numbers = {"limit": limit, "grain": cover.grain, "counted": int(slots > 0)}
        yield Bound(value, Certificate("configuration", numbers, {"weights": weights}))


def _by_machine(problem: Problem, starts: Column, known: int, deadline: float) -> Iterator[Bound]:
    """Without the resource: the least number of machines that hold all jobs with loads below a target."""
    ones, machines = np.ones(len(problem), np.int64), number_machines(problem, starts)
    sets = [np.flatnonzero(machines == machine) for machine in np.unique(machines)[:MOST_ROWS]]
    target = high = problem.makespan(starts)
    while (
        known < high
        and time.monotonic() < deadline
        and (cover := Cover.of(problem.durations, ones, target - 1, 0, None))
    ):
        if (found := cover.solve(sets, problem.machines, problem.machines + 1, deadline)) is None:
            high = target - 1
        else:
            known = target
            yield Bound(
                target,
                Certificate("packing", {"limit": found[2], "grain": cover.grain}, {"weights": found[1]}),
            )
        target = (known + high + 1) // 2


@dataclass
class Cover:
    """Cover each job `amount` times with the fewest sets within `room` and `slots`. A row is a kind of job."""

    grain: int
    room: int
    slots: int
    rows: Column  # of each job
    sizes: Column  # of each row, in grains
    amounts: Column  # of each row, in all
    items: Column  # each row as often as it can be in one set

    @classmethod
    def of(cls, sizes: Column, amounts: Column, room: int, slots: int, apart: Column | None) -> "Cover | None":
        """With the finest grain that keeps pricing and checking quick, if there is one."""
        grain = int(np.gcd.reduce(sizes)) or 1
        while True:
            keys = np.stack([sizes // grain] if apart is None else [sizes // grain, apart], axis=1)
            kinds, rows, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
            width, coarse = room // grain, kinds[:, 0].copy()
            copies = np.minimum(counts, np.where(coarse > 0, width // np.maximum(coarse, 1), counts))
            copies = np.minimum(copies, slots or len(sizes))
            cells = (width + 1) * (slots + 1)
            if (
                len(kinds) <= MOST_ROWS
                and cells * int(copies.sum()) <= PRICING_CELLS
                and cells * len(sizes) <= CHECKING_CELLS
            ):
                totals = np.zeros(len(kinds), np.int64)
                np.add.at(totals, rows.ravel(), amounts)
                return cls(
                    grain,
                    width,
                    slots,
                    rows.ravel(),
                    coarse,
                    totals,
                    np.repeat(np.arange(len(kinds)), copies),
                )
            if width < 16:
                return None
            grain *= 2

    def solve(self, sets: list[Column], known: int, enough: int, deadline: float) -> tuple[int, Column, int] | None:
        """A bound above `known` on the number of sets, with the jobs' weights and their limit."""
        lp = pywraplp.Solver.CreateSolver("GLOP")
        lp.SetSolverSpecificParametersAsString("use_preprocessing: false")  # so that it can start warm
        scale = int(self.amounts.max())
        rows = [lp.Constraint(amount / scale, lp.infinity()) for amount in self.amounts.tolist()]
        seen: set[bytes] = set()

        def add(members: Column) -> bool:
            if np.sort(members).tobytes() in seen:
                return False
            seen.add(np.sort(members).tobytes())
            column = lp.NumVar(0, lp.infinity(), "")
            lp.Objective().SetCoefficient(column, 1)
            for row, count in zip(*np.unique(members, return_counts=True), strict=True):
                rows[row].SetCoefficient(column, int(count))
            return True

        for members in [*np.arange(len(rows))[:, None], *(self.rows[jobs] for jobs in sets)]:
            if sum(self.sizes[members].tolist()) <= self.room or len(members) == 1:
                add(members)
        best = None
        while known < enough and (left := deadline - time.monotonic()) > 0:
            lp.SetTimeLimit(math.ceil(min(left, 3600) * 1000))
            if lp.Solve() != lp.OPTIMAL or lp.Objective().Value() * scale <= known * (1 + 1e-9):
                break
            weights = (np.clip([row.dual_value() for row in rows], 0, 1) * SCALE).astype(np.int64)
            items = self.items[weights[self.items] > 0]
            limit, chosen = heaviest(self.sizes[items], weights[items], self.room, self.slots)
            limit = max(limit, int(weights.max()), 1)
            total = sum(amount * weight for amount, weight in zip(self.amounts.tolist(), weights.tolist(), strict=True))
            if (value := -(-total // limit)) > known:
                known, best = value, (value, weights[self.rows], limit)
            if not add(items[chosen]):
                break
        return best
