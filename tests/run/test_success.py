"""A job that the log calls a success has done its work."""

import itertools
import json
import os
import signal

import psutil
import pytest

import orthosched
from tests.run.batches import PATIENCE, signal_in_turn, until, waiting_for

POLITE = "trap 'exit 0' TERM HUP INT; test -e go && exit; sleep 99 & echo {id} >> began; wait"
JOBS = 24
# The seconds between one group's signal and the next's. `make soak` tries many more.
GAPS = [0, 0.02] if os.environ.get("HYPOTHESIS_PROFILE") != "soak" else [step / 1000 for step in range(50)]


def signal_every_process(place, number, order, gap):
    place.jobs(("id",), *[(job,) for job in range(JOBS)])
    with place.start("-m", JOBS, "--command", POLITE) as runner:
        until(lambda: len(place.lines("began")) == JOBS)
        (keeper,) = psutil.Process(runner.pid).children()
        groups = {"runner": [psutil.Process(runner.pid)], "keeper": [keeper], "jobs": keeper.children(recursive=True)}
        signal_in_turn([groups[name] for name in order], number, gap)
        return runner.wait(PATIENCE), runner.stdout.read()


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("order", list(itertools.permutations(["jobs", "keeper", "runner"])), ids="-".join)
def test_term_to_every_process_leaves_every_running_job_unfinished(place, order, gap):
    status, said = signal_every_process(place, signal.SIGTERM, order, gap)
    assert status == 143 and said.startswith(f"STOPPED  0 jobs succeeded, {JOBS} not finished")
    assert [status for _, status in place.exits()] == [143] * JOBS


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGINT], ids=lambda number: number.name)
def test_another_signal_to_all_does_the_same_and_a_resume_runs_the_jobs(place, number):
    status, _ = signal_every_process(place, number, ["jobs", "keeper", "runner"], 0.02)
    assert status == 128 + number and all(status for _, status in place.exits())
    assert "was stopped" in place.log()[0]["note"]
    (place.path / "go").touch()
    assert place.run_batch(POLITE, machines=JOBS).succeeded == JOBS


def test_a_job_that_ended_just_before_the_runner_alone_was_stopped_stays_done(place):
    place.jobs(("id", "duration", "command"), ("quick", 9, "true"), ("slow", 1, "touch began; sleep 99"))
    with place.start("-m", 1) as runner:
        until((place.path / "began").exists)
        runner.terminate()
    assert place.exits() == [("quick", 0), ("slow", 143)]


def test_a_job_whose_background_work_a_stop_cuts_short_is_unfinished(place):
    place.jobs(("id", "command"), ("a", "(trap '' TERM; sleep 0.1; touch began; sleep 99) &"))
    with place.start() as runner:
        until((place.path / "began").exists)
        runner.terminate()
        assert "1 not finished" in runner.stdout.read()
    assert place.exits() == [("a", 143)]


def test_killed_processes_are_named_in_the_summary_the_log_and_the_errors(place):
    wrappers = {"bare": "", "session": "setsid", "child": "timeout 99", "unmarked": "env -i", "both": "env -i setsid"}
    jobs = [(name, f"{wrapper} sleep 99 & echo $! > {name}") for name, wrapper in wrappers.items()]
    place.jobs(("id", "command"), *jobs, ("tidy", "sleep 0.1 &"))
    done = place.run("-m", 9)
    notes = {row["id"]: row["note"] for row in place.log()}
    assert done.returncode == 0 and notes["tidy"] == place.output("tidy", ".err") == ""
    for name in wrappers:
        process = f"[{place.lines(name)[0]}]"
        assert process in done.stdout.partition(f'"{name}" left')[2].splitlines()[0]
        assert process in notes[name] and "sleep[" in notes[name] and process in place.output(name, ".err")


def test_a_killed_process_of_no_known_job_is_named_in_the_summary(place):
    stray = "env -i setsid -f sh -c 'echo $$ > pid; exec sleep 99' 2> /dev/null"
    has_its_name = waiting_for("grep -qs sleep /proc/$(cat pid)/comm")
    place.jobs(("id", "command"), ("a", f"echo 0 > pid; {stray}; {has_its_name}"))
    assert not str(place.run_batch(folder="strict", strict=True)).startswith("DONE")
    said = json.loads(place.run("--json").stdout)
    assert [name.partition("[")[0] for name in said["strays"] + said["killed"].get("a", [])] == ["sleep"]


STRICTLY_WRONG = {
    "pipe": ("gzip -dc missing | sort > sorted", 1),
    "list": ("(exit 7); true", 7),
    "substitution": ("echo $(sh -c 'exit 5') > /dev/null", 5),
    "export": ("export size=$(wc -l < missing)", 1),
    "input": ("sort <(gzip -dc missing)", 1),
    "head": ("seq 1000000 | head -1", 141),
    "exit_trap": ("trap 'exit 0' EXIT; false", 1),
    "leftover": ("sleep 99 &", 143),
}
STRICTLY_RIGHT = [
    "false || true",
    "if grep -q x /dev/null; then :; fi",
    "! false",
    "found=$(grep x /dev/null) || found=none",
    "set +e; false; true",
    "echo $unset | sort",
]


def test_strict_fails_a_job_whose_failure_the_shell_would_pass_over(place):
    place.jobs(("id", "command"), *[(name, command) for name, (command, _) in STRICTLY_WRONG.items()])
    assert place.run_batch(folder="lenient", machines=9).exit_status == 0
    done = place.run("-m", 9, "--strict")
    assert done.returncode == 4
    assert dict(place.exits()) == {name: status for name, (_, status) in STRICTLY_WRONG.items()}
    assert "a part of the command failed" in place.output("input", ".err")
    assert "a writer lost its reader (SIGPIPE)" in place.output("head", ".err")
    assert {path.suffix for path in (place.path / "out/output").iterdir()} == {".out", ".err"}


def test_strict_lets_a_command_handle_its_own_errors(place):
    place.jobs(("command",), *[(command,) for command in STRICTLY_RIGHT])
    outcome = orthosched.run_batch(place.path / "jobs.csv", place.path / "it's out", strict=True)
    assert outcome.succeeded == len(STRICTLY_RIGHT)
