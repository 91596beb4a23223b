import json
import os
import pty
import re
import shlex
import subprocess
from pathlib import Path

import pandas
import pytest

import orthosched
from orthosched.run.outcome import time_in_hindsight
from tests.run.batches import BEGIN, END, RECORDED, holding, until, waiting_for
from tests.support import COMMAND, run

MIB = 1 << 20


def test_jobs_never_overlap_beyond_a_capacity_whatever_the_estimates(place):
    jobs = [(job, 1 + job % 4, (job * 7 % 5 + 1) / 50, 100 - 9 * (job % 11)) for job in range(24)]
    place.jobs(("id", "cores", "seconds", "duration"), *jobs)
    done = place.run("--cores", 5, "--command", RECORDED, "--json", "--plot", "run.png")
    assert done.returncode == 0 and "5 cores" in done.stderr
    assert len(place.lines("events")) == 48 and place.most_cores() <= 5
    said = json.loads(done.stdout)
    assert said["succeeded"] == 24 and 0 < said["lower_bound"] <= said["makespan"]
    assert (place.path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "limit", [("-m", 3), ("--cores", 3), ("-R", "3GiB", "-m", 9), ("--resource", "gpus=6", "--cores", 9)]
)
def test_each_kind_of_limit_is_reached_and_holds(place, limit):
    place.jobs(("memory", "gpus"), *[("1GiB", 2)] * 7)
    three_have_begun = waiting_for("test $(wc -l < events) -ge 3")
    assert place.run(*limit, "--command", f"{BEGIN}; {three_have_begun}; sleep 0.1; {END}").returncode == 0
    assert place.most_cores() == 3


def test_a_run_that_meets_its_bound_is_not_said_to_be_above_it(place):
    place.jobs(("command",), ("sleep 0.01",))
    assert "s, the best possible in hindsight by the checked bound" in str(place.run_batch())
    assert time_in_hindsight(100_001, bound=100_000).endswith("at most 0.001% above the best possible in hindsight")
    assert time_in_hindsight(2, bound=0) == "0.002s"


def test_odd_ids_and_cells_do_no_harm(place):
    names = ["a b", "it's", '"q"', "$(touch hit)", "`touch hit`", "..", "../up", "/abs", "-n", "=1", "x\ny", "é" * 300]
    place.jobs(("id", "cores"), *((name, 3) for name in names))
    template = 'printf "%s|" {id} "{id}" $OMP_NUM_THREADS'
    assert place.run("--cores", 6, "--command", template).returncode == 0
    outputs = [(place.path / "out" / f"{row['output']}.out").read_text() for row in place.log()]
    assert sorted(outputs) == sorted(f"{name}|{name}|3|" for name in names)
    assert sorted(path.name for path in place.path.iterdir()) == ["jobs.csv", "out"]
    assert place.run_batch(template, cores=6).done_before == 12
    assert sorted(orthosched.read(place.path / "out", cores=6).ids) == sorted(names)


def test_failures_are_retried_listed_and_do_not_stop_the_others(place):
    place.jobs(("id", "command"), ("bad", "echo why >&2; exit 7"), ("flaky", "! mkdir once"), ("good", "true"))
    done = place.run("--retries", 1)
    assert done.returncode == 4 and '"bad" with status 7: see out/output/bad.2.err' in done.stdout
    assert place.exits() == [("bad", 7), ("bad", 7), ("flaky", 0), ("flaky", 1), ("good", 0)]
    assert place.lines("out/output/bad.1.err") == ["why"]


def test_a_rerun_matches_by_id_and_command(place):
    place.jobs(("id", "command"), ("a", "echo a >> ran"), ("b", "echo b >> ran"))
    place.run_batch()
    place.jobs(("id", "command"), ("c", "echo a >> ran"), ("b", "echo B >> ran"), ("a", "echo a >> ran"))
    place.run_batch()
    assert sorted(place.lines("ran")) == ["B", "a", "a", "b"]


def test_without_ids_a_new_line_does_not_rerun_the_others(place):
    place.jobs(("command",), ("time echo a >> ran || echo a >> ran",), ("echo b >> ran",))
    place.run_batch()
    place.jobs(("command",), ("echo b >> ran",), ("time echo a >> ran || echo a >> ran",), ("echo b >> ran",))
    place.run_batch()
    assert sorted(place.lines("ran")) == ["a", "b", "b"]


def test_a_job_that_is_called_sum_is_no_total(place):
    place.jobs(("id", "minutes", "command"), ("a", 1, "true"), ("b", 1, "true"), ("sum", 2, "echo last"))
    assert "echo last" in place.run("--dry-run").stdout


def test_the_peak_is_that_of_the_whole_tree_and_solve_reads_it(place):
    pair = f"{holding(60, 'go')} & setsid {holding(60, 'go')} & wait"
    jobs = [("pair", "120MiB", pair), ("spike", "200MiB", holding(150)), ("tiny", "30MiB", waiting_for("test -e go"))]
    place.jobs(("id", "memory", "command"), *jobs)
    with place.start("-m", 3) as runner:
        assert any('job "pair" uses' in line for line in runner.stderr)
        (place.path / "go").touch()
        runner.communicate()
    jobs = orthosched.read(place.path / "out", 2, "1GiB", memory="used")
    peaks = dict(zip(jobs.ids, jobs.demands // MIB, strict=True))
    assert 120 <= peaks["pair"] < 170 and 150 <= peaks["spike"] < 180 and peaks["tiny"] < 24
    assert json.loads((place.path / "out/run.json").read_text())["format"] == "orthosched-run/2"
    assert run("solve", "out", "-m", 2, "-R", "1GiB", cwd=place.path).stdout.startswith("VALID  3 jobs")


def test_a_job_above_its_memory_is_named_and_holds_back_others(place):
    liar = ("liar", 900, "50MiB", holding(100, "go"))
    others = [(name, 1, "100MiB", waiting_for("test -e seen")) for name in "ab"]
    place.jobs(("id", "duration", "memory", "command"), liar, *others)
    with place.start("-R", "150MiB", "-m", 4) as runner:
        assert any('job "liar" uses' in line for line in runner.stderr)
        (place.path / "seen").touch()
        until(place.log)  # The first of the others has made room for the second, but for the liar's excess.
        (place.path / "go").touch()
        assert "over memory" in runner.communicate()[0]
    log = place.log()
    assert max(float(row["start"]) for row in log) >= next(float(row["end"]) for row in log if row["id"] == "liar")


def test_history_puts_the_long_job_first(place):
    place.jobs(("id", "command"), *[(k, "true") for k in range(4)], ("long", "sleep 1"))
    place.run_batch(machines=2)
    assert place.log()[-1]["id"] == "long"
    done = place.run("-m", 2, "--history", "out", "--dry-run", folder="again")
    assert done.stdout.splitlines() == ["sleep 1", *["true"] * 4]
    assert not (place.path / "again").exists()


def test_what_a_job_leaves_running_is_ended_before_its_place_is_free(place):
    place.jobs(("id", "duration", "command"), ("a", 9, "sleep 60 & echo $! > pid"), ("b", 1, "! kill -0 $(cat pid)"))
    assert place.run_batch(machines=1).exit_status == 0


def test_a_terminal_shows_the_progress(place):
    place.jobs(("command",), *[("true",)] * 3)
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80"}
    subprocess.run(
        [*COMMAND, "run", "jobs.csv", "-o", "out", "--cores", "2"], cwd=place.path, stderr=theirs, env=environment
    )
    shown = os.read(ours, 1 << 16).decode(errors="replace")
    assert all(text in shown for text in ("0 done, 2 running, 1 waiting", "2 of 2", "expected end"))


def test_python_runs_a_data_frame(tmp_path):
    frame = pandas.DataFrame({"name": ["a", "b"], "status": [0, 3]})
    outcome = orthosched.run_batch(frame, tmp_path, "exit {status}", cores=2)
    assert (outcome.succeeded, dict(outcome.failed)) == (1, {"b": (3, tmp_path / "output/b.1.err")})
    assert len(outcome.result.starts) == 2 and outcome.exit_status == 4


@pytest.mark.parametrize(
    ("rows", "arguments", "message"),
    [
        ([("id", "x"), ("a", 1)], [], 'no column "command"'),
        ([("id", "x"), ("a", 1)], ["--command", "echo {y}"], 'no column "y" among "id", "x"'),
        ([("id", "command"), ("a", "")], [], "row 2"),
        ([("id", "cores", "command"), ("a", 99999, "true")], [], "row 2"),
        ([("id", "memory", "command"), ("a", 4, "true")], [], "--demand-unit"),
        ([("id", "command"), ("a", "true")], ["--launcher", "slurm"], "inside an allocation"),
        ([("id", "command"), ("a", "true")], ["--history", "nowhere"], "nowhere: there is no such folder. Give the"),
        ([("id", "command"), ("a", "true")], ["--history", "."], ".: it has no run.json. Give the"),
    ],
)
def test_bad_input_starts_nothing(place, rows, arguments, message):
    place.jobs(*rows)
    done = place.run(*arguments)
    assert done.returncode == 2 and message in done.stderr and not (place.path / "out").exists()


def test_the_manuals_first_command(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "running.md").read_text()
    command = re.search(r"```bash\n(.*?)```", page, re.DOTALL)[1].replace("orthosched", shlex.join(COMMAND))
    for name in ("a.fq", "b 2.fq"):
        (tmp_path / name).touch()
    subprocess.run(command, shell=True, cwd=tmp_path, check=True)
    assert sorted(path.name for path in tmp_path.glob("*.gz")) == ["a.fq.gz", "b 2.fq.gz"]


def test_the_manuals_walk_through(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "running.md").read_text()
    (tmp_path / "samples.csv").write_text(re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1])
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    shown, *others = (run(*shlex.split(line)[1:], cwd=tmp_path) for line in lines)
    assert f"```\n{shown.stdout}```" in page and [done.returncode for done in others] == [0, 0, 0]
