"""The search for instances that are bin packing: only the machines bind, or only the resources, at equal durations."""

import numpy as np

from orthosched.model import Column, Problem
from orthosched.sched.machines import number_machines
from orthosched.sched.order import increasing, unsorted
from orthosched.sched.search.bin_exchange import BinExchange
from orthosched.sched.search.parameters import BinPackingParameters

# What it costs to set up the bins for a new target, in the steps that the search counts.
WORK_PER_TARGET = 10_000
WORK_PER_JOB = 50


class BinPacking:
    """Tries to meet a target below the best makespan. It aims further after a success, and nearer after a failure.

    If the resources never bind, the bins are the machines, and the target is their size. Otherwise all durations are 1
    and the machines never bind: the bins are the time slots, and the target is their number.
    """

    def __init__(self, problem: Problem, starts: Column, seed: int, parameters: BinPackingParameters) -> None:
        self.bound = 0
        self.halted = False
        self.expected_work = 0  # which it has no use for, since it plans nothing ahead
        self._problem, self._seed, self._parameters = problem, seed, parameters
        self._bins_are_machines = problem.is_plain()
        self._distance = 1  # from the best makespan down to the target
        self._patience = 0  # the steps that are left for this target
        self.adopt(starts)

    def adopt(self, starts: Column) -> None:
        """Go on from this schedule."""
        self._starts, self.makespan = starts, self._problem.makespan(starts)
        self._exchange: BinExchange | None = None

    def starts(self) -> Column:
        return self._starts

    def run(self, work: int) -> int:
        """Search for about this many steps, and return how many it took."""
        parameters, jobs = self._parameters, len(self._problem)
        spent = 0
        while spent < work and self.makespan > self.bound and not self.halted:
            if self._exchange is None:
                self._distance = min(self._distance, self.makespan - self.bound)
                self._exchange = self._aim_at(self.makespan - self._distance)
                self._patience = parameters.patience + parameters.patience_per_job * jobs
                spent += WORK_PER_TARGET + WORK_PER_JOB * jobs
            steps = self._exchange.run(min(work, parameters.slice_work))
            spent += steps
            self._patience -= steps
            if self._exchange.is_feasible():
                self._distance *= parameters.advance
                self.adopt(self._starts_of(self._exchange.assignment()))
            elif self._patience < 0 and self._distance > 1:
                self._distance = max(1, self._distance // parameters.retreat)
                self._exchange = None
        return spent

    def _aim_at(self, target: int) -> BinExchange:
        """Return the best schedule as a packing into bins that allow only the target, so that some overflow."""
        problem = self._problem
        self._seed += 1
        if self._bins_are_machines:
            sizes, assignment = problem.durations.reshape(1, -1), number_machines(problem, self._starts)
            bins, capacities = min(problem.machines, len(problem)), [target]
        else:
            sizes, assignment = problem.needs, self._starts
            bins, capacities = target, list(problem.capacities)
        return BinExchange(
            sizes, assignment, bins=bins, capacities=capacities, seed=self._seed, parameters=self._parameters
        )

    def _starts_of(self, assignment: Column) -> Column:
        """Return the schedule that has each job in this bin, with no machine or time slot idle in between."""
        if not self._bins_are_machines:
            return np.unique(assignment, return_inverse=True)[1]
        order = increasing(assignment)
        durations, machines = self._problem.durations[order], assignment[order]
        time_before = np.cumsum(durations) - durations
        first_on_machine = np.searchsorted(machines, machines)
        return unsorted(time_before - time_before[first_on_machine], order)
