"""Finds the lower bounds that are cheap enough for every run. verify/ checks their certificates."""

import numpy as np

from orthosched.bounds.demand import DemandWeights
from orthosched.model import Bound, Certificate, Column, Problem


def lower_bounds(problem: Problem) -> tuple[Bound, dict[str, Bound]]:
    """The best bound, and by name the three that ApAlg's guarantee rests on. Time: O(n log n)."""
    # Some optimal schedule starts every job at a multiple of the gcd, so we count in that unit and round up.
    unit = problem.time_step()
    durations = problem.durations // unit
    weights = DemandWeights(durations, problem.demands, problem.capacity)
    found = [_machine(durations, problem.machines), weights.area(), weights.big_job()]
    found += [weights.dual_feasible(), weights.exclusive(problem.machines)]
    machine, area, big_job, *others = (Bound(bound.value * unit, bound.certificate) for bound in found)
    best = max(machine, area, big_job, *others, key=lambda bound: bound.value)
    return best, {"area": area, "big-job": big_job, "machine": machine}


def _machine(durations: Column, machines: int) -> Bound:
    """What the machine count alone forces: the average load, the longest job, or a pairing."""
    bounds = [Bound(-(-int(durations.sum()) // machines), Certificate("load"))]
    if len(durations):
        bounds.insert(0, Bound(int(durations.max()), Certificate("longest", {"job": int(durations.argmax())})))
    if len(durations) > machines:
        # Of the k longest jobs, some machine has three, or else the k-th shares one with the (2m+1-k)-th.
        longest = np.sort(durations)[::-1][: 2 * machines + 1]
        short = longest[machines:]
        partner = np.append(longest[:machines][::-1], 2 * short[-1])[: len(short)]
        values = np.minimum(3 * short, short + partner)
        job = int((durations == short[values.argmax()]).argmax())
        bounds.append(Bound(int(values.max()), Certificate("pairing", {"job": job})))
    return max(bounds, key=lambda bound: bound.value)
