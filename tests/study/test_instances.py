import hashlib
from fractions import Fraction

import numpy as np
import pytest

from orthosched.model import Problem
from orthosched.study import sampling
from orthosched.study.adversary import find_worst
from orthosched.study.description import spearman
from orthosched.study.families import FAMILIES, generate_problem
from orthosched.system.budget import Budget
from tests import plain
from tests.support import column, instance_of, problem_of, solution_of


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("n", "m"), [(0, 3), (1, 1), (7, 20), (200, 3)])
def test_every_family_gives_valid_instances_by_its_seed(family, n, m):
    (problem, _), (again, _) = generate_problem(family, n, m, 1), generate_problem(family, n, m, 1)
    assert len(instance_of(problem)) == n or family.endswith("-hard")  # An Instance refuses jobs that do not fit.
    assert (problem.durations == again.durations).all()


@pytest.mark.parametrize(
    ("families", "released"),
    [([name for name in FAMILIES if name != "hrr-l-hard"], "075432352b4f407c"), (["hrr-l-hard"], "8363baf44ee8267e")],
)
def test_the_families_never_change(families, released):
    """A stored study makes its instances again from their seeds. The digest is that of the release's instances."""
    digest = hashlib.sha256()
    for family in families:
        for n, m in [(0, 3), (7, 20), (203, 9)]:
            problem, optimum = generate_problem(family, n, m, 1)
            digest.update(
                repr((problem.durations.tolist(), problem.needs.tolist(), problem.capacities, optimum)).encode()
            )
    assert digest.hexdigest()[:16] == released


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_optimum_is_the_optimum(seed):
    problem, optimum = generate_problem("planted", 6, 1 + seed % 3, seed)
    assert optimum == plain.optimum(problem)


def test_the_papers_protocol():
    log = Problem.single(np.arange(1, 201), np.arange(200, 0, -1), 1, 200)
    kept = sampling.within_percentiles(log)
    assert (len(kept), kept.capacity, kept.durations.max()) == (196, 198, 198)
    assert sampling.paper_bound(problem_of([(3, 6), (2, 5)], 2, 10)) == Fraction(28, 10)
    drawn = sampling.sample(kept, 4, 3, seed=0)
    assert len(drawn) == 4 and drawn.durations.max() < sampling.paper_bound(drawn)
    assert sampling.sample(kept, 1, 3, seed=0) is None


def test_spearman_gives_ties_their_mean_rank():
    assert spearman(column([1, 2, 2, 4]), column([1, 3, 2, 4])) == pytest.approx(0.9**0.5, abs=1e-6)
    assert spearman(column([1, 1]), column([1, 2])) is None


def test_the_adversary_finds_a_high_true_ratio():
    worst = find_worst("lpt", 5, 2, rounds=2000, seed=0, budget=Budget(), progress=lambda *_: None)
    ratio = solution_of(worst.problem, "lpt").makespan / worst.optimum
    assert worst.optimum == plain.optimum(worst.problem) and ratio > 1.25 and f"{ratio:.4f}" in worst.name
