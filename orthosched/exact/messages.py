"""What we ask of CP-SAT's process, and what it replies."""

from dataclasses import dataclass
from typing import TypeAlias

from orthosched.model import Column, Problem


@dataclass(frozen=True, kw_only=True)
class SolverRequest:
    """A problem for CP-SAT, with a feasible schedule and a lower bound to start from."""

    relaxed: Problem  # which the bounds must hold for
    rounded_up: Problem  # which the schedules must be feasible for
    starts: Column
    bound: int
    deadline: float  # on the clock of time.monotonic, which all processes share
    workers: int
    seed: int


@dataclass(frozen=True, eq=False)
class FoundSchedule:
    starts: Column


@dataclass(frozen=True)
class FoundBound:
    value: int


@dataclass(frozen=True)
class SolvedRounded:
    """The solver had to work on rounded numbers, and has found the optimum of those."""


@dataclass(frozen=True)
class SolverFault:
    cause: str


@dataclass(frozen=True)
class SolverDone:
    """Nothing more will come for this request, and the process can take another."""


Finding: TypeAlias = FoundSchedule | FoundBound | SolvedRounded | SolverFault
SolverReply: TypeAlias = Finding | SolverDone
