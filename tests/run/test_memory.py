"""Memory that nobody declared, with real processes. test_learning.py has the forecast itself."""

import csv
import json
import os
import signal
import sys

import psutil
import pytest

import orthosched
from tests.run.batches import holding, until, waiting_for
from tests.run.test_measuring import await_a_snapshot
from tests.support import run

MIB = 1 << 20
TOOL = """
import os, sys, time
time.sleep(float(sys.argv[2]))
held = bytes([1]) * (os.path.getsize(sys.argv[1]) << 10)
time.sleep(0.1)
"""
"""Waits, and then takes a MiB for each KiB of its input."""


def tool(place, field="{input}", delay=0):
    (place.path / "tool.py").write_text(TOOL)
    return f"{sys.executable} -S tool.py {field} {delay}"


def inputs(place, **kibibytes):
    for name, size in kibibytes.items():
        (place.path / name).write_bytes(bytes(size << 10))
    place.jobs(("input",), *([name] for name in kibibytes))


def most_at_once(log, weight=lambda _: 1):
    """Return the largest total weight of attempts that ran together."""
    spans = [(float(row["start"]), float(row["end"]), weight(row)) for row in log]
    return max(sum(each for start, end, each in spans if start <= moment < end) for moment, _, _ in spans)


def peak(row):
    return int(row["peak_memory"])


def rewrite_log(place, folder, change):
    rows = [row | change(row) for row in place.log(folder)]
    with (place.path / folder / "log.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def test_a_list_of_files_keeps_within_a_capacity_although_its_jobs_take_their_memory_late(place):
    inputs(place, **{f"in{job}": 40 for job in range(8)})
    (place.path / "list").write_text("".join(f"in{job}\n" for job in range(8)))
    command = tool(place, "{}", delay=0.3)
    done = run("run", "list", "-o", "out", "-m", 8, "-R", "220MiB", "--command", command, cwd=place.path)
    assert done.returncode == 0 and "8 jobs without a declared memory" in done.stderr
    assert most_at_once(place.log()) > 1 and most_at_once(place.log(), peak) <= 220 * MIB


def test_without_a_stated_capacity_jobs_keep_within_what_may_be_used(place, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "100")
    inputs(place, a=60, b=60, c=60)
    assert place.run_batch(tool(place), machines=3).succeeded == 3
    assert most_at_once(place.log()) == 1


def test_small_jobs_all_start_before_any_has_ended(place):
    place.jobs(("id",), *([job] for job in range(12)))
    all_have_begun = "test $(ls *.begun | wc -l) = 12"
    command = f"touch {{id}}.begun; {waiting_for(all_have_begun)}; {all_have_begun}"
    assert place.run_batch(command, machines=12).succeeded == 12


def test_a_capacity_without_a_unit_still_needs_a_column(place):
    place.jobs(("id", "command"), ("a", "true"))
    with pytest.raises(orthosched.InputError, match="demand"):
        place.run_batch(capacity=100)


@pytest.mark.parametrize("declared", ["10MiB", ""])
def test_a_peak_from_the_history_counts_where_less_was_declared(place, declared):
    place.jobs(("id", "memory"), *((name, declared) for name in "abcd"))
    command = f"{holding(60)}; sleep 0.1; : {{id}}"
    place.run_batch(command, "first", machines=4)
    assert place.run_batch(command, machines=4, capacity="150MiB", history="first").succeeded == 4
    assert most_at_once(place.log()) == 2


def test_jobs_that_all_understate_their_memory_are_held_back_in_the_same_run(place):
    place.jobs(("id", "memory"), *((job, "10MiB") for job in range(6)))
    place.run_batch(f"{holding(60)}; : {{id}}", machines=2, capacity="100MiB")
    assert most_at_once(sorted(place.log(), key=lambda row: float(row["start"]))[3:]) == 1


def test_the_largest_input_is_first_in_line(place):
    inputs(place, small=1, large=9, middle=5)
    (place.path / "small.out").write_bytes(bytes(MIB))
    shown = place.run("-m", 2, "--dry-run", "--command", "cat jobs.csv ./{input} > {input}.out").stdout
    assert [line.split()[2] for line in shown.splitlines()] == ["./large", "./middle", "./small"]


def test_new_inputs_are_predicted_from_a_history_whose_inputs_are_gone(place):
    inputs(place, a=10, b=15, c=20, d=25)
    place.run_batch(tool(place), "first", machines=4)
    for name in "abcd":
        (place.path / name).unlink()
    inputs(place, big1=70, big2=70, small1=10, small2=10)
    place.run_batch(tool(place, delay=0.3), machines=4, capacity="140MiB", history="first")
    log = sorted(place.log(), key=lambda row: float(row["start"]))
    assert most_at_once(row for row in log if "big" in row["command"]) == 1
    assert float(log[1]["start"]) < float(log[0]["end"])


def test_the_history_tells_how_long_new_inputs_take(place):
    inputs(place, a=1, b=2, c=3)
    place.run_batch("wc {input}", "first")
    rewrite_log(place, "first", lambda row: {"start": 0, "end": 100 * (1 + "abc".index(row["command"][-1]))})
    inputs(place, x=4, y=8)
    place.jobs(("input", "seconds"), ("x", ""), ("y", ""), ("z", 600))
    shown = place.run("-m", 1, "--history", "first", "--dry-run", "--command", "wc {input}").stdout
    assert shown.splitlines() == ["wc y", "wc z", "wc x"]


def test_the_guard_ends_the_youngest_job_which_then_runs_again_without_a_retry(place):
    old = f"sleep 0.3; touch old.begun; {holding(60, 'young.ended')}"
    young = f"mkdir once || exit 0; trap 'touch young.ended; exit 0' TERM; {holding(60, 'never')} & wait"
    gate = waiting_for("test -e old.begun")
    jobs = [("old", 90, "10MiB", old), ("gate", 9, "10MiB", gate), ("young", 1, "10MiB", young)]
    place.jobs(("id", "duration", "memory", "command"), *jobs)
    done = place.run("-m", 2, "-R", "100MiB", "--memory-guard", "--json")
    assert done.returncode == 0 and json.loads(done.stdout)["requeued"] == {"young": 1}
    assert place.exits() == [("gate", 0), ("old", 0), ("young", 0), ("young", 143)]
    rows = {row["output"]: row for row in place.log()}
    assert "the memory guard ended it" in rows["output/young.1"]["note"]
    assert orthosched.status(place.path / "out").state == "done"


def test_the_guard_fails_a_job_that_does_not_fit_even_alone_and_ignores_term(place):
    place.jobs(("id", "command"), ("huge", f"trap '' TERM; {holding(80, 'never')}"), ("small", "true"))
    outcome = place.run_batch(capacity="60MiB", memory_guard=True)
    assert (outcome.succeeded, list(outcome.failed), outcome.requeued) == (1, ["huge"], {})
    assert place.exits() == [("huge", 137), ("small", 0)] and "alone took more" in place.output("huge", ".err")
    assert str(outcome).count("since") == 1


@pytest.mark.parametrize("capacity", ["64", 64000])
def test_a_capacity_that_lacks_its_unit_is_not_taken_for_a_few_bytes(place, capacity):
    """The guard ended every job of such a list."""
    (place.path / "jobs.csv").write_text("a.fq\nb.fq\n")
    with pytest.raises(orthosched.InputError, match=rf"--capacity: {capacity} has no unit\. Write it like"):
        place.run_batch("echo {}", capacity=capacity, memory_guard=True)
    assert not (place.path / "out").exists()
    assert place.run_batch("echo {}", capacity=1024 * MIB).succeeded == 2


def test_without_the_guard_an_excess_is_only_named(place):
    place.jobs(("id", "command"), ("huge", holding(80, "go")))
    with place.start("-R", "60MiB") as runner:
        assert any("With --memory-guard" in line for line in runner.stderr)
        (place.path / "go").touch()
        assert "seen to hold at most" in runner.communicate()[0] and runner.returncode == 0


def test_a_job_that_the_kernel_killed_runs_again_with_twice_as_much_up_to_the_capacity(place):
    environment = place.patching_python(
        "from pathlib import Path\nfrom orthosched.system import host\n"
        "host.MEMBERSHIPS, host.KERNEL_COUNTS = Path('nowhere'), Path('vmstat')"
    )
    killed = "echo oom_kill $(cat *.had | wc -l) > vmstat; kill -9 $$"
    command = f"echo {{memory_mib}} >> {{id}}.had; if test {{memory_mib}} -lt {{wants}}; then {killed}; fi"
    place.jobs(("id", "memory", "wants"), ("a", "100MiB", 400), ("b", "300MiB", 5000))
    done = place.run("-m", 1, "-R", "1000MiB", "--command", command, env=environment)
    assert (place.lines("a.had"), place.lines("b.had")) == (["100", "200", "400"], ["300", "600", "1000"])
    assert done.returncode == 4 and '"a" lost 2 attempts for lack of memory' in done.stdout
    assert [job.id for job in orthosched.status(place.path / "out").failed_jobs] == ["b"]


def test_another_kill_costs_a_retry_but_brings_more_memory_also_on_a_resume(place):
    place.jobs(("id", "memory"), ("a", "100MiB"))
    command = "echo {memory_mib} >> had; test {memory_mib} -ge 200 || kill -9 $$; : {id}"
    assert list(place.run_batch(command, capacity="1GiB").failed) == ["a"]
    assert place.run_batch(command, capacity="1GiB").succeeded == 1
    assert place.run_batch(command, capacity="1GiB").done_before == 1
    assert place.run_batch(command, "other", capacity="1GiB", retries=1).succeeded == 1
    assert [int(text) // 100 for text in place.lines("had")] == [1, 2, 1, 2]


def test_a_job_that_asks_and_declared_nothing_gets_its_share_and_a_column_wins(place):
    place.jobs(("id", "cores"), ("a", 1), ("b", 1), ("c", 2), ("d", 1))
    place.run_batch("echo {memory_mib} > {id}", cores=4, capacity="1000MiB")
    assert [place.lines(name) for name in "abc"] == [["250"], ["250"], ["500"]]
    place.jobs(("id", "memory_mib"), ("a", "007"))
    place.run_batch("echo {memory_mib} > {id}", "other")
    assert place.lines("a") == ["007"]


@pytest.mark.parametrize("options", [{"memory_guard": True}, {"command": "echo {memory_mib} {id}"}])
def test_demands_that_are_no_memory_can_be_neither_guarded_nor_told(place, options):
    place.jobs(("id", "demand", "command"), ("a", 3, "true"))
    with pytest.raises(orthosched.InputError, match="--demand-unit"):
        place.run_batch(capacity=10, **options)
    assert not os.path.lexists(place.path / "out")


def test_the_caution_does_not_fade_while_the_jobs_are_suspended(place):
    """An hour passes in the pause. All jobs then once started together, since the first had not grown for so long."""
    environment = place.patching_python(
        "import os, time\nclock = time.monotonic_ns\n"
        "time.monotonic_ns = lambda: clock() + 3600 * 10**9 * os.path.exists('later')\n"
        "from orthosched.run.learning import parameters\nparameters.LONGEST_HALF_LIFE = 200_000"
    )
    place.jobs(("id",), *([job] for job in range(4)))
    command = f"touch {{id}}.begun; {waiting_for('test -e go')}"
    with place.start("-m", 4, "-R", "1GiB", "--command", command, env=environment) as runner:
        until(lambda: list(place.path.glob("*.begun")))
        await_a_snapshot(place)
        runner.send_signal(signal.SIGTSTP)
        until(lambda: psutil.Process(runner.pid).status() == psutil.STATUS_STOPPED)
        (place.path / "later").touch()
        runner.send_signal(signal.SIGCONT)
        for _ in range(2):
            await_a_snapshot(place)
        begun = list(place.path.glob("*.begun"))
        (place.path / "go").touch()
        runner.communicate()
    assert len(begun) == 1 and runner.returncode == 0
