"""Chooses which jobs start, from estimates that may be wrong. It knows nothing of processes."""

from orthosched.run.policy.planner import DispatchPlan, improve
from orthosched.run.policy.policy import Policy
from orthosched.run.policy.simulation import simulate

__all__ = ["DispatchPlan", "Policy", "improve", "simulate"]
