"""Closes the gap from both sides against the clock: our search, LP bounds and CP-SAT.

OR-Tools runs in a process of its own, which is the only way to hold it to a deadline and a memory limit.
"""

from orthosched.exact.race import close_gap

__all__ = ["close_gap"]
