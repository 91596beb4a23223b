import csv
import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import pytest

import orthosched
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.solving.own import FunctionProcess
from orthosched.study.local import run_locally
from orthosched.study.plan import make_plan
from orthosched.study.runs import MeasuredRun, row_of, run_of
from orthosched.study.spec import PRESETS
from orthosched.study.task import run_task
from tests.study.tasks import DASK, Deadly, first_task
from tests.support import COMMAND, run, unwrapped
from tests.system.processes import wait_until

SPEC = """
algorithms = ["apalg", "rand"]
[[instances]]
family = "cluster"
n = 6000
m = [3, 8]
count = 20
"""


def rows_of(folder):
    with (folder / "runs.csv").open() as file:
        return sorted((row | {"seconds": ""} for row in csv.DictReader(file)), key=lambda row: list(row.values()))


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    path = tmp_path_factory.mktemp("spec") / "study.toml"
    path.write_text(SPEC)
    return path


@pytest.fixture(scope="module")
def expected(spec):
    assert run("study", spec, "-o", spec.parent / "whole").returncode == 0
    rows = rows_of(spec.parent / "whole")
    assert len(rows) == 80 and not any(row["error"] for row in rows)
    return rows


@contextmanager
def midway(spec, folder, *options):
    arguments = [*COMMAND, "study", str(spec), "-o", str(folder), *options]
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # which a shell turns off for a background job
    with subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=hearing
    ) as study:
        runs = folder / "runs.csv"
        wait_until(lambda: study.poll() is not None or (runs.exists() and runs.read_text().count("\n") >= 9), 200)
        assert study.poll() is None, study.stderr.read()
        yield study
        assert "Traceback" not in study.stderr.read()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_study_resumes_with_no_row_lost_or_doubled(spec, expected, tmp_path, how):
    with midway(spec, tmp_path, "--workers", "1") as study:
        study.send_signal(how)
    assert study.returncode == (130 if how == signal.SIGINT else -how)
    kept = (tmp_path / "runs.csv").read_text()[:-20]  # as if the last write were torn
    (tmp_path / "runs.csv").write_text(kept)
    assert run("study", spec, "-o", tmp_path).returncode == 0
    assert rows_of(tmp_path) == expected and (tmp_path / "runs.csv").read_text().startswith(kept.rpartition("\n")[0])


def test_a_changed_specification_is_refused(spec, expected):
    (spec.parent / "other.toml").write_text("seed = 1\n" + SPEC)
    refused = run("study", spec.parent / "other.toml", "-o", spec.parent / "whole")
    assert refused.returncode == 2 and "changed: seed" in refused.stderr
    assert rows_of(spec.parent / "whole") == expected


def test_a_cluster_gives_the_same_rows_though_a_worker_is_killed(spec, expected, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=2, local_directory=str(tmp_path / "dask"), **DASK) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        with midway(spec, tmp_path / "out", "--cluster", cluster.scheduler_address) as study:
            os.kill(victim, signal.SIGKILL)
    assert study.returncode == 0 and rows_of(tmp_path / "out") == expected


def test_a_small_ratios_study_keeps_every_guarantee(tmp_path):
    families = [source["family"] for source in PRESETS["ratios"]["instances"]]
    sources = "".join(f'[[instances]]\nfamily = "{name}"\nn = 7\nm = [2, 4]\ncount = 3\n' for name in families)
    (tmp_path / "small.toml").write_text('reference = "optimum"\n' + sources)
    done = run("study", tmp_path / "small.toml", "-o", tmp_path)
    rows = rows_of(tmp_path)
    assert done.returncode == 0 and len(rows) == 36 * 10
    assert all(row["optimal_by"] and row["ratio_low"] == row["ratio_high"] and not row["error"] for row in rows)
    worst = max((row for row in rows if row["algorithm"] == "apalg"), key=lambda row: float(row["ratio_high"]))
    assert orthosched.solve(orthosched.read(tmp_path / "worst" / "apalg.json"), "apalg").makespan == int(
        worst["makespan"]
    )
    assert "data:image/png" in (tmp_path / "report.html").read_text()


def test_an_open_optimum_is_an_interval_and_names_stay_text(tmp_path):
    jobs = json.loads(run("generate", "cluster", "-n", 80).stdout) | {"name": "=<script>\n"}
    (tmp_path / "<i>.jsonl").write_text(json.dumps(jobs))
    (tmp_path / "s.toml").write_text(
        'reference = "optimum"\nexact_time_limit = 1e-9\nalgorithms = ["hrr"]\n[[instances]]\nsuite = "<i>.jsonl"'
    )
    done = run("study", tmp_path / "s.toml", "-o", tmp_path)
    (row,) = rows_of(tmp_path)
    assert "1 open" in done.stdout and "Counted apart" in done.stdout
    assert row["ratio_low"] < row["ratio_high"] and row["instance"] == "suite/0/=<script>\\n" and not row["optimal_by"]
    assert "&lt;i&gt;" in (tmp_path / "report.html").read_text()


def test_a_log_that_cannot_yield_an_instance_says_so(tmp_path):
    (tmp_path / "log.csv").write_text("duration,demand\n5,1\n5,1\n")
    (tmp_path / "s.toml").write_text(
        'algorithms = ["hrr"]\n[[instances]]\nlog = "log.csv"\nn = [1, 3]\nm = 2\ncount = 2'
    )
    done = run("study", tmp_path / "s.toml", "-o", tmp_path)
    assert done.returncode == 0 and "2 runs failed" in done.stderr and "can hardly yield" in done.stderr
    assert [row["makespan"] for row in rows_of(tmp_path)] == ["", "", "15", "15"]
    assert len(make_plan("paper", str(tmp_path / "log.csv"), ReadOptions(), StatedCluster("")).instances) == 480


def test_one_failed_run_does_not_stop_the_rest(spec, monkeypatch):
    monkeypatch.setattr("orthosched.sched.algorithms.hrr", lambda problem: problem.durations * 0)
    failed, fine = run_task(first_task(str(spec), ["hrr", "lpt"]), FunctionProcess())
    assert failed.error.startswith("CheckFailed") and isinstance(fine, MeasuredRun)


def test_a_broken_guarantee_is_a_failure_that_keeps_its_figures(monkeypatch):
    monkeypatch.setattr("orthosched.study.task.guarantee", lambda *_: 0.5)
    small = {"reference": "optimum", "instances": [{"family": "heavy", "n": 4, "m": 2}]}
    (failed,) = run_task(first_task(small, ["lpt"]), FunctionProcess())
    assert failed.is_our_fault and failed.measured.ratio_high >= 1 and run_of(row_of(failed)) == failed


def test_a_task_that_kills_its_worker_is_recorded(spec):
    good = first_task(str(spec), ["hrr", "lpt"])
    (failed,), fine = run_locally(iter([replace(good, algorithms=["hrr"], workload=Deadly()), good]), workers=1)
    assert failed.error == "WorkerDied: its process ended with status 1" and failed.lost_its_worker
    assert [each.algorithm for each in fine if isinstance(each, MeasuredRun)] == ["hrr", "lpt"]


@pytest.mark.parametrize(("old", "new"), [(",apalg,", ",apalg,x"), (",3,", ",three,"), (",apalg,", ",apalg,,")])
def test_a_damaged_row_is_refused_by_its_number(spec, expected, tmp_path, old, new):
    header, *rows = (spec.parent / "whole" / "runs.csv").read_text().splitlines(keepends=True)
    (tmp_path / "runs.csv").write_text(header + rows[0].replace(old, new))
    shutil.copy(spec.parent / "whole" / "study.json", tmp_path)
    with pytest.raises(orthosched.InputError, match=r"runs\.csv, row 2: this is not as the study wrote it"):
        orthosched.run_study(spec, tmp_path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sed = 1\n" + SPEC, "sed: extra inputs"),
        (SPEC.replace("rand", "best"), "algorithms.1: must be one of"),
        (SPEC.replace("n = 6000", ""), "give n and m"),
        (SPEC.replace("[3, 8]", "[3, 3]"), "stands twice"),
        (SPEC + "=", "invalid TOML"),
    ],
)
def test_a_bad_specification_says_where(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(orthosched.InputError, match=rf"s\.toml.*{message}"):
        make_plan(str(tmp_path / "s.toml"), None, ReadOptions(), StatedCluster(""))


def test_a_study_takes_several_resources_and_leaves_apalg_out(tmp_path):
    (tmp_path / "log.csv").write_text("duration,demand,cores,gpus\n5,1,4,1\n4,6,2,0\n3,2,8,1\n")
    (tmp_path / "s.toml").write_text('reference = "optimum"\n[[instances]]\nlog = "log.csv"\nn = 6\ncount = 2')
    done = run("study", tmp_path / "s.toml", "-o", tmp_path, "-R", 9, "--cores", 8, "--resource", "gpus=1")
    assert done.returncode == 0 and "go without apalg, apalg-m, apalg-s and apalg-h" in unwrapped(done.stdout)
    rows = rows_of(tmp_path)
    assert len(rows) == 12 and all(row["optimal_by"] and not row["error"] for row in rows)
    worst = json.loads((tmp_path / "worst" / "lpt.json").read_text())
    assert (worst["format"], worst["resources"]) == ("orthosched-jobs/2", {"cores": 8, "gpus": 1})
    assert "other data" in run("study", tmp_path / "s.toml", "-o", tmp_path, "-R", 9, "--cores", 9).stderr
    assert "give m for the log" in run("study", tmp_path / "s.toml", "-o", tmp_path).stderr
