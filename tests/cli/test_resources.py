"""Several resources through the commands, and `advise`."""

import json

import pytest

import orthosched
from tests.support import run, unwrapped

JOBS = "id,duration,memory,cores,gpus\na,4,8G,4,1\nb,4,8G,4,0\nc,4,8G,2,1\nd,4,8G,2,0\n"
FLAGS = ["-R", "32G", "--cores", 12, "--resource", "gpus=2"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text(JOBS)
    return tmp_path


@pytest.mark.parametrize("command", ["solve", "exact"])
def test_a_plan_is_accepted_until_any_one_resource_is_exceeded(folder, command):
    assert run(command, "jobs.csv", *FLAGS, "-o", "out.json", "--plot", "out.svg").stdout.startswith("VALID  4 jobs")
    result = json.loads((folder / "out.json").read_text())
    assert (result["format"], result["resources"]) == ("orthosched-result/2", {"cores": 12, "gpus": 2})
    assert all(f">{label}</text>" in (folder / "out.svg").read_text() for label in ("memory (GiB)", "cores", "gpus"))
    assert "12 cores from the result, 2 gpus from the result" in run("verify", "jobs.csv", "out.json").stdout
    for less, words in (("-R31G", "capacity"), ("--cores=11", "of cores"), ("--resource=gpus=1", "of gpus")):
        rejected = run("verify", "jobs.csv", "out.json", less)
        assert rejected.returncode == 1 and f"{words} exceeded" in rejected.stdout


def test_without_the_option_the_summary_has_the_peak_of_cores(folder):
    solved = run("solve", "jobs.csv", "-m", 4, "-R", "32G", "-o", "out.json")
    assert "this plan needs 12 cores at its peak. Give --cores" in unwrapped(solved.stdout)
    assert json.loads((folder / "out.json").read_text())["format"] == "orthosched-result/3"
    assert [run("verify", "jobs.csv", "out.json", "--cores", cores).returncode for cores in (12, 11)] == [0, 1]
    assert "32 GiB of memory at its peak. Give --capacity" in unwrapped(run("solve", "jobs.csv", "--cores", 12).stdout)


def test_apalg_takes_any_one_resource_and_no_more():
    assert run("solve", "jobs.csv", "--cores", 6, "-a", "apalg", "-o", "out.json").returncode == 0
    assert [run("verify", "jobs.csv", "out.json", *more).returncode for more in ([], ["-R", "32G"])] == [0, 0]
    refused = run("solve", "jobs.csv", *FLAGS, "-a", "apalg-s")
    assert refused.returncode == 2 and "apalg-s is defined for one resource" in refused.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cores", 8, "--resource", "gpus"], "like --resource gpus=8"),
        (["--cores", 8, "--resource", "cores=4"], "given twice"),
        (["--cores", "many"], '--cores: the capacity of cores "many" is not a number'),
        (["--resource", "gpus=2"], "Give --machines (-m), or --cores"),
    ],
)
def test_bad_resources_exit_2(flags, message):
    done = run("solve", "jobs.csv", *flags)
    assert done.returncode == 2 and message in done.stderr


def test_describe_has_each_resource():
    described = json.loads(run("describe", "jobs.csv", *FLAGS, "--json", "--plot", "d.png").stdout)
    cores = described["resources"]["cores"]
    assert (cores["capacity"], cores["needs"]["sum"], described["resources"]["gpus"]["needs"]["max"]) == (12, 12, 1)


def limited_by(*arguments, **options):
    return unwrapped(str(orthosched.solve(orthosched.Instance(*arguments, **options)))).partition("limited by ")[2]


def test_limited_by_names_only_what_a_bound_backs():
    assert limited_by([1] * 40, [5] * 40, 8, 10).startswith("capacity: with unlimited machines it still takes 20 or")
    assert limited_by([1] * 40, [1] * 40, 2, 10).startswith("machines: with unlimited capacity it still takes 20 or")
    assert limited_by([1] * 40, [5] * 40, 2, 10).startswith("capacity and machines alike: ")
    assert limited_by([10, 11, 13], [4, 4, 4], 3, 10).startswith("capacity: with unlimited machines it still takes 21")
    assert limited_by([19, 10, 11], [1, 6, 6], 3, 10).startswith("not clear: ")
    assert limited_by([9, 1], [1, 1], 2, 10).startswith("the longest job: ")
    cores = limited_by([1] * 40, [1] * 40, 8, 10, resources={"cores": ([4] * 40, 8)})
    assert cores.startswith("cores: with unlimited capacity and machines it still takes 20 or more")
    # Whole-node jobs leave the machines idle. The certificate counts machines, but more of them gain little.
    assert limited_by([10] * 9 + [1] * 8, [100] * 9 + [1] * 8, 4, 100).startswith("capacity: ")


def test_advise_changes_each_limit_and_bounds_each_figure(folder):
    flags = "-m", 4, "-R", "16G", "--cores", 12
    advice = json.loads(run("advise", "jobs.csv", *flags, "--json", "--plot", "a.png").stdout)
    figures = {
        (each["resource"], each["factor"]): (each["makespan"], each["lower_bound"]) for each in advice["changes"]
    }
    assert (advice["makespan"], len(figures), advice["used_memory"]) == (8, 12, None)
    assert [figures["demand", factor] for factor in (0.5, 1.5, 2, None)] == [(16, 16), (8, 8), (4, 4), (4, 4)]
    assert figures["cores", None] == figures["machines", None] == (8, 8) and (folder / "a.png").exists()
    table = run("advise", "jobs.csv", *flags).stdout
    assert "Twice the memory would save at least 50.0%." in table and "Unlimited cores would save nothing." in table
    assert "This compares the best possible schedules." in table


def test_advise_tries_used_memory_and_says_what_does_not_fit(folder):
    (folder / "trace.tsv").write_text("name\trealtime\tmemory\tpeak_rss\nA\t5s\t8 GB\t1 GB\nB\t5s\t8 GB\t-\n")
    advice = json.loads(run("advise", "trace.tsv", "-m", 2, "-R", "9G", "--json").stdout)
    assert (advice["makespan"], advice["used_memory"]) == (10, {"makespan": 5, "lower_bound": 5})
    assert advice["changes"][0]["obstacle"] == 'job "A" and 1 more do not fit'
