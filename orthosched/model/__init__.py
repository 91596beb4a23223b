"""The data that every other part shares. No algorithms."""

from orthosched.model.budget import Budget
from orthosched.model.errors import CheckFailed, InputError
from orthosched.model.instance import Instance
from orthosched.model.names import Names
from orthosched.model.problem import LIMIT, Column, Problem
from orthosched.model.solution import Bound, Certificate, Schedule, Solution, Trace
from orthosched.model.units import Number, Unit
from orthosched.model.workload import Workload

__all__ = [
    "LIMIT",
    "Bound",
    "Budget",
    "Certificate",
    "CheckFailed",
    "Column",
    "InputError",
    "Instance",
    "Names",
    "Number",
    "Problem",
    "Schedule",
    "Solution",
    "Trace",
    "Unit",
    "Workload",
]
