"""VALID, a bound and "optimal" hold for what the files say, and what `solve` writes passes."""

import json
import os
import subprocess
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, permutations

import pandas
import pytest
import typer.main
import typer.testing
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import orthosched
from orthosched import InputError, Instance
from orthosched.cli import app
from tests.formats import test_resources, test_tables, test_tools
from tests.support import COMMAND, exact_json, run

AB = "id,duration,demand\na,3,6\nb,2,5\n"
FLAGS = ["-m", 2, "-R", 10]


@pytest.fixture(autouse=True, scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("verdicts")
    (path / "ab.csv").write_text(AB)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path)
        # Building the parser takes longer than most commands here, and the runner would do it for each.
        parser = typer.main.get_command(app)
        patch.setattr(typer.testing, "_get_command", lambda _: parser)
        yield path


def command(*arguments):
    """In this process, which is quick enough for a property. Returns the exit status and all that was said."""
    done = CliRunner().invoke(app, list(map(str, arguments)))
    if isinstance(done.exception, InputError):
        return 2, str(done.exception)
    assert isinstance(done.exception, SystemExit | None), done.exception
    return done.exit_code, done.output


def verdict(folder, schedule, jobs=AB, flags=FLAGS):
    (folder / "jobs").write_text(jobs)
    (folder / "schedule").write_text(schedule if isinstance(schedule, str) else json.dumps(schedule))
    return command("verify", "jobs", "schedule", *flags)


def is_feasible(jobs, machines, capacity, starts):
    running = [[r for s, (p, r) in zip(starts, jobs, strict=True) if s <= t < s + p] for t in starts]
    return min(starts) >= 0 and all(len(each) <= machines and sum(each) <= capacity for each in running)


def optimum(jobs, machines, capacity):
    def serially(order):
        starts = []
        for count in range(1, len(order) + 1):
            times = sorted([0, *(s + p for s, (p, _) in zip(starts, order, strict=False))])
            starts.append(next(t for t in times if is_feasible(order[:count], machines, capacity, [*starts, t])))
        return max(s + p for s, (p, _) in zip(starts, order, strict=True))

    return min(map(serially, permutations(jobs)))


def text_of(number):
    return f"{Decimal(number.numerator * 10**60 // number.denominator)}e-60".replace("0" * 30 + "e-60", "e-30")


# Numbers that land on and beside each other's sums, with more digits than fit and with fewer.
near = st.builds(
    lambda base, digits, nudge: Fraction(int(base * 10**digits) + nudge, 10**digits),
    st.sampled_from([Fraction(1, 3), Fraction(1, 2), Fraction(2, 3), Fraction(1, 4), Fraction(1)]),
    st.sampled_from([2, 9, 10, 16, 17, 18, 19, 25]),
    st.integers(-1, 1),
)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(near, near), min_size=1, max_size=4),
    st.integers(1, 3),
    near,
    st.sampled_from([1, 1000]),
    st.data(),
)
def test_every_claim_holds_for_the_numbers_as_written(folder, jobs, machines, spare, scale, data):
    jobs = [(scale * p, r) for p, r in jobs]
    capacity = max(*(r for _, r in jobs), data.draw(st.sampled_from([1, spare, 2 * spare])))
    table = "id,duration,demand\n" + "".join(f"j{k},{text_of(p)},{text_of(r)}\n" for k, (p, r) in enumerate(jobs))
    (folder / "jobs").write_text(table)
    flags = ["-m", machines, "-R", text_of(Fraction(capacity))]
    assert command("solve", "jobs", *flags, "-a", data.draw(st.sampled_from(["auto", "apalg"])), "-o", "r.json")[0] == 0
    result, best = exact_json((folder / "r.json").read_text()), optimum(jobs, machines, capacity)
    starts = [Fraction(row["start"]) for row in result["schedule"]]
    assert is_feasible(jobs, machines, capacity, starts)
    assert all(s + p <= result["makespan"] for s, (p, _) in zip(starts, jobs, strict=True))
    assert max(result["lower_bound"], *(bound["value"] for bound in result["bounds"].values())) <= best
    assert command("verify", "jobs", "r.json")[0] == 0

    sums = [sum(p for p, _ in some) for count in range(3) for some in combinations(jobs, count)]
    nudges = st.sampled_from([0, 0, 0, Fraction(1, 10**22), -Fraction(1, 10**22), Fraction(1, 10**12)])
    starts = [Fraction(data.draw(st.sampled_from(sums)) + data.draw(nudges)) for _ in jobs]
    schedule = "id,start\n" + "".join(f"j{k},{text_of(start)}\n" for k, start in enumerate(starts))
    status, said = verdict(folder, schedule, table, flags)
    if status == 2:
        digits = max(number.denominator for number in [*starts, Fraction(capacity), *sum(jobs, ())])
        assert "hangs on rounding" in said and digits > 10**14
    else:
        assert (status == 0) == is_feasible(jobs, machines, capacity, starts)
        assert "optimal by" not in said or max(s + p for s, (p, _) in zip(starts, jobs, strict=True)) == best


READINGS = [
    *((content, []) for content in test_tables.SAVINGS.values()),
    *(
        (content, ["--memory", memory])
        for content in (test_tools.SWF, test_tools.SACCT)
        for memory in ("used", "requested")
    ),
    (test_tools.FIXED, []),
    (test_tools.NEXTFLOW, ["--cores", 4]),
    (test_resources.TRES, ["--resource", "gres/gpu=2.5"]),
    (test_resources.TABLE, ["--cores", "2.0000000000000000001", "--resource", "scratch=21GB", "--skip-oversized"]),
    ("s\tmax_rss\n1.5\t20.25\n", []),
    (
        "Nr;Dauer;Bedarf\n=1;1,234;1\n 2;7;0,1\n",
        ["--id-column", "Nr", "--duration-column", "Dauer", "--demand-column", "Bedarf", "--decimal", "comma"],
    ),
    (
        "duration,demand\n0.1234567890123456789012,3\n7000,0.00000000000000000001\n",
        ["--duration-unit", "min", "--demand-unit", "KiB"],
    ),
]


@settings(max_examples=250)
@given(
    st.sampled_from(READINGS),
    st.sampled_from([2**40, "1099511627776.000000000002", 10**18, "1999999999999.99999999999999999999"]),
    st.integers(1, 3),
    st.sampled_from(["auto", "hrr", "rand", "apalg"]),
    st.sampled_from(["json", "csv", "proof"]),
)
def test_whatever_solve_writes_verify_accepts(folder, reading, capacity, machines, algorithm, suffix):
    content, options = reading
    (folder / "jobs").write_bytes(content if isinstance(content, bytes) else content.encode())
    cluster, output = ["-m", machines, "-R", capacity], f"out.{suffix}"
    status, said = command("solve", "jobs", *cluster, *options, "-a", algorithm, "-o", output)
    assert status == 0 or "defined for one resource" in said
    if status == 0 and suffix == "proof":
        assert command("verify", output)[0] == 0
    elif status == 0:
        for flags in [cluster, []] if suffix == "json" and '"machines"' not in str(content) else [cluster]:
            status, said = command("verify", "jobs", output, *flags, *options)
            assert status == 0 and "hash" not in said, said


def test_a_capacity_with_many_decimals_comes_back_from_the_result():
    command("solve", "ab.csv", "-m", 2, "-R", "10.000000000000002", "-o", "r.json")
    assert "capacity 10.000000000000002 from the result" in command("verify", "ab.csv", "r.json")[1]


def test_other_options_or_other_jobs_are_named(folder):
    (folder / "odd.csv").write_text("my key,duration,demand,took\na,3,6,1\nb,2,5,1\n")
    command("solve", "odd.csv", *FLAGS, "--id-column", "my key", "-o", "r.json")
    status, said = command("verify", "odd.csv", "r.json")
    assert status == 2 and "hashes differ" in said and "--id-column 'my key'" in said
    assert "--id-column 'my key'" in command("verify", "odd.csv", "r.json", "--duration-column", "none")[1]
    (folder / "odd.csv").write_text("my key,duration,demand\na,4,6\nb,2,5\n")
    status, said = command("verify", "odd.csv", "r.json", "--id-column", "my key")
    assert status == 1 and "Has the job file changed?" in said


@pytest.mark.parametrize(
    ("schedule", "status", "words"),
    [
        ("id,start_min\na,0\nb,1", 2, "has a unit, but the jobs' durations have none"),
        ("id,start\na,0s\nb,1min", 2, "has a unit, but the jobs' durations have none"),
        ("id,start,makespan\na,0,4\nb,3,4", 1, "the makespan is 5, not the stated 4"),
        ("id,start,Cmax\na,0,5\nb,3,6", 1, "the makespan is 5, not the stated 6"),
        ("id,start,makespan\na,0,\nb,3,5", 0, "machines not stated"),
        ({"Makespan": 4, "schedule": [{"id": "a", "start": 0}, {"id": "b", "start": 3}]}, 1, "not the stated 4"),
        ("id,start,completion\na,0,3\nb,3,4", 1, "not at the stated 4"),
        ("id,start,machine,rack\na,0,0,7\nb,3,0,7", 0, 'columns ignored, and not checked: "rack"'),
        ({"gap": 0, "jobs": [{"id": "a", "start": 0}, {"id": "b", "start": 3}]}, 0, 'not checked: "gap"'),
        ("id,start,host\na,0,n01\nb,3,N1", 2, 'is machine "N1" the same as "n01"'),
    ],
)
def test_stated_facts_are_checked_or_listed(folder, schedule, status, words):
    found = verdict(folder, schedule)
    assert found[0] == status and words in found[1]


def test_a_unit_on_some_of_a_schedules_times_only_is_refused(folder):
    jobs = "id,time_min,demand\na,3,6\nb,2,5\n"
    assert verdict(folder, "id,start_min,end_min\na,0,3\nb,3,5", jobs)[0] == 0
    assert "but the end has none" in verdict(folder, "id,start_min,end\na,0,180\nb,3,300", jobs)[1]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(0, 2)), min_size=1, max_size=4),
    st.integers(1, 3),
    st.sampled_from(["machine", "node", "Host", "worker", "machine id", "processor"]),
    st.sampled_from(["{}", "from 1", "node-{}"]),
    st.sampled_from([0, 0, Fraction(1, 10), -Fraction(1, 10**25)]),
)
def test_stated_machines_and_makespans_are_held_to_the_definition(folder, rows, machines, header, spelling, error):
    rows = [(Fraction(p, 10), Fraction(s, 10), place % machines) for p, s, place in rows]
    makespan = max(s + p for p, s, _ in rows) + error
    jobs = "id,duration,demand\n" + "".join(f"j{k},{text_of(p)},0\n" for k, (p, _, _) in enumerate(rows))
    schedule = f"id,start,{header},makespan\n"
    for k, (_, start, place) in enumerate(rows):
        name = place + 1 if spelling == "from 1" else spelling.format(place)
        schedule += f"j{k},{text_of(start)},{name},{text_of(makespan)}\n"
    clash = any(m == n and max(s, t) < min(s + p, t + q) for (p, s, m), (q, t, n) in combinations(rows, 2))
    assert verdict(folder, schedule, jobs, ["-m", machines, "-R", 1])[0] == (1 if clash or error else 0)


def test_more_named_machines_than_there_are_is_a_violation(folder):
    found = verdict(folder, "id,start,node\na,0,x\nb,3,y", flags=["-m", 1, "-R", 10])
    assert found[0] == 1 and "names 2 machines, but there are 1" in found[1]


def test_the_verdict_has_exact_figures_and_their_origins(folder):
    schedule = {"capacity": 1029 << 30, "schedule": [{"id": "a", "start": 1}]}
    said = verdict(folder, schedule, "id,time,mem\na,1h,1G\n", ["-m", 1])[1].splitlines()[0]
    assert said.endswith(
        "(makespan 3,601s; 1 machine from the flags, capacity 1,029 GiB = 1,104,880,336,896 B from the result)"
    )


def test_a_result_never_decides_which_jobs_count(folder):
    status, said = verdict(folder, {"machines": 2, "capacity": 0, "schedule": []}, flags=["--skip-oversized"])
    assert status == 2 and "give both --capacity and --skip-oversized" in said


@pytest.mark.parametrize(
    ("last", "count"), [("sum,1,11", 3), ("sum,5,1", 3), ("total,4,4", 3), ("sum,5,11", 2), ("Total,5,6", 2)]
)
def test_a_row_called_sum_is_dropped_only_if_all_of_it_sums_up_and_never_in_silence(folder, last, count):
    (folder / "jobs").write_text(AB + last)
    instance = orthosched.read(folder / "jobs", 2, 20)
    assert len(instance) == count and last.split(",")[0] in instance.warnings[0]


def test_a_dict_gives_starts_by_id_and_never_its_keys():
    instance = Instance([1, 1], [6, 5], 2, 10)
    assert not orthosched.check(instance, {0: 0, 1: 0}) and orthosched.check(instance, {"1": 0, "0": 7}).makespan == 8
    for unordered in ({0: 3, 1: 2}, {3, 2}, b"ab"):
        with pytest.raises(InputError, match="in the jobs' order"):
            Instance(unordered, [6, 5], 2, 10)
    with pytest.raises(InputError, match="another order"):
        orthosched.check(instance, pandas.Series([0, 1], index=[1, 0]))


@pytest.mark.parametrize("duration", [3, 2.5])
def test_a_result_stays_what_was_checked(duration):
    instance = Instance([duration, 2], [6, 5], 2, 10)
    result = orthosched.solve(instance)
    for values in (result.starts, result.ends, result.assignment, instance.durations, instance.demands):
        with pytest.raises(ValueError, match="read-only"):
            values[1] = 0


def changed_result(folder, machines=2, **members):
    command("solve", "ab.csv", "-m", machines, "-R", 10, "-a", "hrr", "-o", "r.json")
    return json.loads((folder / "r.json").read_text()) | members


def test_the_solvers_word_is_not_shown_as_holding(folder):
    weaker = {"lower_bound": 3, "certificate": {"kind": "longest", "job": 0}}
    result = changed_result(folder, algorithm="exact", status="optimal", solver_bound=5, **weaker)
    (line,) = (
        line for line in verdict(folder, result, flags=["--explain"])[1].splitlines() if line.startswith("status")
    )
    assert "unchecked" in line and "holds" not in line


def test_a_true_certificate_is_not_called_false_for_its_size(folder):
    certificate = {"kind": "configuration", "weights": [1, 1], "limit": 1, "grain": 1, "counted": 1, "remark": "x"}
    result = changed_result(folder, 10**6, certificate=certificate, lower_bound=5)
    assert "optimal by the checked bound" in verdict(folder, result, flags=[])[1]
    del result["input"], result["bounds"]
    status, said = verdict(folder, result | {"capacity": 10**9}, "id,duration,demand\na,3,6e8\nb,2,5e8\n", [])
    assert status == 2 and "beyond the limits of the checker" in said


@pytest.mark.parametrize(
    "arguments", [["solve", "ab.csv", "-m2", "-R10"], ["generate", "uniform", "-n", "9999"], ["-h"]]
)
def test_a_closed_pipe_is_no_violation(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_job_file_alone_is_no_proof():
    done = run("verify", "ab.csv")
    assert done.returncode == 2 and "give the job file and then the result" in done.stderr
