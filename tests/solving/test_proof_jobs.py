"""A proof file, checked against the jobs that it is said to be about."""

import gzip
import json
from decimal import Decimal
from pathlib import Path

import pytest
import typer.main
import typer.testing
from hypothesis import given, settings
from hypothesis import strategies as st

import orthosched
from orthosched import InputError, Instance
from orthosched.cli import app
from tests.support import run, unwrapped
from tests.test_verdicts import READINGS, command

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-cf204ef"
JOBS = "id,duration,demand,cores,gpus\na,3,6,1,2\nb,2,5,2,1\nc,4,1,3,0\n"
CLUSTER = ["-m", 2, "-R", 10]


@pytest.fixture(autouse=True, scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("proof-jobs")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(path)
        parser = typer.main.get_command(app)
        patch.setattr(typer.testing, "_get_command", lambda _: parser)
        yield path


def verdict(solved_with=CLUSTER, jobs=JOBS, flags=(), solved_jobs=JOBS):
    Path("jobs.csv").write_text(solved_jobs)
    assert command("solve", "jobs.csv", *solved_with, "-a", "lpt", "-o", "x.proof")[0] == 0
    Path("jobs.csv").write_text(jobs)
    status, said = command("verify", "jobs.csv", "x.proof", *flags)
    return status, unwrapped(said)


@pytest.mark.parametrize(
    ("solved_with", "flags", "words"),
    [
        (CLUSTER, CLUSTER, "(2 machines from the flags, capacity 10 from the flags)"),
        (CLUSTER, ["--uncompiled"], "(2 machines from the proof file, capacity 10 from the proof file)"),
        (CLUSTER, [], "not limited: this schedule needs 5 cores"),
        (["-m", 2, "-R", "10.25"], [], "capacity 10.25 from the proof file"),
        (["--cores", 4], [], "(4 cores from the proof file)"),
        (["--cores", 4, "-R", 10], ["--cores", 4], "(capacity 10 from the proof file, 4 cores from the flags)"),
        (["-m", 2, "--resource", "gpus=2", "-R", 10], ["--resource", "gpus=2"], "capacity 10 from the proof file"),
        (["--resource", "gpus=2", "--cores", 4], ["--cores", 4, "--resource", "gpus=2"], "2 gpus from the flags"),
    ],
)
def test_limits_that_are_not_given_come_from_the_proof_file(solved_with, flags, words):
    status, said = verdict(solved_with, flags=flags)
    assert status == 0 and words in said


def test_the_note_on_an_unlimited_resource_advises_what_works_for_a_proof_file():
    assert "solve with --cores" in verdict()[1]
    assert verdict([*CLUSTER, "--cores", 5])[0] == 0
    assert verdict(flags=[*CLUSTER, "--cores", 5])[0] == 1


def test_jobs_with_cores_alone_need_no_flags():
    jobs = "duration,cores\n3,2\n2,3\n"
    assert verdict(["--cores", 4], jobs, solved_jobs=jobs)[0] == 0


@pytest.mark.parametrize(
    ("jobs", "flags", "words"),
    [
        (JOBS + "d,1,1,1,1\n", [], "other jobs: it has 3 jobs, not 4"),
        (JOBS.replace("b,2,", "b,1,"), [], 'other jobs: job "b" takes 2 in it, not 1'),
        (JOBS.replace("b,2,", "b,2.5,"), [], 'job "b" takes 2 in it, not 2.5'),
        (JOBS.replace("b,2,5", "b,2,4.5"), [], 'job "b" needs 5 in it, not 4.5'),
        (JOBS.replace("b,2,5", "b,2,50"), [], 'job "b" needs 5 in it, not 50'),
        (JOBS.replace("b,2,5", "b,2,4"), CLUSTER, 'job "b" needs 5 in it, not 4'),
        (JOBS, ["--duration-unit", "min"], 'job "a" takes 3s in it, not 180s'),
        (JOBS, ["-m", 3], "other limits: it has 2 machines, not 3"),
        (JOBS, ["-R", 9], "other limits: its capacity is 10, not 9"),
        (JOBS, ["-R", "10.5"], "its capacity is 10, not 10.5"),
        (JOBS, [*CLUSTER, "--cores", 99], "it has 1 resource, not 2"),
        (JOBS, ["--cores", 10], "it limits the jobs' demands, and not their cores"),
        (JOBS.replace("b,2,5", "b,2,4"), ["--cores", 10], 'job "a" needs 6 cores in it, not 1'),
    ],
)
def test_the_job_or_the_limit_that_differs_is_named(jobs, flags, words):
    status, said = verdict(jobs=jobs, flags=flags)
    assert status == 1 and "INVALID the proof file is about" in said and words in said


@pytest.mark.parametrize(
    ("solved_with", "flags", "words"),
    [
        (["-m", 2, "-R", "8GiB"], ["--cores", 1000], "it limits the jobs' memory, and not their cores"),
        (["--cores", 4], ["-R", "8GiB"], "it limits the jobs' cores, and not their memory"),
    ],
)
def test_the_needs_of_one_resource_are_not_shown_as_those_of_another(solved_with, flags, words):
    jobs = "id,duration,memory,cores\na,3,5GiB,1\nb,2,4GiB,2\n"
    status, said = verdict(solved_with, jobs, flags, solved_jobs=jobs)
    assert status == 1 and f"about other limits: {words}" in said


def test_a_resource_without_a_name_is_asked_for():
    status, said = verdict([*CLUSTER, "--cores", 4, "--resource", "gpus=2"])
    assert status == 2 and "it has 3 resources" in said and "Name the others with --resource" in said


@pytest.mark.parametrize(
    ("solved", "words"),
    [
        (Instance([30, 20], [6, 5], 2, 10), "takes 30 in it, not 3"),
        (Instance([3, 2], [60, 50], 2, 100), "needs 60 in it, not 6"),
        (Instance([2, 3], [5, 6], 2, 10), "takes 2 in it, not 3"),
    ],
)
def test_jobs_that_are_scaled_or_reordered_are_other_jobs(solved, words):
    orthosched.solve(solved).write("x.proof")
    report = orthosched.check(Instance([3, 2], [6, 5], 2, 10), "x.proof")
    assert (report.valid, report.makespan, report.lower_bound) == (False, None, None) and words in str(report)


amounts = st.sampled_from([0, 1, 2, 10, 20, Decimal("0.5"), Decimal("1.5"), Decimal("0.25")])


@settings(max_examples=200)
@given(st.lists(st.tuples(amounts, amounts, amounts), max_size=3), st.data())
def test_a_proof_file_is_valid_just_for_the_jobs_that_give_its_instance(jobs, data):
    def instance_of(rows, machines, capacity, cores):
        durations, demands, needs = ([row[k] for row in rows] for k in range(3))
        return Instance(durations, demands, machines, capacity, resources={"cores": (needs, cores)})

    def written(instance):
        result = orthosched.solve(instance, "lpt")
        result.write("x.proof")
        return result, Path("x.proof").read_text().splitlines()[: len(instance) + 3]

    other_jobs = [[data.draw(st.just(x) | st.just(x) | st.just(x) | amounts) for x in job] for job in jobs]
    limits = [data.draw(st.sampled_from(each)) for each in ([2, 2, 2, 3], [20, 20, 20, Decimal("20.5")], [20, 20, 21])]
    solved, other = instance_of(jobs, 2, 20, 20), instance_of(other_jobs, *limits)
    (_, other_lines), (result, lines) = written(other), written(solved)
    report = orthosched.check(solved, "x.proof")
    assert (report.valid, report.makespan, report.lower_bound) == (True, result.makespan, result.lower_bound)
    assert orthosched.check(other, "x.proof").valid == (other_lines == lines)


@settings(max_examples=100)
@given(st.sampled_from(READINGS), st.sampled_from([2**40, "1099511627776.000000000002", "1999999999999.9" + "9" * 19]))
def test_whatever_solve_writes_is_about_the_jobs_that_it_read(reading, capacity):
    content, options = reading
    Path("jobs").write_bytes(content if isinstance(content, bytes) else content.encode())
    flags = ["-m", 2, "-R", capacity, *options]
    assert command("solve", "jobs", *flags, "-a", "hrr", "-o", "x.proof")[0] == 0
    status, said = command("verify", "jobs", "x.proof", *flags)
    assert status == 0, said


def test_a_bound_for_rounded_numbers_is_not_passed_off_as_one_for_the_written_ones():
    """As written, the two jobs fit together. Rounded up, they do not."""
    tiny = Decimal("1e-22")
    instance = Instance([1, 1], [Decimal("0.5") + tiny, Decimal("0.5") - tiny], 2, 1)
    orthosched.solve(instance).write("x.proof")
    assert "optimal" in command("verify", "x.proof")[1]
    report = orthosched.check(instance, "x.proof")
    assert (report.valid, report.makespan, report.lower_bound) == (True, 2, 1) and "rounded up" in report.notes[0]


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [("5 4\n", "5 5\n", "lower bound 5 does not follow"), ("5 4\n0 0\n3 0", "4 4\n0 0\n2 1", "running: a (6), b (5)")],
)
def test_a_false_file_about_the_right_jobs_is_explained_with_their_ids(right, wrong, words):
    Path("x.proof").write_text(
        "orthosched-proof/1\n2 1 2\n10\n3 6\n2 5\n5 4\n0 0\n3 0\n2 0 5 0 0\n0\n0\n".replace(right, wrong)
    )
    report = orthosched.check(Instance([3, 2], [6, 5], 2, 10, ids=["a", "b"]), "x.proof")
    assert not report and words in str(report)


@pytest.mark.parametrize(
    ("damage", "words"),
    [(gzip.compress, "compressed"), (lambda text: text.replace(b"\n10\n", b"\n010\n"), "line 3")],
)
def test_a_damaged_file_gets_no_verdict(damage, words):
    assert verdict()[0] == 0
    Path("x.proof").write_bytes(damage(Path("x.proof").read_bytes()))
    with pytest.raises(InputError, match=words):
        orthosched.check(orthosched.read("jobs.csv", 2, 10), "x.proof")


def test_a_proof_file_of_the_second_release_is_about_its_jobs():
    proof = RELEASE / "several.proof"
    report = json.loads(run("verify", RELEASE / "several.jobs.json", "-", "--json", input=proof.read_text()).stdout)
    assert (report["valid"], report["makespan"], report["lower_bound"]) == (True, 8, 8)
    assert report["sha256"] in command("verify", proof)[1]
    assert command("verify", RELEASE / "several.csv", proof, "--resource", "gpus=2")[0] == 0
    assert "swapped" in command("verify", proof, RELEASE / "several.csv")[1]


def test_other_jobs_can_be_drawn_and_reported_too():
    status, said = verdict(jobs=JOBS + "d,1,1,1,1\n", flags=["--json", "--plot", "x.png"])
    report = json.loads(said)
    assert (status, report["valid"], report["sha256"]) == (1, False, None) and Path("x.png").exists()
