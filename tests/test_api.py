import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas
import polars
import pytest

import orthosched
from orthosched import Instance

INSTANCE = Instance(durations=[3, 2], demands=[6, 5], machines=2, capacity=10)


def test_the_public_surface():
    result = orthosched.solve(INSTANCE, algorithm="apalg", time_limit=None, seed=0)
    assert (result.makespan, result.starts.tolist(), result.assignment.tolist()) == (5, [0, 3], [0, 0])
    assert orthosched.check(INSTANCE, result).valid and "with unlimited machines it still takes 5 or more" in str(
        result
    )
    assert orthosched.solve_exact(INSTANCE, time_limit=60).status == "optimal"


def test_a_result_is_checked_against_the_instance_given():
    result = orthosched.solve(INSTANCE)
    assert not orthosched.check(Instance([4, 4], [6, 5], 2, 10), result).valid
    assert not orthosched.check(Instance([3.5, 3.5], [6, 5], 2, 10), result).valid
    assert not orthosched.check(INSTANCE, [0, 2]).valid
    assert orthosched.check(INSTANCE, [0.5, 3.5]).makespan == Decimal("5.5")


def test_a_result_goes_by_id_when_the_instance_has_its_jobs_in_another_order():
    result = orthosched.solve(Instance([3, 2], [6, 5], 2, 10, ids="ab"), "lpt")
    assert orthosched.check(Instance([2, 3], [5, 6], 2, 10, ids="ba"), result).makespan == 5
    assert not orthosched.check(Instance([1, 4], [5, 6], 2, 10, ids="ba"), result).valid
    assert not orthosched.check(Instance([3, 4], [6, 5], 2, 10, ids="ba"), result).valid
    assert orthosched.check(Instance([3, 2], [6, 5], 2, 10, ids="xy"), result).makespan == 5


def test_timedeltas_in_nanoseconds_count_as_numbers_unless_the_jobs_are_in_seconds(tmp_path):
    spans = np.array([0, 3], "timedelta64[ns]")
    assert orthosched.check(Instance(pandas.Series(spans + 3), [1, 1], 1, 10), spans).makespan == 9
    (tmp_path / "jobs.csv").write_text("duration,demand\n3s,1\n3s,1\n")
    with pytest.raises(orthosched.InputError, match=r"starts\[0\] is a timedelta"):
        orthosched.check(orthosched.read(tmp_path / "jobs.csv", 1, 10), spans)


def test_another_timedelta_is_not_taken_for_a_bare_number():
    spans = np.array([0, 1], "timedelta64[s]")
    with pytest.raises(orthosched.InputError, match=r"starts\[0\] is a timedelta"):
        orthosched.check(INSTANCE, spans)
    with pytest.raises(orthosched.InputError, match=r"durations\[0\] is a timedelta"):
        Instance(pandas.Series(spans), [1, 1], 2, 10)


@pytest.mark.parametrize(
    "options", [{"algorithm": "best"}, {"seed": -1}, {"time_limit": float("nan")}, {"time_limit": -1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(orthosched.InputError):
        orthosched.solve(INSTANCE, **options)


def test_a_wrong_schedule_of_our_own_reaches_nobody(monkeypatch):
    monkeypatch.setattr("orthosched.sched.algorithms.hrr", lambda problem: problem.durations * 0)
    with pytest.raises(orthosched.CheckFailed, match="capacity exceeded"):
        orthosched.solve(INSTANCE, "hrr")


@pytest.mark.parametrize("library", [pandas, polars])
def test_data_frames_in_and_out(library):
    frame = library.DataFrame({"Name": ["007", "b"], "time_min": [0.01, 2.0], "memory (GiB)": [1, 2]})
    result = orthosched.solve(orthosched.read(frame, machines=1, capacity="2GiB"), "lpt")
    out = result.to_pandas() if library is pandas else result.to_polars()
    assert (list(out["id"]), list(out["end"])) == (["007", "b"], [Decimal("120.6"), 120])
    with pytest.raises(orthosched.InputError, match="position 1: the duration is missing"):
        orthosched.read(library.DataFrame({"duration": [1.0, None], "demand": [1, 1]}), 1, 1)


def test_solving_and_checking_load_nothing_heavy():
    program = (
        "import sys, orthosched.cli, orthosched as o; i = o.Instance([5, 4, 4, 3, 3], [5, 6, 3, 4, 2], 2, 10);"
        "o.check(i, o.solve(i)); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "orthosched.verify.kernel" in loaded
    assert not {"ortools", "matplotlib", "pandas", "polars", "openpyxl", "pydantic", "Cython"} & set(loaded)


def test_the_hot_loops_run_compiled():
    root = Path(orthosched.__file__).parent
    sources = [path for path in root.rglob("*.py") if path.read_text().startswith("# cython:")]
    assert len(sources) > 10
    for source in sources:
        name = ".".join(source.relative_to(root.parent).with_suffix("").parts)
        assert not __import__(name, fromlist=["_"]).__file__.endswith(".py")
