"""A person's own algorithm in `solve`, `exact --compare` and `worst`."""

import json
import signal
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pytest

import orthosched
from orthosched import solving, verify
from tests.support import COMMAND, run
from tests.system.processes import has_ended, wait_until

MINE = """
import os, pathlib, subprocess, time
def serial(instance):
    print("thinking")
    return instance.durations.cumsum() - instance.durations
def at_once(instance): return [0] * len(instance)
def raises(instance): return 1 / 0
def nothing(instance): pass
def crashes(instance): os._exit(3)
def hangs(instance):
    while True: pass
def announce(pid):
    pathlib.Path("pid.part").write_text(str(pid))
    os.rename("pid.part", "pid")
def waits(instance):
    announce(os.getpid())
    while True: time.sleep(0.1)
calls = []
def waits_later(instance):
    calls.append(1)
    return serial(instance) if len(calls) < 5 else waits(instance)
def starts_a_process(instance):
    announce(subprocess.Popen(["sleep", "1000"], start_new_session=True).pid)
    hangs(instance)
"""
FAILURES = {
    "at_once": "made an infeasible schedule: capacity exceeded",
    "raises": "raised ZeroDivisionError at mine.py, line 7",
    "nothing": "did not return start times",
    "crashes": "crashed",
    "hangs": "did not return within 1 s",
}
THREE = orthosched.Instance([1, 2, 3], [1, 1, 1], 1, 1, ids="abc")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    orthosched.save(orthosched.generate("heavy", 6, 2), tmp_path / "jobs.json")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def spaced(instance, gap=0):
    return (instance.durations + gap).cumsum() - instance.durations - gap


def output_of(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("name", ["mine.py:serial", "mine:serial"])
def test_its_result_is_stored_and_verified(name):
    done = run("solve", "jobs.json", "-a", name, "-o", "out.json", "--json")
    assert json.loads(done.stdout)["algorithm"] == name and "thinking" in done.stderr
    assert orthosched.check(orthosched.read("jobs.json"), "out.json").valid


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_is_its_own(name):
    with pytest.raises(orthosched.AlgorithmFailed, match=FAILURES[name]) as failure:
        orthosched.solve(orthosched.read("jobs.json"), f"mine.py:{name}", time_limit=1)
    assert len(failure.value.instance) == 6


@pytest.mark.parametrize("starts", [[0, 1], [-1, 1, 3], [0, 0.999, 3], {"a": 0, "b": 1, "d": 3}, [0, 0, 2**61]])
def test_a_schedule_is_judged_as_it_was_returned(starts):
    with pytest.raises(orthosched.AlgorithmFailed, match="infeasible"):
        orthosched.solve(THREE, lambda _: starts)


@pytest.mark.parametrize("starts", [[0.5, 1.5, 3.5], {"c": 3, "b": 1, "a": 0}])
def test_starts_are_put_in_order_and_rounded_down(starts):
    assert orthosched.solve(THREE, lambda _: starts).starts.tolist() == [0, 1, 3]


def test_a_start_too_late_for_the_durations_decimals_is_no_bug_of_ours():
    thirds = orthosched.Instance([1 / 3, 1 / 3], [1, 1], 1, 1)
    assert orthosched.solve(thirds, lambda _: [0, 200]).starts.tolist() == [0, 200]
    with pytest.raises(orthosched.AlgorithmFailed, match="too late to be counted to 16 decimals"):
        orthosched.solve(thirds, lambda _: [0, 1000])


def test_a_schedule_is_checked_and_bounded_once():
    with (
        patch.object(verify, "check", wraps=verify.check) as check,
        patch.object(solving, "lower_bounds", wraps=solving.lower_bounds) as bounds,
        patch("orthosched.solving.claims.lower_bounds", bounds),
    ):
        orthosched.solve(THREE, spaced)
    assert (check.call_count, bounds.call_count) == (1, 1)


def test_worst_and_compare_keep_going_or_keep_the_instance():
    done = run("worst", "mine.py:at_once", "-o", "bad.json")
    assert done.returncode == 1 and "bug" not in done.stderr
    assert run("solve", "bad.json", "-a", "mine.py:at_once").returncode == 1
    compared = json.loads(run("exact", "jobs.json", "--compare", "mine.py:raises", "mine.py:serial", "--json").stdout)
    assert "error" in compared["compare"]["mine.py:raises"] and compared["compare"]["mine.py:serial"]["ratio_low"] >= 1


@pytest.mark.parametrize("name", ["mine.py:absent", "absent.py:f", "absent:f"])
def test_a_wrong_name_is_bad_input(name):
    with pytest.raises(orthosched.InputError, match="absent"):
        orthosched.solve(THREE, name)


FROM_PYTHON = """
import orthosched, sys, mine
try:
    orthosched.solve(orthosched.read("jobs.json"), mine.waits, {})
except KeyboardInterrupt:
    sys.exit(130)
"""


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ([*COMMAND, "solve", "jobs.json", "-a", "mine.py:waits"], ""),
        ([*COMMAND, "solve", "jobs.json", "-a", "mine.py:waits", "--time-limit", "1000"], ""),
        ([*COMMAND, "exact", "jobs.json", "--compare", "mine.py:waits"], "over the optimum"),
        ([*COMMAND, "worst", "mine.py:waits", "--time-limit", "1000"], ""),
        ([*COMMAND, "worst", "mine.py:waits_later", "-n", "4", "--time-limit", "1000"], "waits_later has ratio"),
        ([*COMMAND, "worst", "waits_to_load.py:f"], ""),
        ([sys.executable, "-c", FROM_PYTHON.format(None)], ""),
        ([sys.executable, "-c", FROM_PYTHON.format(1000)], ""),
    ],
    ids=[
        "solve",
        "solve with a limit",
        "compare",
        "worst at once",
        "worst later",
        "import",
        "Python",
        "Python with a limit",
    ],
)
def test_ctrl_c_stops_it_and_keeps_what_was_found(command, printed):
    Path("waits_to_load.py").write_text("import mine\nmine.waits(None)")
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # which a shell turns off for a background job
    program = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=hearing)
    try:
        wait_until(Path("pid").exists)
        program.send_signal(signal.SIGINT)
        output, errors = program.communicate(timeout=40)
    finally:
        program.kill()
    assert program.returncode == 130 and printed in output and "Traceback" not in errors
    assert has_ended(int(Path("pid").read_text()))


def test_its_processes_end_with_its_time_limit():
    with pytest.raises(orthosched.AlgorithmFailed, match="did not return"):
        orthosched.solve(THREE, "mine.py:starts_a_process", time_limit=1)
    assert has_ended(int(Path("pid").read_text()))


def test_loading_it_does_not_count_against_its_time_limit():
    Path("slow.py").write_text("import time\ntime.sleep(1)\ndef f(instance): return [0, 1, 3]")
    assert orthosched.solve(THREE, "slow.py:f", time_limit=0.8).makespan == 6


def test_it_may_use_polars_when_it_is_imported():
    Path("framed.py").write_text(
        """
import polars
def total(count): return polars.DataFrame({"a": range(count)}).lazy().sort("a").group_by("a").len().collect().height
total(100_000)
def f(instance): return [0, 1, total(100_000)]
"""
    )
    program = """
import framed, orthosched
for algorithm in ("framed.py:f", framed.f):
    print(orthosched.solve(orthosched.Instance([1, 2, 3], [1] * 3, 1, 1), algorithm, time_limit=60).makespan)
"""
    assert output_of(program) == ["100003", "100003"]


@pytest.mark.parametrize("time_limit", [None, 60])
def test_its_sibling_files_come_before_installed_modules_and_stay_its_own(time_limit):
    """We have imported psutil already, and perhaps not dask."""
    psutil = sys.modules["psutil"]
    for gap in (10, 20):
        Path(f"{gap}").mkdir()
        Path(f"{gap}/psutil.py").write_text(f"GAP = {gap}")
        Path(f"{gap}/dask.py").write_text("from psutil import GAP")
        Path(f"{gap}/h.py").write_text(
            "import psutil\ndef f(_):\n  import dask\n  return [0, psutil.GAP, 2 * dask.GAP]"
        )
        assert orthosched.solve(THREE, f"{gap}/h.py:f", time_limit).makespan == 2 * gap + 3
    assert sys.modules["psutil"] is psutil and not hasattr(sys.modules.get("dask"), "GAP")


def test_what_a_notebook_defines_works_under_a_time_limit():
    """Each function returns the same schedule, by a way that only a copy of the notebook's process is sure to allow."""
    Path("tuned.py").write_text(
        "GAP, LOCK = 0, None\ndef f(_): return [0, GAP, 2 * GAP]\ndef g(_):\n  with LOCK: return f(_)"
    )
    program = """
import functools, multiprocessing, sys, threading, numpy, orthosched, tuned
GAP = tuned.GAP = 5
tuned.LOCK = threading.Lock()
sys.setrecursionlimit(5000)
numpy.random.seed(1)
FIRST = numpy.random.RandomState(1).random()
def start(job): return job * GAP
class Spacer:
    def __init__(self, gap): self.gap = gap
    def __call__(self, _): return (job * self.gap for job in range(3))
def in_a_pool(_):
    with multiprocessing.get_context("fork").Pool(1) as pool: return pool.map(start, range(3))
@functools.cache
def cached(job): return start(job)
def deep(depth): return deep(depth - 1) if depth else GAP
for f in [
    Spacer(5), in_a_pool, tuned.f, tuned.g, lambda _: map(cached, range(3)), lambda _: eval("[0, GAP, 10]"),
    lambda _: [0, deep(3000), 10], lambda _: [0, 5, 10] if numpy.random.random() == FIRST else None,
]:
    print(orthosched.solve(orthosched.Instance([1, 2, 3], [1] * 3, 1, 1), f, time_limit=60).makespan)
"""
    assert output_of(program) == ["13"] * 8


def test_what_a_program_sets_in_an_imported_module_reaches_a_fresh_process():
    Path("late.py").write_text("GAP = 0")
    Path("knobs.py").write_text("""
import abc, dataclasses, enum, functools, typing
def spaced(gap): return [0, gap, 2 * gap]
class Side(enum.Enum): LEFT = 1
class Pair(typing.NamedTuple): first: int = 0
@dataclasses.dataclass(slots=True)
class Slotted: first: int = 0
class Config(abc.ABC):
    gap, table, others = 0, {"gap": 0}, (Side.LEFT, Pair(), Slotted())
    def step(self): return 0
    @functools.cached_property
    def name(self): return super().__repr__()
    def __call__(self, _): return spaced(self.gap)
def by_table(_): return spaced(Config.table["gap"])
def by_method(_): return spaced(Config().step())
def by_attribute(_): return spaced(by_attribute.gap)
by_attribute.gap = 0
def gap(): return 0
def by_function(_): return spaced(gap())
def by_import(_):
    from late import GAP
    return spaced(GAP)
""")
    program = """
import os, knobs, late, orthosched
from knobs import *
def gap(): return 5
Config.gap = Config.table["gap"] = by_attribute.gap = late.GAP = 5
Config.step, knobs.gap = lambda self: 5, gap
del os.fork  # A study has no such way out.
for f in [Config(), by_table, by_method, by_attribute, by_function, by_import]:
    print(orthosched.solve(orthosched.Instance([1, 2, 3], [1] * 3, 1, 1), f, time_limit=60).makespan)
"""
    assert output_of(program) == ["13"] * 6


def test_a_function_that_cannot_be_pickled_works_under_a_time_limit():
    lock = threading.Lock()

    def locked(instance):
        with lock:
            return spaced(instance)

    assert orthosched.solve(THREE, locked, time_limit=60).makespan == 6


SPAWNS = """
import concurrent.futures, multiprocessing
def serial(durations): return durations.cumsum() - durations
def f(instance):
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(serial, instance.durations).result()
"""


@pytest.mark.parametrize("time_limit", [None, 300])
def test_a_file_may_spawn_processes_that_run_its_functions(folder, time_limit):
    (folder / "spawns.py").write_text(SPAWNS)
    program = f"from orthosched import *; print(solve(Instance([3], [1], 1, 1), 'spawns.py:f', {time_limit}).makespan)"
    assert output_of(program) == ["3"]


def test_a_function_that_was_sent_as_code_is_still_told_by_its_file():
    with pytest.raises(orthosched.AlgorithmFailed, match=r"raised ZeroDivisionError at test_own\.py, line \d+"):
        orthosched.solve(THREE, lambda _: 1 / 0, time_limit=300)
