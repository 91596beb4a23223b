"""Looking in on a run: while it goes on, after it, and after a crash."""

import errno
import fcntl
import json
import os
import shutil
import signal
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import get_args

import psutil
import pytest

import orthosched
from orthosched.run.status.summary import State
from tests.run.batches import PATIENCE, holding, until, waiting_for
from tests.support import run

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-cf204ef"
MIB = 1 << 20
SLOW = waiting_for("test -e go")
# With one slot they run in this order, and the third waits for the test.
FOUR_JOBS = [
    ("id", "minutes", "command"),
    ("good", 40, "true"),
    ("bad", 30, "test -e go || exit 7"),
    ("slow", 20, SLOW),
    ("last", 10, "true"),
]


def look(place):
    return orthosched.status(place.path / "out")


def counts(status):
    return status.succeeded, status.failed, status.running, status.waiting


def names(jobs):
    return [job.id for job in jobs]


def until_status(place, condition):
    until(lambda: (place.path / "out/run.json").exists() and condition(look(place)))


def contents(folder):
    paths = [folder, *folder.rglob("*")]
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths}


@contextmanager
def under_way(place, **options):
    """Yield the runner of FOUR_JOBS and its keeper, while "slow" runs."""
    place.jobs(*FOUR_JOBS)
    with place.start("-m", 1, **options) as runner:
        try:
            until_status(place, lambda now: counts(now) == (1, 1, 1, 1) and names(now.running_jobs) == ["slow"])
            (keeper,) = psutil.Process(runner.pid).children()
            yield runner, keeper
        finally:
            (place.path / "go").touch()


def kill_both(runner, keeper):
    keeper.suspend()
    runner.kill()
    keeper.kill()
    runner.wait()
    until(lambda: has_ended(keeper))


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_during_a_run_it_names_the_runner_and_the_running_and_failed_jobs(place):
    with under_way(place) as (runner, _):
        said = json.loads(run("status", "out", "--json", cwd=place.path).stdout)
        printed = run("status", "out", cwd=place.path)
    expected = {"format": "orthosched-status/1", "state": "running", "runner_alive": True, "pid": runner.pid, "jobs": 4}
    assert (expected | {"succeeded": 1, "failed": 1, "running": 1, "waiting": 1}).items() <= said.items()
    assert [job["id"] for job in said["running_jobs"]] == ["slow"]
    assert said["failed_jobs"] == [{"id": "bad", "exit": 7, "note": "", "errors": "out/output/bad.1.err"}]
    assert printed.returncode == 0 and printed.stdout.startswith("RUNNING  1 succeeded, 1 failed, 1 running, 1 waiting")
    assert '"slow" for ' in printed.stdout and '"bad" with status 7: see out/output/bad.1.err' in printed.stdout
    assert (look(place).state, look(place).runner_alive, counts(look(place))) == ("failed", False, (3, 1, 0, 0))
    place.run_batch(machines=1)
    assert (look(place).state, counts(look(place))) == ("done", (4, 0, 0, 0))


def test_the_manual_has_every_member_and_state(place):
    place.jobs(("command",), ("true",))
    place.run_batch()
    page = (Path(__file__).parents[2] / "docs" / "status.md").read_text()
    states = get_args(State)
    assert [word for word in [*look(place).members(), *states] if f"`{word}`" not in page] == []


@pytest.mark.parametrize("has_estimates", [True, False])
def test_the_end_is_expected_only_where_something_tells_it(place, has_estimates):
    place.jobs(("id", "hours" if has_estimates else "other", "command"), ("a", 2, SLOW), ("b", 1, SLOW))
    began = time.time()
    with place.start("-m", 1):
        until_status(place, lambda now: now.running)
        end = look(place).members()["expected_end"]
        (place.path / "go").touch()
    if has_estimates:
        assert 2.9 < (datetime.fromisoformat(end).timestamp() - began) / 3600 < 3.5
    else:
        assert end is None


def test_it_shows_the_measured_memory_of_a_running_job(place):
    place.jobs(("id", "command"), ("large", holding(80, "go")))
    with place.start():
        until_status(place, lambda now: (now.memory or 0) >= 80 * MIB)
        now = look(place)
        (place.path / "go").touch()
    assert now.running_jobs[0].memory == now.memory < 120 * MIB and "MiB measured" in str(now)


def test_a_job_that_will_be_tried_again_has_not_failed(place):
    place.jobs(("id", "command"), ("flaky", f"mkdir once && exit 1; {SLOW}; exit 2"))
    with place.start("--retries", 1):
        until(place.log)
        until_status(place, lambda now: now.running)
        during = look(place)
        (place.path / "go").touch()
    assert counts(during) == (0, 0, 1, 0) and [job.exit for job in look(place).failed_jobs] == [2]


def test_a_job_that_ran_out_of_time_says_so(place):
    place.jobs(("id", "command"), ("a", SLOW))
    place.run_batch(timeout=0.1)
    assert counts(look(place)) == (0, 1, 0, 0) and "time limit of 0.1s" in str(look(place))


def test_a_success_with_another_command_does_not_count(place):
    place.jobs(*((name, minutes, "true" if name != "id" else command) for name, minutes, command in FOUR_JOBS))
    place.run_batch()
    place.jobs(FOUR_JOBS[0], ("slow", 20, SLOW), ("last", 10, "true again"), ("good", 1, "true"))
    with place.start("-m", 1) as runner:
        until_status(place, lambda now: now.running)
        during = look(place)
        runner.terminate()
    assert (counts(during), counts(look(place))) == ((1, 0, 1, 1), (1, 0, 0, 2))


def test_a_job_whose_rows_were_removed_waits(place):
    place.jobs(("id", "command"), ("a", "true"), ("b", "true"))
    place.run_batch()
    (place.path / "out/log.csv").write_text("\n".join([*place.lines("out/log.csv")[:2], ""]))
    assert (look(place).state, counts(look(place))) == ("stopped", (1, 0, 0, 1))


def test_one_success_counts_for_one_of_two_equal_commands(place):
    place.jobs(("command",), ("! mkdir once",), ("! mkdir once",))
    place.run_batch(machines=1)
    assert counts(look(place)) == (1, 1, 0, 0) and names(look(place).failed_jobs) == ["0"]
    place.run_batch(machines=1)
    assert counts(look(place)) == (2, 0, 0, 0)


def test_a_job_that_a_stop_cut_short_waits(place):
    with under_way(place) as (runner, _):
        runner.terminate()
        runner.wait(PATIENCE)
    now = look(place)
    assert (now.state, counts(now), now.stop_cause) == ("stopped", (1, 1, 0, 2), "the run got SIGTERM")


def test_after_ctrl_c_it_says_that_no_more_jobs_start(place):
    with under_way(place) as (runner, _):
        runner.send_signal(signal.SIGINT)
        until_status(place, lambda now: now.stop_cause)
        now = look(place)
    assert (now.state, now.expected_end) == ("running", None) and "starts no more jobs" in str(now)


def test_a_job_that_the_memory_guard_queued_again_waits(place):
    place.jobs(("id", "memory", "command"), *((name, "10MiB", holding(70, "go")) for name in "ab"))
    with place.start("-R", "120MiB", "-m", 2, "--memory-guard"):
        until(place.log)
        until_status(place, lambda now: now.running)
        during = look(place)
        (place.path / "go").touch()
    assert counts(during) == (0, 0, 1, 1) and counts(look(place)) == (2, 0, 0, 0)


def test_a_suspended_runner_is_alive(place):
    with under_way(place) as (runner, _):
        runner.send_signal(signal.SIGSTOP)
        try:
            until_status(place, lambda now: now.state == "suspended")
            now = look(place)
        finally:
            runner.send_signal(signal.SIGCONT)
    assert now.runner_alive and now.expected_end is None


def test_after_the_runner_was_killed(place):
    with under_way(place) as (runner, keeper):
        runner.kill()
        until(lambda: has_ended(keeper) and has_ended(psutil.Process(runner.pid)))  # It stays a zombie.
        now = look(place)
    assert (now.state, now.runner_alive, now.expected_end, counts(now)) == ("crashed", False, None, (1, 1, 0, 2))


def test_after_the_keeper_was_killed(place):
    with under_way(place) as (runner, keeper):
        keeper.kill()
        runner.wait(PATIENCE)
    now = look(place)
    assert (now.state, counts(now)) == ("stopped", (1, 1, 0, 2)) and "has died" in now.stop_cause


def test_a_job_that_outlives_both_is_named_and_its_success_never_counts(place):
    with under_way(place) as processes:
        kill_both(*processes)
        now = look(place)
    assert (now.state, counts(now), names(now.running_jobs)) == ("crashed", (1, 1, 1, 1), ["slow"])
    until_status(place, lambda now: not now.running)
    assert counts(look(place)) == (1, 1, 0, 2)
    place.run_batch(machines=1)
    assert look(place).state == "done"


@pytest.mark.parametrize("tail", ["b,1,0.5,0.6,0,100,1,,,output/b.1,true", 'b,1,0.5,"0.', "\0" * 50])
def test_a_torn_row_is_no_success(place, tail):
    place.jobs(("id", "command"), ("a", "true"), ("b", "true"))
    place.run_batch(machines=1)
    (place.path / "out/log.csv").write_text("\n".join([*place.lines("out/log.csv")[:2], tail]))
    assert counts(look(place)) == (1, 0, 0, 1)


def test_a_row_that_is_held_back_counts_only_once_its_keeper_is_gone(place):
    with under_way(place) as processes:
        row = place.lines("out/log.csv")[1].replace("good", "last")
        (place.path / "out/.held").write_text(f"{row}\n")
        assert look(place).succeeded == 1
        kill_both(*processes)
    assert look(place).succeeded == 2 == place.run_batch(machines=1).done_before


@pytest.mark.parametrize(
    ("elsewhere", "silence", "state"),
    [
        ({"host": "other"}, 0, "running"),
        ({"host": "other"}, 3600, "unknown"),
        ({"namespace": "pid:[1]"}, 3600, "unknown"),
        ({"boot": "earlier"}, 10**9, "crashed"),
        ({"pid": os.getpid()}, 0, "crashed"),
    ],
)
def test_a_runner_that_cannot_be_seen_is_judged_by_when_it_last_wrote(place, elsewhere, silence, state):
    with under_way(place):
        snapshot = json.loads((place.path / "out/.progress").read_text())
    snapshot["runner"] |= {"birth": -100} | elsewhere
    (place.path / "out/.progress").write_text(json.dumps(snapshot | {"written": time.time() - silence}))
    now = look(place)
    assert (now.state, now.runner_alive) == (state, {"running": True, "crashed": False, "unknown": None}[state])


def test_a_runner_keeps_writing_while_nothing_happens(place):
    with under_way(place):
        until_status(place, lambda now: now.memory)
        first = look(place).last_seen
        until_status(place, lambda now: now.last_seen > first)


@pytest.mark.parametrize("file", [".batch", ".progress", ".history"])
@pytest.mark.parametrize(
    "damage", [b"", b"\0\xff", b'{"began": 0, "retries": 0, "has_names": true, "ids": ["a"], "commands": []}\n']
)
def test_a_damaged_file_of_its_own_stops_neither_it_nor_a_run(place, file, damage):
    place.jobs(("id", "command"), ("a", "true"))
    place.run_batch()
    (place.path / "out" / file).write_bytes(damage)
    now = look(place)
    assert (now.state, now.succeeded) == ({".batch": "ended", ".progress": "unknown", ".history": "done"}[file], 1)
    assert place.run_batch().done_before == 1 and look(place).state == "done"


@pytest.mark.parametrize(("folder", "expected"), [("run", ["skin"]), ("run-without-ids", ["2"])])
def test_a_folder_of_the_first_format_is_read_and_stays_as_it_is(place, folder, expected):
    shutil.copytree(RELEASE / folder, place.path / "out")
    before = contents(place.path / "out")
    done = run("status", "out", "--json", "--plot", "old.png", cwd=place.path)
    said = json.loads(done.stdout)
    assert (said["state"], said["jobs"], said["succeeded"]) == ("failed", None, len(place.log()) - 1)
    assert [job["id"] for job in said["failed_jobs"]] == expected and contents(place.path / "out") == before


def test_a_crash_of_the_first_format_leaves_its_unlogged_attempts_waiting(place):
    shutil.copytree(RELEASE / "run", place.path / "out")
    for file in (".started", "output/liver.2.out", "output/lung.1.out"):
        (place.path / "out" / file).touch()
    assert (look(place).state, counts(look(place))) == ("unknown", (3, 1, 0, 2))


def test_it_takes_no_lock_and_opens_nothing_for_writing(place, monkeypatch):
    with under_way(place) as processes:
        kill_both(*processes)
    with (place.path / "out/log.csv").open("a") as log:
        log.write("torn")
    before, real_open = contents(place.path / "out"), Path.open

    def read_only(path, mode="r", *arguments, **options):
        if mode not in ("r", "rb"):
            raise OSError(errno.EROFS, "read-only")
        return real_open(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", read_only)
    for name in ("flock", "lockf", "fcntl"):
        monkeypatch.delattr(fcntl, name)
    assert look(place).state == "crashed" and contents(place.path / "out") == before


def test_the_counts_always_add_up_and_a_run_that_ends_well_never_looks_crashed(place):
    place.jobs(("id", "command"), *((job, "true") for job in range(300)))
    seen = []
    with place.start("-m", 2) as runner:
        until((place.path / "out/.batch").exists)
        while runner.poll() is None:
            seen.append(look(place))
    seen.append(look(place))
    assert runner.returncode == 0 and {now.state for now in seen} <= {"running", "done"}
    assert all(min(counts(now)) >= 0 and sum(counts(now)) == 300 and now.running <= 2 for now in seen)
    assert [now.succeeded for now in seen] == sorted(now.succeeded for now in seen) and seen[-1].succeeded == 300


def test_odd_names_stay_text(place):
    odd = ["\x1b[2J[red]x", "two\nlines", "=1", "é" * 300]
    place.jobs(("id", "command"), *((name, "false") for name in odd))
    place.run_batch()
    now = look(place)
    assert sorted(names(now.failed_jobs)) == sorted(odd)
    assert all(map(str.isprintable, str(now).split("\n"))) and '"\\x1b[2J[red]x"' in str(now)


@pytest.mark.parametrize(
    ("folder", "cause"), [("nowhere", "no such folder"), (".", "no run.json"), ("jobs.csv", "no such folder")]
)
def test_what_is_no_run_is_refused(place, folder, cause):
    place.jobs(("command",), ("true",))
    done = run("status", folder, cwd=place.path)
    assert done.returncode == 2 and cause in done.stderr and not done.stdout
