from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orthosched import verify
from orthosched.model import (
    LIMIT,
    Assignment,
    Claims,
    InputError,
    Resource,
    Rounded,
    StatedSchedule,
    TextColumn,
    Unit,
    Workload,
)
from orthosched.verify import kernel, violations
from orthosched.verify.timeline import quick_argsort
from tests import plain
from tests.support import claims_of, column, problem_of, problems, wide_problems

PROBLEM = problem_of([(3, 6), (2, 5), (2, 4), (0, 10)], 2, 10)
GOOD = {"starts": [0, 3, 0, 1], "machines": [0, 0, 1, 0]}


def times_of(ticks, late=0):
    """`late` is 1 for each time that is a fraction of a tick above its ticks."""
    return None if ticks is None else Rounded(column(ticks), column(ticks) + column(late))


def report_of(makespan=None, workload=None, late_makespan=0, **columns):
    columns = GOOD | columns
    schedule = StatedSchedule(
        jobs=column(columns.get("jobs", range(len(columns["starts"])))),
        starts=times_of(columns["starts"], columns.get("late_starts", 0)),
        assignment=Assignment(column(columns["machines"])),
        ends=times_of(columns.get("ends"), columns.get("late_ends", 0)),
        makespan=None if makespan is None else Rounded(makespan, makespan + late_makespan),
    )
    return verify.check(workload or Workload.of(PROBLEM), Claims(schedule, bound=None))


def failures(report):
    return [check.name for check in report.checks if check.holds is False]


def test_a_feasible_schedule_passes_what_it_states():
    report = report_of(5, ends=[3, 5, 2, 1])
    assert report and report.valid and (report.makespan, report.lower_bound) == (5, None)
    assert [check.name for check in report.checks if check.holds is None] == ["guarantee"]
    assert [check.name for check in report_of().checks if check.holds is None] == ["ends", "makespan", "guarantee"]


@pytest.mark.parametrize(
    ("forgery", "failed", "words"),
    [
        ({"jobs": [0, 1, 1, 3]}, ["jobs"], 'job "1" is listed 2 times'),
        ({"starts": [0, 3, 0], "machines": [0, 0, 1]}, ["jobs"], 'job "3" is missing'),
        ({"starts": [0, 3, 0, 1, 9], "machines": [0, 0, 1, 0, 0]}, ["jobs"], "not among the jobs"),
        ({"starts": [0, 3, 0, 1, 9], "machines": [0] * 5, "jobs": [0, 1, 2, 3, 3]}, ["jobs"], "listed 2 times"),
        ({"jobs": [0, 1, 2, -1]}, ["jobs"], "not among the jobs"),
        ({"machines": [0]}, ["jobs"], "differ in length"),
        ({"starts": [0, 3, -1, 1]}, ["starts"], 'job "2" starts at t=-1, before time 0'),
        ({"starts": [0, 3, 0, LIMIT + 1]}, ["starts"], "beyond the limit"),
        ({"ends": [3, 4, 2, 1]}, ["ends"], 'job "1" ends at t=5, not at the stated 4'),
        (
            {"starts": [0, 2, 0, 1], "machines": [0, 1, 1, 0]},
            ["capacity"],
            "capacity exceeded at t=2: 11 in use, 10 available, 1 too much\n  running: 0 (6), 1 (5)",
        ),
        ({"starts": [0, 0, 0, 1]}, ["capacity", "machines", "overlap"], "also failed: machines, overlap"),
        ({"machines": [0, 0, 0, 0]}, ["overlap"], 'machine 0 at t=0: jobs "0" and "2" both run until t=2'),
        ({"machines": [0, 0, 2, 0]}, ["overlap"], 'job "2" is on machine 2, outside 0 to 1'),
        ({"machines": [0, 0, -1, 0]}, ["overlap"], "is on machine -1"),
        ({"makespan": 4}, ["makespan"], "the makespan is 5, not the stated 4"),
        ({"makespan": 6}, ["makespan"], "the makespan is 5"),
        ({"makespan": 10**30}, ["makespan"], "the makespan is 5"),
    ],
)
def test_a_forged_schedule_fails_that_very_check(forgery, failed, words):
    report = report_of(**forgery)
    assert not report and failures(report) == failed
    assert str(report).startswith("INVALID  ") and words in str(report)


def test_rows_may_come_in_any_order():
    assert report_of(5, jobs=[1, 2, 3, 0], starts=[3, 0, 1, 0], machines=[0, 1, 0, 0], ends=[5, 2, 1, 3]).valid


def test_a_failure_speaks_in_the_owners_ids_and_units():
    problem = problem_of([(300, 40 << 30), (300, 32 << 30)], 2, 64 << 30)
    names = TextColumn.of(["align-7", "sort\x1b[2J"])
    workload = Workload(problem, (Resource("demand", 64 << 30, Unit(0, "bytes")),), names, Unit(0, "seconds"))
    assert str(report_of(workload=workload, starts=[0, 120], machines=[0, 1])) == (
        "INVALID  capacity exceeded at t=120: 72 GiB in use, 64 GiB available, 8 GiB too much\n"
        "  running: align-7 (40 GiB), sort\\x1b[2J (32 GiB)"
    )


def test_loads_beyond_64_bits_do_not_wrap_around():
    workload = Workload.of(problem_of([(1, LIMIT)] * 8, LIMIT, LIMIT))
    assert failures(report_of(workload=workload, starts=[0] * 8, machines=range(8))) == ["capacity"]
    machines = [LIMIT - 1 - 2**40 * (k % 3) for k in range(8)]
    assert report_of(workload=workload, starts=[*range(7), LIMIT], machines=machines).makespan == LIMIT + 1


@settings(max_examples=400)
@given(problems(most=6) | wide_problems(most=6), st.data())
def test_the_verdict_is_that_of_the_definition(problem, data):
    """Both ways, which also tests the hints."""
    schedule = claims_of(problem, "lpt").schedule
    starts, machines = schedule.starts.down.tolist(), schedule.assignment.machines.tolist()
    for job in data.draw(st.lists(st.sampled_from(range(len(problem))), max_size=2)) if len(problem) else []:
        starts[job] = data.draw(st.sampled_from(starts)) + data.draw(st.integers(-1, 1))
        machines[job] = data.draw(st.integers(0, min(problem.machines, 3)))
    report = report_of(workload=Workload.of(problem), starts=starts, machines=machines)
    assert report.valid == plain.feasible(problem, starts, machines)
    assert "kernel" not in failures(report)


def test_an_explanation_cannot_turn_a_rejection_into_an_acceptance(monkeypatch):
    monkeypatch.setattr(violations, "conflicts", lambda *_: {})
    report = report_of(starts=[0, 0, 0, 0])
    assert failures(report) == ["kernel"] and report.makespan is None


HINTS = {"times": [0, 1, 2, 3, 5], "first": [0, 3, 0, 1], "last": [3, 4, 2, 1], "order": [0, 3, 1, 2]}


def kernel_accepts(problem=PROBLEM, makespan=5, **changes):
    starts, machines, *hints = map(column, (GOOD | HINTS | changes).values())
    instance = problem.durations, problem.needs, problem.machines, column(problem.capacities)
    return kernel.accepts_schedule(*instance, starts, machines, makespan, *hints)


@pytest.mark.parametrize(
    "wrong",
    [
        {"times": [0, 1, 2, 3, 5, 5]},
        {"times": [0, 1, 2, 3]},
        {"first": [1, 3, 0, 1]},
        {"first": [0, 3, 0]},
        {"last": [2, 4, 2, 1]},
        {"order": [0, 3, 1, 3]},
        {"order": [0, 3, 1, 4]},
        {"order": [1, 3, 0, 2]},
        {"order": [2, 0, 3, 1]},
        {"problem": replace(PROBLEM, needs=column([[6, 5, 4, 11]]))},
        {"problem": replace(PROBLEM, needs=column([[6, 5, 4]]))},
        {"problem": replace(PROBLEM, needs=column([[6, 5, 4, 10]] * 2))},
        {"problem": replace(PROBLEM, machines=LIMIT + 1)},
        {"problem": replace(PROBLEM, capacities=(LIMIT + 1,))},
    ],
)
def test_the_kernel_trusts_no_hint(wrong):
    assert kernel_accepts() and not kernel_accepts(**wrong)


def test_the_latest_end_and_far_machine_numbers_are_accepted():
    longest = Workload.of(problem_of([(LIMIT, 0)], 1, 1))
    assert report_of(2 * LIMIT, longest, starts=[LIMIT], machines=[0]).valid
    many = Workload.of(problem_of([(1, 0)] * 20_000, LIMIT, 1))
    machines = [k * 6 * 10**12 for k in range(100)] * 200
    assert report_of(workload=many, starts=range(20_000), machines=machines).valid


@pytest.mark.parametrize("bits", range(57, 63))
def test_sorting_is_right_on_both_sides_of_what_can_be_packed(bits):
    assert quick_argsort(column([2**bits, 3, 2**bits - 1, 0])).tolist() == [3, 1, 2, 0]


@pytest.mark.parametrize("tight", range(10))
def test_any_one_of_ten_resources_can_fail_a_schedule(tight):
    capacities = tuple(3 if row == tight else 4 for row in range(10))
    workload = Workload.of(problem_of([(2, *[2] * 10)] * 2, 2, capacities))
    report = report_of(workload=workload, starts=[0, 1], machines=[0, 1])
    assert failures(report) == ["capacity"] and report_of(workload=workload, starts=[0, 2], machines=[0, 1]).valid
    assert str(report).startswith(f"INVALID  capacity {f'of r{tight + 1} ' if tight else ''}exceeded at t=1: 4 in use")


TWO = problem_of([(3, 6), (2, 5)], 2, 10)


def rounded_report(smaller=None, **stated):
    return report_of(workload=replace(Workload.of(TWO), rounded_down=smaller), machines=[0, 1], **stated)


@pytest.mark.parametrize(
    ("arguments", "outcome"),
    [
        ({"starts": [0, 3], "late_starts": [0, 1]}, 6),
        ({"starts": [0, 3], "late_starts": [1, 0]}, "undecided"),
        ({"starts": [0, 2], "late_starts": [0, 1]}, "undecided"),
        ({"starts": [0, 2], "late_starts": [1, 0]}, "capacity"),
        ({"starts": [2, 1], "late_starts": [0, 1]}, "capacity"),
        ({"starts": [3, 1], "late_starts": [0, 1]}, "undecided"),
        ({"starts": [-1, 5], "late_starts": [1, 0]}, "undecided"),
        ({"starts": [-2, 5], "late_starts": [1, 0]}, "starts"),
        ({"starts": [0, 0], "smaller": problem_of([(3, 5), (2, 5)], 2, 10)}, "undecided"),
        ({"starts": [0, 2], "smaller": problem_of([(2, 6), (1, 5)], 2, 10)}, "undecided"),
        ({"starts": [0, 1], "smaller": problem_of([(2, 6), (1, 5)], 2, 10)}, "capacity"),
        ({"starts": [0, 3], "smaller": problem_of([(2, 6), (1, 5)], 2, 10), "ends": [2, 5], "makespan": 4}, 5),
        ({"starts": [0, 3], "smaller": problem_of([(2, 6), (1, 5)], 2, 10), "ends": [1, 5]}, "ends"),
        ({"starts": [0, 3], "smaller": problem_of([(2, 6), (1, 5)], 2, 10), "makespan": 3}, "makespan"),
        ({"starts": [0, 3], "late_starts": [0, 1], "ends": [3, 5], "late_ends": [0, 1]}, 6),
        ({"starts": [0, 3], "ends": [3, 5], "late_ends": [0, 1]}, "ends"),
        ({"starts": [0, 3], "makespan": 5, "late_makespan": 1}, "makespan"),
    ],
)
def test_rounded_numbers_give_a_verdict_only_where_both_roundings_agree(arguments, outcome):
    if outcome == "undecided":
        with pytest.raises(InputError, match="hangs on rounding"):
            rounded_report(**arguments)
    else:
        report = rounded_report(**arguments)
        assert (report.makespan if report.valid else failures(report)[0]) == outcome


def test_the_earliest_overload_is_named_without_the_jobs_that_end_then():
    problem = problem_of([(1, 0, 1), (1, 0, 2), (1, 0, 2), (1, 2, 0), (1, 2, 0)], 5, (3, 3))
    report = report_of(workload=Workload.of(problem), starts=[0, 1, 1, 2, 2], machines=range(5))
    assert "r2 exceeded at t=1" in str(report) and str(report).endswith("running: 1 (2 r2), 2 (2 r2)")
