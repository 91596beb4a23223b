"""A person's own algorithm: a function from an Instance to start times. Its schedules are checked like any other.

function.py finds the function, and modules.py the person's modules around it. caller.py calls it. With a time limit,
the call is made in another process, of which process.py and worker.py are the two sides, and pickling.py carries the
function there. fingerprint.py tells one version of it from another. Both of those use reach.py to see what it uses.
"""

from orthosched.solving.own.caller import DEFAULT_TIME_LIMIT, ReturnedSchedule, call
from orthosched.solving.own.function import GivenFunction, Heuristic, OwnAlgorithm, ReferencedFunction, is_reference
from orthosched.solving.own.process import FunctionProcess

__all__ = [
    "DEFAULT_TIME_LIMIT",
    "FunctionProcess",
    "GivenFunction",
    "Heuristic",
    "OwnAlgorithm",
    "ReferencedFunction",
    "ReturnedSchedule",
    "call",
    "is_reference",
]
