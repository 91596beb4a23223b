"""True and forged results for `make mutate`, drawn apart from those of the tests."""

from dataclasses import replace

import numpy as np

from orthosched.model import Rounded, Workload
from tests.soak import aimed_problem
from tests.support import claims_of
from tests.verify.forging import forge


def results():
    """Each with its workload. Some have a second resource, and some stand for rounded numbers."""
    for index, (problem, claims) in enumerate(_of_one_resource()):
        workload = Workload.of(problem)
        yield workload, claims
        if index % 7 == 0:
            needs = np.vstack([problem.needs, np.roll(problem.needs, 1)])
            yield Workload.of(replace(problem, needs=needs, capacities=problem.capacities * 2)), claims
        if index % 7 == 1:
            yield replace(workload, rounded_down=replace(problem, needs=np.maximum(problem.needs - 1, 0))), claims


def _of_one_resource():
    random = np.random.default_rng(1)
    for _ in range(150):
        problem = aimed_problem(random)
        claims = claims_of(problem)
        yield problem, claims
        if not 0 < len(problem) <= 10:
            continue
        yield from ((problem, forge(problem, claims, random)) for _ in range(3))
        plain = claims_of(problem, "hrr")
        nudge = (np.arange(len(problem)) == random.integers(len(problem))) * random.choice([-1, 1])
        schedule = replace(plain.schedule, makespan=None)
        starts = Rounded.exactly(schedule.starts.down + nudge)
        yield problem, replace(plain, schedule=replace(schedule, starts=starts))
        assignment = replace(schedule.assignment, machines=schedule.assignment.machines + nudge)
        yield problem, replace(plain, schedule=replace(schedule, assignment=assignment))
        yield problem, replace(plain, bound=replace(plain.bound, value=plain.bound.value + 1))
