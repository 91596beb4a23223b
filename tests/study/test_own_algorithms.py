"""A person's own algorithms in a study."""

import json
import re
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import orthosched
from orthosched.solving.own import FunctionProcess
from orthosched.study.task import run_task
from tests.solving.test_own import FAILURES, MINE
from tests.study.tasks import first_task
from tests.system.processes import has_ended

SPEC = {"reference": "optimum", "algorithms": ["lpt"], "instances": [{"family": "heavy", "n": 6, "m": 2, "count": 2}]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def in_this_process(monkeypatch):
    """Spare a study the start of its workers, and its figure."""

    def run_here(tasks, workers):
        with FunctionProcess() as process:
            yield from (run_task(task, process) for task in tasks)

    monkeypatch.setattr("orthosched.study.runner.run_locally", run_here)
    monkeypatch.setattr("orthosched.study.report._StudyReport.draw_figure", lambda _: b"")


def spacer():
    """Return a function that is sent as code, so that its process need not import this module."""
    return lambda instance, gap: (instance.durations + gap).cumsum() - instance.durations - gap


def test_a_study_records_failures_and_saves_their_instances():
    with pytest.warns(UserWarning, match="failed"):
        runs = orthosched.run_study(SPEC | {"time_limit": 1}, "out", [f"mine.py:{name}" for name in FAILURES])
    assert all(
        FAILURES[run.algorithm.split(":")[1]][:12] in run.error for run in runs.query("error != ''").itertuples()
    )
    assert (runs["error"] != "").sum() == len(list(Path("out/failed").iterdir())) == 10
    assert len(orthosched.read("out/failed/mine.py_hangs-heavy_n6_m2_1.json")) == 6


def test_an_added_algorithm_reuses_the_optima_and_a_changed_one_is_refused(folder, monkeypatch, in_this_process):
    first = orthosched.run_study(SPEC, "out")
    assert json.loads(Path("out/study.json").read_text())["format"] == "orthosched-study/1"
    monkeypatch.setattr("orthosched.solving.solve_exact", None)
    runs = orthosched.run_study(SPEC, "out", ["mine.py:serial"])
    assert runs["reference_high"].tolist() == 2 * first["reference_high"].tolist() and (runs["ratio_high"] >= 1).all()
    (folder / "mine.py").write_text(MINE + "# better")
    with pytest.raises(orthosched.InputError, match="has changed"):
        orthosched.run_study(SPEC, "out", ["mine.py:serial"])


def test_another_value_of_a_parameter_is_refused_and_the_same_resumes(in_this_process):
    first = orthosched.run_study(SPEC, "out", [partial(spacer(), gap=1)])
    with pytest.raises(orthosched.InputError, match="has changed"):
        orthosched.run_study(SPEC, "out", [partial(spacer(), gap=5)])
    assert orthosched.run_study(SPEC, "out", [partial(spacer(), gap=1)]).equals(first)


def test_a_dict_names_the_algorithms(in_this_process):
    sweep = {"k0": "mine.py:serial", "k1": partial(spacer(), gap=1), "k, 5": partial(spacer(), gap=5), "hrr": "hrr"}
    runs = orthosched.run_study(SPEC, "out", sweep)
    makespans = runs.groupby("algorithm")["makespan"].max()
    assert (makespans["k1"] - makespans["k0"], makespans["k, 5"] - makespans["k0"]) == (5, 25) and "hrr" in makespans
    assert orthosched.run_study(SPEC, "out", sweep).equals(runs)


def test_names_that_differ_only_in_punctuation_each_keep_their_worst_instance(in_this_process):
    orthosched.run_study(SPEC, "out", {"k<1": "mine.py:serial", "k>1": "mine.py:serial"})
    names = {json.loads(file.read_text())["name"].split()[1] for file in Path("out/worst").iterdir()}
    assert names == {"lpt", "k<1", "k>1"}


def test_a_namesake_of_the_specifications_file_does_not_pass_for_it(folder):
    (folder / "sub").mkdir()
    (folder / "sub" / "mine.py").write_text("def serial(instance): return [0] * len(instance)")
    spec = 'algorithms = ["mine.py:serial"]\n[[instances]]\nfamily = "heavy"\nn = 6\nm = 2'
    (folder / "sub" / "study.toml").write_text(spec)
    with pytest.raises(orthosched.InputError, match="two algorithms are called"):
        orthosched.run_study("sub/study.toml", "out", ["mine.py:serial"])


def test_the_manuals_sweep_runs(in_this_process, capsys):
    root = Path(__file__).parents[2]
    shutil.copytree(root / "examples", "examples")
    spec = Path("examples/shelves.toml")
    spec.write_text(spec.read_text().replace("count = 10", "count = 1"))
    exec(re.search(r"```python\n(.*?)```", (root / "docs" / "heuristics.md").read_text(), re.DOTALL)[1], {})
    assert "pause 5" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        ([partial(spacer(), gap=1), partial(spacer(), gap=5)], "two algorithms are called .* in a dict"),
        ({"hrr": "mine.py:serial"}, "one of our algorithms"),
        ("hrr", "a list or a dict"),
        (spacer(), "a list or a dict"),
        ({"base": "hrr"}, "keep their names"),
        ({1: "mine.py:serial"}, "printable text"),
        ({"a\nb": "mine.py:serial"}, "printable text"),
        ([partial(spacer(), gap=threading.Lock())], "cannot be sent to another process"),
    ],
)
def test_unusable_algorithms_are_refused_before_the_folder_is_made(algorithms, message):
    with pytest.raises(orthosched.InputError, match=message):
        orthosched.run_study(SPEC, "out", algorithms)
    assert not Path("out").exists()


def test_each_run_starts_afresh_and_leaves_no_process_to_the_next():
    Path("counter.py").write_text("calls = []")
    Path("stateful.py").write_text(
        """
import counter, mine, subprocess
def counts(instance):
    counter.calls.append(1)
    return mine.serial(instance) + len(counter.calls)
def leaves(instance):
    mine.announce(subprocess.Popen(["sleep", "1000"]).pid)
    return counts(instance)
"""
    )
    task = first_task(SPEC, ["stateful.py:leaves", "stateful.py:counts"])
    with FunctionProcess() as process:
        runs = run_task(task, process) + run_task(replace(task, algorithms=task.algorithms[1:]), process)
        assert len({run.makespan for run in runs}) == 1 and has_ended(int(Path("pid").read_text()))


@pytest.mark.parametrize("death", ["KilledWorker", "BrokenProcessPool", "WorkerDied"])
def test_a_run_whose_worker_died_is_done_again(in_this_process, death):
    orthosched.run_study(SPEC, "out")
    *lines, last = Path("out/runs.csv").read_text().splitlines()
    Path("out/runs.csv").write_text("\n".join([*lines, f"{last}{death}: blamed", ""]))
    assert orthosched.run_study(SPEC, "out")["error"].tolist() == ["", ""]
    assert Path("out/runs.csv").read_text().splitlines()[:-1] == lines


def test_the_releases_study_of_own_functions_resumes_and_is_guarded_from_then_on():
    shutil.copytree(Path(__file__).parents[1] / "fixtures" / "release-cf204ef" / "own-study", ".", dirs_exist_ok=True)
    *kept, lost = Path("out/runs.csv").read_text().splitlines()
    Path("out/runs.csv").write_text("\n".join([*kept, ""]))
    done = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True)
    *resumed, redone = Path("out/runs.csv").read_text().splitlines()
    assert resumed == kept and redone.split(",")[:12] == lost.split(",")[:12]
    assert "too little of functools:function" in done.stderr and "in_order.py" not in done.stderr
    assert json.loads(Path("out/study.json").read_text())["format"] == "orthosched-study/2"

    Path("program.py").write_text(Path("program.py").read_text().replace("gap=1", "gap=5"))
    refused = subprocess.run([sys.executable, "program.py"], capture_output=True, text=True)
    assert "functools:function has changed" in refused.stderr


def test_a_study_may_have_only_algorithms_of_ones_own_but_needs_some(in_this_process):
    spec = SPEC | {"algorithms": []}
    assert set(orthosched.run_study(spec, "out", ["mine.py:serial"])["algorithm"]) == {"mine.py:serial"}
    with pytest.raises(orthosched.InputError, match="the study has no algorithms"):
        orthosched.run_study(spec, "other")
