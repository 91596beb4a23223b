import json
import os
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest

import orthosched
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.study import cluster, task
from orthosched.study.plan import make_plan
from tests.support import run

MINE = """
import os
def serial(instance):
    print("thinking")
    return instance.durations.cumsum() - instance.durations
def at_once(instance): return [0] * len(instance)
def raises(instance): return 1 / 0
def nothing(instance): pass
def crashes(instance): os._exit(3)
def hangs(instance):
    while True: pass
"""
FAILURES = {
    "at_once": "infeasible",
    "raises": "raised ZeroDivisionError at mine.py, line 7",
    "nothing": "did not return start times",
    "crashes": "crashed",
    "hangs": "did not return within",
}
SPEC = {"reference": "optimum", "algorithms": ["lpt"], "instances": [{"family": "heavy", "n": 6, "m": 2, "count": 2}]}
DASK = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    orthosched.save(orthosched.generate("heavy", 6, 2), tmp_path / "jobs.json")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["mine.py:serial", "mine:serial"])
def test_its_result_is_stored_and_verified(folder, name):
    done = run("solve", "jobs.json", "-a", name, "-o", "out.json", "--json")
    assert json.loads(done.stdout)["algorithm"] == name and "thinking" in done.stderr
    assert run("verify", "jobs.json", "out.json").returncode == 0


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_is_its_own(folder, name):
    with pytest.raises(orthosched.AlgorithmFailed, match=FAILURES[name]) as failure:
        orthosched.solve(orthosched.read("jobs.json"), f"mine.py:{name}", time_limit=1)
    assert len(failure.value.instance) == 6


def test_worst_and_compare_keep_going_or_keep_the_instance(folder):
    done = run("worst", "mine.py:at_once", "-o", "bad.json")
    assert done.returncode == 1 and "bug" not in done.stderr
    assert run("solve", "bad.json", "-a", "mine.py:at_once").returncode == 1
    compared = json.loads(run("exact", "jobs.json", "--compare", "mine.py:raises", "mine.py:serial", "--json").stdout)
    assert "error" in compared["compare"]["mine.py:raises"] and compared["compare"]["mine.py:serial"]["ratio_low"] >= 1


@pytest.mark.parametrize("name", ["mine.py:absent", "absent.py:f", "absent:f"])
def test_a_wrong_name_is_bad_input(folder, name):
    assert run("solve", "jobs.json", "-a", name).returncode == 2


def test_a_study_records_failures_and_saves_their_instances(folder):
    with pytest.warns(UserWarning, match="failed"):
        runs = orthosched.run_study(SPEC | {"time_limit": 1}, "out", [f"mine.py:{name}" for name in FAILURES])
    assert (runs["error"] != "").sum() == len(list(Path("out/failed").iterdir())) == 10
    assert len(orthosched.read("out/failed/mine.py_hangs-heavy_n6_m2_1.json")) == 6


def test_an_added_algorithm_reuses_the_optima_and_a_changed_one_is_refused(folder, monkeypatch):
    first = orthosched.run_study(SPEC, "out", workers=1)
    monkeypatch.setattr("orthosched.study.runner.run_locally", lambda tasks, _: map(task.run_task, tasks))
    monkeypatch.setattr("orthosched.solving.solve_exact", None)
    runs = orthosched.run_study(SPEC, "out", ["mine.py:serial"])
    assert runs["reference_high"].tolist() == 2 * first["reference_high"].tolist() and (runs["ratio_high"] >= 1).all()
    (folder / "mine.py").write_text(MINE + "# better")
    with pytest.raises(orthosched.InputError, match="has changed"):
        orthosched.run_study(SPEC, "out", ["mine.py:serial"])


def test_a_run_whose_worker_died_is_done_again(folder):
    orthosched.run_study(SPEC, "out", workers=1)
    lines = Path("out/runs.csv").read_text().splitlines()
    Path("out/runs.csv").write_text("\n".join([*lines[:-1], lines[-1] + "KilledWorker: blamed", ""]))
    assert orthosched.run_study(SPEC, "out", workers=1)["error"].tolist() == ["", ""]


class Deadly:
    def __reduce__(self):
        return os._exit, (1,)


def test_dask_runs_a_file_that_its_workers_lack_and_blames_only_the_deadly_task(folder):
    import dask
    from distributed import LocalCluster

    plan = make_plan(SPEC, None, ReadOptions(), StatedCluster(""), ["mine.py:serial"])
    good = task.Task({"seed": "0"}, ["mine.py:serial"], plan.spec, plan.cases[0].make(), plan.functions)
    (folder / "mine.py").unlink()
    tasks = iter([replace(good, algorithms=["lpt"], workload=Deadly()), good])
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), LocalCluster(n_workers=1, **DASK) as local:
        rows = {row["algorithm"]: row for (row,) in cluster.run_on_cluster(tasks, local.scheduler_address, print)}
    assert "KilledWorker" in rows["lpt"]["error"] and "error" not in rows["mine.py:serial"]


def test_dask_waits_for_a_late_scheduler_and_says_that_it_has_no_workers(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "SILENCE", 0.2)
    monkeypatch.setattr(cluster, "PATIENCE", 4)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port, said, over = free.getsockname()[1], [], threading.Event()

    def start_late():
        time.sleep(1)
        with LocalCluster(n_workers=0, scheduler_port=port, **DASK):
            over.wait(60)

    (thread := threading.Thread(target=start_late)).start()
    with pytest.raises(orthosched.InputError, match="no worker for"):
        list(cluster.run_on_cluster(iter([None]), f"tcp://127.0.0.1:{port}", said.append))
    over.set()
    thread.join()
    assert "waiting for the Dask scheduler" in said[0] and "no workers" in said[1]


def test_a_worker_with_other_code_is_noticed(folder):
    from distributed import Client, LocalCluster

    with LocalCluster(n_workers=1, **DASK) as local, Client(local) as client:
        client.run(exec, "import sys; sys.orthosched_code = ['another']")
        with pytest.raises(orthosched.InputError, match="other orthosched code"):
            orthosched.run_study(SPEC, "out", cluster=local.scheduler_address)


def test_the_solver_works_with_a_large_stack_and_a_path_in_sys_path():
    program = (
        "import sys, pathlib, orthosched, orthosched.bounds as b; sys.path.append(pathlib.Path('.')); "
        "b.MOST_FOR_REFUTATION = 0; "
        "r = orthosched.solve_exact(orthosched.Instance([10, 11, 13], [4] * 3, 3, 10), workers=4); "
        "print(r.optimal_by, r.warnings)"
    )
    shell = ["sh", "-c", 'ulimit -s 2000000 2>/dev/null; exec "$@"', "sh", sys.executable, "-c", program]
    assert subprocess.check_output(shell, text=True) == "solver ()\n"
