"""The data that every other part shares. No algorithms."""

from orthosched.model.claims import Assignment, Claims, ResultClaims, Rounded, SolverClaim, StatedSchedule
from orthosched.model.errors import AlgorithmFailed, CheckFailed, InputError
from orthosched.model.instance import Instance
from orthosched.model.problem import LIMIT, MACHINES, Column, Problem
from orthosched.model.resources import CORES, DEMAND, Resource
from orthosched.model.solution import Bound, Certificate, Schedule, Solution, Trace
from orthosched.model.text_column import TextColumn
from orthosched.model.units import Number, Unit
from orthosched.model.workload import Workload

__all__ = [
    "CORES",
    "DEMAND",
    "LIMIT",
    "MACHINES",
    "AlgorithmFailed",
    "Assignment",
    "Bound",
    "Certificate",
    "CheckFailed",
    "Claims",
    "Column",
    "InputError",
    "Instance",
    "Number",
    "Problem",
    "Resource",
    "ResultClaims",
    "Rounded",
    "Schedule",
    "Solution",
    "SolverClaim",
    "StatedSchedule",
    "TextColumn",
    "Trace",
    "Unit",
    "Workload",
]
