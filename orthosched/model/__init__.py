"""The data that every other part shares. No algorithms."""

from orthosched.model.errors import CheckFailed, InputError
from orthosched.model.instance import Instance
from orthosched.model.names import Names
from orthosched.model.problem import LIMIT, Column, Problem
from orthosched.model.solution import Bound, Certificate, Progress, Schedule, Solution, Trace
from orthosched.model.units import Number, Unit

__all__ = [
    "LIMIT",
    "Bound",
    "Certificate",
    "CheckFailed",
    "Column",
    "InputError",
    "Instance",
    "Names",
    "Number",
    "Problem",
    "Progress",
    "Schedule",
    "Solution",
    "Trace",
    "Unit",
]
