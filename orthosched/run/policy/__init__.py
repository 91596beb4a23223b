"""Chooses which jobs start, from estimates that may be wrong. It knows nothing of processes.

`Policy` follows a `DispatchPlan`, which is an order of the waiting jobs. `improve` looks for a better one by simulating
the rest of the run. Both start jobs through the same `Dispatcher`.
"""

from orthosched.run.policy.planner import improve
from orthosched.run.policy.plans import DispatchPlan
from orthosched.run.policy.policy import Policy
from orthosched.run.policy.simulation import simulate

__all__ = ["DispatchPlan", "Policy", "improve", "simulate"]
