import json

import pytest
from hypothesis import given, settings

import orthosched
from orthosched.bounds import suits_branch_and_bound
from orthosched.bounds.parameters import BranchAndBoundParameters, LpParameters
from orthosched.study.families import generate_problem
from orthosched.verify import referee
from tests import plain
from tests.bounds.proving import UNEVEN, proved_optimum
from tests.support import instance_of, problems, wide_problems


@settings(max_examples=150)
@given(problems(most=5, least=1) | wide_problems(most=5, least=1))
def test_the_branch_and_bound_agrees_with_brute_force(problem):
    if suits_branch_and_bound(problem):
        assert proved_optimum(problem) == plain.optimum(problem)


@pytest.mark.parametrize(
    "parameters",
    [
        BranchAndBoundParameters(pool_size=4, nodes_per_slice=5, nodes_worth_an_lp=5),
        BranchAndBoundParameters(lp=LpParameters(most_states=2)),
        BranchAndBoundParameters(most_subsets=0, most_plain_resources=0),
    ],
    ids=["weightings leave the pool", "the LP counts only the machines", "no subsets"],
)
def test_the_parameters_do_not_change_the_optimum(parameters):
    for seed in range(3):
        problem, _ = generate_problem("uniform", 9, 3, seed)
        assert proved_optimum(problem, parameters) == proved_optimum(problem)


@pytest.mark.parametrize("name", ["out.json", "out.proof"])
def test_a_search_proof_is_stored_and_checked(tmp_path, name):
    result = orthosched.solve_exact(instance_of(UNEVEN))
    assert (result.optimal_by, result.lower_bound) == ("checked bound", 21)
    result.write(tmp_path / name)
    if name == "out.json":
        stored = json.loads((tmp_path / name).read_text())
        assert (stored["format"], stored["certificate"]["kind"]) == ("orthosched-result/3", "search")
        assert orthosched.check(instance_of(UNEVEN), tmp_path / name).lower_bound == 21
    else:
        assert referee.check((tmp_path / name).read_bytes()).statement.bound == 21
