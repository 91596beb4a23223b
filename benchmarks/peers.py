"""A textbook CP-SAT model and PyJobShop, each in a process with a memory cap and a deadline.

A peer reports the makespan of each schedule that it finds, and returns whether it has proved the last one optimal.
"""

import multiprocessing
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple

from benchmarks.common import CORES
from orthosched import Instance
from orthosched.model import Problem
from orthosched.model.instance import workload_of

MEMORY_CAP = 10 << 30
GRACE_SECONDS = 10  # past the time limit, for building the model


class Improvement(NamedTuple):
    seconds: float
    makespan: int


@dataclass(frozen=True)
class PeerRun:
    improvements: list[Improvement]
    is_optimal: bool
    seconds: float

    @property
    def makespan(self) -> int | None:
        return self.improvements[-1].makespan if self.improvements else None


class _Finished(NamedTuple):
    """A peer's last message. Each one before it is a makespan."""

    is_optimal: bool


def textbook(problem: Problem, time_limit: float, report: Callable[[int], None]) -> bool:
    from ortools.sat.python import cp_model

    durations = problem.durations.tolist()
    model, horizon = cp_model.CpModel(), sum(durations)
    starts = [model.new_int_var(0, horizon - p, "") for p in durations]
    runs = [model.new_fixed_size_interval_var(start, p, "") for start, p in zip(starts, durations, strict=True)]
    makespan = model.new_int_var(0, horizon, "")
    model.add_max_equality(makespan, [start + p for start, p in zip(starts, durations, strict=True)])
    for needs, capacity in zip(problem.needs.tolist(), problem.capacities, strict=True):
        model.add_cumulative(runs, needs, capacity)
    model.add_cumulative(runs, [1] * len(runs), problem.machines)
    model.minimize(makespan)

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            report(self.value(makespan))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, CORES
    return bool(solver.solve(model, Listener()) == cp_model.OPTIMAL)


def pyjobshop(problem: Problem, time_limit: float, report: Callable[[int], None]) -> bool:
    from pyjobshop import Model, SolveStatus

    model = Model()
    resources = [model.add_renewable(capacity=each) for each in (problem.machines, *problem.capacities)]
    for duration, needs in zip(problem.durations.tolist(), problem.needs.T.tolist(), strict=True):
        model.add_mode(model.add_task(), resources, duration, [1, *needs])
    result = model.solve(time_limit=time_limit, display=False, num_workers=CORES)
    if result.status in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        report(round(result.objective))
    return bool(result.status == SolveStatus.OPTIMAL)


PEERS = {"textbook CP-SAT": textbook, "PyJobShop": pyjobshop}


def run_peer(name: str, instance: Instance, time_limit: float) -> PeerRun:
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["ortools.sat.python.cp_model", "pyjobshop", "orthosched"])
    inbox, outbox = context.Pipe(duplex=False)
    child = context.Process(target=_run_in_child, args=(name, instance, time_limit, outbox))
    child.start()
    outbox.close()
    began = time.monotonic()
    try:
        improvements, is_optimal = _listen(inbox, began, deadline=began + time_limit + GRACE_SECONDS)
    finally:
        child.kill()
        child.join()
    return PeerRun(improvements, is_optimal, time.monotonic() - began)


def _run_in_child(name: str, instance: Instance, time_limit: float, outbox: Connection) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    problem = workload_of(instance).problem
    problem = problem.select(problem.occupying()).in_lowest_terms()
    outbox.send(_Finished(PEERS[name](problem, time_limit, outbox.send)))


def _listen(inbox: Connection, began: float, deadline: float) -> tuple[list[Improvement], bool]:
    """Return what the peer has found by the deadline, and whether it has proved that optimal."""
    improvements: list[Improvement] = []
    while inbox.poll(max(0, deadline - time.monotonic())):
        try:
            message = inbox.recv()
        except EOFError:  # It ran out of memory.
            break
        if isinstance(message, _Finished):
            return improvements, message.is_optimal
        improvements.append(Improvement(time.monotonic() - began, message))
    return improvements, False
