"""What a verdict on a stored result, or on another tool's schedule, does and does not say."""

import json
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orthosched
from orthosched import Instance, solving, verify
from orthosched.bounds.branch_and_bound import BranchAndBound
from orthosched.bounds.effort import Effort
from orthosched.model import Bound, Certificate, Claims, Workload
from orthosched.model.instance import workload_of
from orthosched.verify import Check, Report
from orthosched.verify.certificates import KINDS
from tests.support import RULES, claims_of, column, problem_of, problems, run, solution_of, unwrapped

FIXTURES = Path(__file__).parents[1] / "fixtures"
JOBS = "id,duration,demand,cores,gpus\na,3,1,6,1\nb,3,1,6,1\n"
SIDE_BY_SIDE = [{"id": "a", "start": 0}, {"id": "b", "start": 0}]

# No two of these jobs fit together. The resource is called "memory", so that others can sort before it and after it.
DURATIONS, NEEDS, MACHINES, CAPACITY = [4, 4, 4], [60, 60, 60], 2, 100
ONE_EACH = {"weights": column([1, 1, 1])}
BOUNDS = [
    Bound(6, Certificate("load")),
    Bound(4, Certificate("longest", {"job": 0})),
    Bound(8, Certificate("area", resource=0)),
    Bound(12, Certificate("big-job", {"threshold": 45}, resource=0)),
    Bound(12, Certificate("exclusive", {"threshold": 45}, resource=0)),
    Bound(12, Certificate("dual-feasible", {"threshold": 45, "parts": 0}, resource=0)),
    Bound(8, Certificate("pairing", {"job": 0})),
    Bound(12, Certificate("configuration", {"limit": 1, "grain": 20, "counted": 1}, ONE_EACH, resource=0)),
    Bound(8, Certificate("packing", {"limit": 1, "grain": 1}, ONE_EACH)),
    Bound(12, Certificate("joint", {"limit": 1, "states": 2, "counted": 1}, ONE_EACH | {"grains": column([20])})),
    Bound(8, Certificate("conflict", {"job": 0}, resource=0)),
    Bound(8, Certificate("crowd", {"job": 0})),
    Bound(6, Certificate("window", {"job": 0}, resource=0)),  # for a last job that is half as long
    Bound(  # One weighting closes each child of the root. Its number is 1, as there is one resource.
        12,
        Certificate(
            "search",
            {"weightings": 1, "nodes": 1, "states": 2},
            {"steps": column([1, 1, 1, 1, 1, 1, 1, 1, 1, 1]), "grains": column([1])},
        ),
    ),
]


def three_jobs(machines=MACHINES, capacity=CAPACITY, durations=DURATIONS, **further):
    resources = {"memory": (NEEDS, capacity)} | {name: ([1, 1, 1], amount) for name, amount in further.items()}
    demands, room = resources.pop("demand", (None, None))
    return Instance(durations, demands, machines, room, resources=resources)


def stored(instance, bound, path):
    """Write a result that has this bound, and return it."""
    workload = workload_of(instance)
    result = solving.checked(workload, replace(solution_of(workload.problem, "lpt"), algorithm="run", bound=bound))
    result.write(path)
    return result


def test_every_kind_of_certificate_has_an_example():
    assert {bound.certificate.kind for bound in BOUNDS} == set(KINDS)


@pytest.mark.parametrize("bound", BOUNDS, ids=lambda bound: bound.certificate.kind)
def test_a_bound_stays_valid_under_further_and_tighter_limits(tmp_path, bound):
    jobs = partial(three_jobs, durations=[4, 4, 2] if bound.certificate.kind == "window" else DURATIONS)
    result = stored(jobs(), bound, tmp_path / "r.json")
    for tighter in (
        jobs(cores=1000),
        jobs(tapes=1),
        jobs(demand=5, cores=1, disks=2, tapes=3),
        jobs(machines=1),
        jobs(capacity=60),
        jobs(capacity=Decimal("99.5")),
        jobs(machines=1, capacity=Decimal("60.0000000000000000000001"), cores=1),
    ):
        for report in (orthosched.check(tighter, tmp_path / "r.json"), orthosched.check(tighter, result)):
            assert (report.valid, report.lower_bound, report.notes) == (True, bound.value, ()), tighter


@pytest.mark.parametrize("looser", [{"capacity": 120}, {"capacity": 120, "machines": 1}, {"capacity": 120, "cores": 9}])
def test_a_bound_is_not_carried_over_to_a_looser_limit(tmp_path, looser):
    stored(three_jobs(), BOUNDS[3], tmp_path / "r.json")
    assert "does not follow" in str(orthosched.check(three_jobs(**looser), tmp_path / "r.json"))


def test_a_schedule_must_still_fit_the_further_limit(tmp_path):
    orthosched.solve(three_jobs(capacity=120)).write(tmp_path / "r.json")
    assert "cores exceeded" in str(orthosched.check(three_jobs(capacity=120, cores=1), tmp_path / "r.json"))


def test_a_search_stays_valid_with_cores_that_never_bind(tmp_path):
    problem = problem_of([(5, 6), (4, 5), (3, 4), (3, 3), (2, 7)], 2, 10)
    search, makespan = BranchAndBound(problem, 99), 99
    while (starts := search.run(makespan, Effort())) is not None:
        makespan = problem.makespan(starts)
    stored(Instance(problem.durations, problem.demands, 2, 10), search.bound, tmp_path / "r.json")
    rows = "".join(f"{p},{r},1\n" for p, r in zip(problem.durations, problem.demands, strict=True))
    (tmp_path / "jobs.csv").write_text("duration,demand,cores\n" + rows)
    report = json.loads(run("verify", "jobs.csv", "r.json", "--cores", 1000, "--json", cwd=tmp_path).stdout)
    assert (report["valid"], report["lower_bound"]) == (True, makespan)


@settings(max_examples=100)
@given(problems(most=8, least=1), st.sampled_from(RULES))
def test_a_rules_own_claims_stay_valid_on_the_least_cluster_that_its_schedule_fits(problem, algorithm):
    durations, demands = problem.durations.tolist(), problem.demands.tolist()
    result = orthosched.solve(Instance(durations, demands, problem.machines, problem.capacity), algorithm)
    jobs = list(zip(result.starts.tolist(), durations, demands, strict=True))
    peak = max(*demands, *(sum(r for s, p, r in jobs if s <= time < s + p) for time, _, _ in jobs))
    cores = {"cores": ([1] * len(jobs), 1000)}
    least = Instance(durations, demands, int(result.assignment.max()) + 1, peak, resources=cores)
    report = orthosched.check(least, result)
    assert report.valid and report.lower_bound == result.lower_bound
    assert {check.name for check in report.checks} == {check.name for check in result.report.checks} | {"limits"}


@pytest.mark.parametrize("name", ["plain", "configuration", "packing", "rounded"])
def test_a_result_of_the_first_release_stays_valid_under_a_further_limit(tmp_path, name):
    folder = FIXTURES / "release-34783df"
    header, *rows = (folder / f"{name}.csv").read_text().splitlines()
    (tmp_path / "jobs.csv").write_text("\n".join([f"{header},cores", *(f"{row},1" for row in rows)]))
    result = json.loads((folder / f"{name}.result.json").read_text())
    instance = orthosched.read(tmp_path / "jobs.csv", result["machines"], result["capacity"], cores=1000)
    report = orthosched.check(instance, folder / f"{name}.result.json")
    assert report.valid and float(report.lower_bound) == result["lower_bound"]


@pytest.mark.parametrize(
    "tighter",
    [
        problem_of([(4, 6), (5, 6)], 2, 20),
        problem_of([(4, 6), (4, 7)], 2, 20),
        problem_of([(4, 6), (4, 6)], 1, 20),
        problem_of([(4, 6), (4, 6)], 2, 19),
        problem_of([(4, 6, 1), (4, 6, 1)], 2, (20, 1)),
    ],
)
def test_the_checker_takes_no_evidence_about_a_harder_instance(tighter):
    problem = problem_of([(4, 6), (4, 6)], 2, 20)
    claims = replace(claims_of(tighter, "lpt"), schedule=claims_of(problem, "lpt").schedule)
    report = verify.check(Workload.of(problem), replace(claims, made_for=Workload.of(tighter)))
    assert [check.name for check in report.checks if check.holds is False] == ["limits"]
    assert report.lower_bound is None


@pytest.mark.parametrize(
    ("need", "capacity", "holds"), [("6", "10.5", True), ("6.1", "10.5", False), ("6", "9.9", False)]
)
def test_the_checker_compares_limits_that_have_other_decimals(need, capacity, holds):
    given_jobs = workload_of(Instance([4], [6], 1, 10))
    made_for = workload_of(Instance([4], [Decimal(need)], 1, Decimal(capacity)))
    claims = replace(Claims.of(solution_of(made_for.problem, "lpt")), made_for=made_for)
    assert verify.check(given_jobs, claims).valid == holds


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS)
    return tmp_path


@pytest.mark.parametrize(
    ("members", "status", "words"),
    [
        ({"resources": {"cores": 8}}, 1, "12 in use, 8 available"),
        ({"Resources": {"gpus": 1}}, 1, "2 in use, 1 available"),
        ({"resources": {"cores": 12}}, 0, "12 cores from the result"),
        ({"resources": {"tapes": 1}}, 2, "other.json states a limit on tapes"),
        ({"resources": ["cores"]}, 0, 'not checked: "resources"'),
        ({}, 0, "not limited: this schedule needs 12 cores at its peak. Give --cores"),
    ],
)
def test_another_tools_resources_are_checked_or_named(folder, members, status, words):
    (folder / "other.json").write_text(json.dumps({"machines": 2, "capacity": 5, "schedule": SIDE_BY_SIDE} | members))
    done = run("verify", "jobs.csv", "other.json", cwd=folder)
    assert done.returncode == status and words in unwrapped(done.stdout + done.stderr)


def test_the_peak_of_a_resource_without_a_limit_follows_the_ids(folder):
    (folder / "jobs.csv").write_text("id,duration,demand,cores\na,1,1,1\nb,1,1,2\nc,1,1,4\n")
    (folder / "other.csv").write_text("id,start\nc,0\na,1\nb,0\n")
    instance = orthosched.read(folder / "jobs.csv", 2, 5)
    for schedule in (folder / "other.csv", [1, 0, 0]):
        assert "needs 6 cores at its peak" in orthosched.check(instance, schedule).notes[0]


@pytest.mark.parametrize(("resource", "amount"), [("cores", 12), ("gpus", 2)])
def test_fewer_resources_than_the_result_has_are_not_taken_for_other_jobs(folder, resource, amount):
    orthosched.solve(orthosched.read(folder / "jobs.csv", 2, 5, resources={resource: amount})).write(folder / "r.json")
    notes = " ".join(orthosched.check(orthosched.read(folder / "jobs.csv", 2, 5), folder / "r.json").notes)
    assert f"were not checked: {resource}" in notes and "other jobs" not in notes


def test_other_jobs_are_noticed_with_fewer_resources_too(folder):
    orthosched.solve(orthosched.read(folder / "jobs.csv", 2, 5, cores=12)).write(folder / "r.json")
    (folder / "jobs.csv").write_text(JOBS.replace("b,3,1,6", "b,3,1,5"))
    assert "other jobs" in orthosched.check(orthosched.read(folder / "jobs.csv", 2, 5), folder / "r.json").notes[-1]


@pytest.mark.parametrize("holds", [False, np.False_, 0, 1, "", "False", [], np.array([True]), float("nan")], ids=repr)
def test_anything_but_a_true_boolean_or_none_is_a_failed_check(holds):
    report = Report((Check("sum", holds, "it adds up"),), None, None, "")
    assert report.checks[0].holds is False and not report
    assert str(report) == "INVALID  sum needs that it adds up" and "FAILS" in report.explain()


@pytest.mark.parametrize(("holds", "stored_as"), [(True, True), (np.True_, True), (None, None)])
def test_a_true_boolean_or_none_is_no_failure(holds, stored_as):
    report = Report((Check("sum", holds, "it adds up"),), None, None, "")
    assert report and report.checks[0].holds is stored_as
