"""A person's own algorithm: a function from an Instance to start times. Its schedules are checked like any other."""

from orthosched.solving.own.function import Function, is_reference
from orthosched.solving.own.running import DEFAULT_LIMIT, Caller

__all__ = ["DEFAULT_LIMIT", "Caller", "Function", "is_reference"]
