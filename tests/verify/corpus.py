"""True and forged results for `make mutate`, drawn apart from those of the tests."""

from dataclasses import replace

import numpy as np

from tests.soak import aimed_problem
from tests.support import solution_of
from tests.verify.forging import forge


def results():
    random = np.random.default_rng(1)
    for _ in range(150):
        problem = aimed_problem(random)
        solution = solution_of(problem)
        yield problem, solution
        if not 0 < len(problem) <= 10:
            continue
        yield from ((problem, forge(problem, solution, random)) for _ in range(3))
        plain = solution_of(problem, "hrr")
        nudge = (np.arange(len(problem)) == random.integers(len(problem))) * random.choice([-1, 1])
        for column in ("starts", "machines"):
            schedule = replace(plain.schedule, **{column: getattr(plain.schedule, column) + nudge})
            yield problem, replace(plain, schedule=schedule, makespan=None)
        yield problem, replace(plain, bound=replace(plain.bound, value=plain.bound.value + 1))
