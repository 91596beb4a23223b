import json
import os
import pty
import signal
import subprocess
from contextlib import suppress
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from tests.support import COMMAND, exact_json, run

JOBS = "id,duration,demand\na,3,6\nb,2,5\nc,0.5,1\n"
FLAGS = ["-m", 2, "-R", 10]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jobs.csv").write_text(JOBS)
    return tmp_path


def test_a_result_is_accepted_until_a_job_is_moved_into_a_conflict(folder):
    solved = run("solve", "jobs.csv", *FLAGS, "-a", "apalg", "-o", "out.json")
    assert solved.returncode == 0 and solved.stdout.startswith("VALID  3 jobs") and "limited by" in solved.stdout
    verified = run("verify", "jobs.csv", "out.json")
    assert verified.returncode == 0 and len(verified.stdout.splitlines()) == 1 and "from the result" in verified.stdout
    assert "proposition-4" in run("verify", "jobs.csv", "out.json", "--explain").stdout
    assert run("verify", "jobs.csv", "out.json", "-m", 1).returncode == 1

    result = json.loads((folder / "out.json").read_text())
    result["schedule"][1] |= {"start": 1, "end": 3, "machine": 1}
    rejected = run("verify", "jobs.csv", "-", "--json", "--plot", "bad.png", input=json.dumps(result))
    report = json.loads(rejected.stdout)
    assert rejected.returncode == 1 and not report["valid"] and (folder / "bad.png").read_bytes().startswith(b"\x89PNG")
    assert [check["time"] for check in report["checks"] if check["name"] == "capacity" and not check["holds"]] == [1]


def test_json_is_all_that_is_printed_and_is_the_same_each_time(folder):
    printed = run("solve", "-", *FLAGS, "--json", input=JOBS).stdout
    run("solve", "jobs.csv", *FLAGS, "-o", "out.json")
    assert printed == (folder / "out.json").read_text()
    result = exact_json(printed)
    assert result["format"] == "orthosched-result/3"
    assert result["schedule"][2]["end"] - result["schedule"][2]["start"] == Decimal("0.5")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nowhere.csv", *FLAGS], "nowhere.csv: No such file"),
        (["solve", "jobs.csv", "-m", 2], "--capacity"),
        (["solve", "jobs.csv", "-m", 0, "-R", 10], "machines"),
        (["solve", "jobs.csv", "-m", 2, "-R", "much"], '--capacity: the capacity "much" is not a number'),
        (["solve", "jobs.csv", "-m", 2, "-R", 5, "-o", "kept"], 'jobs.csv, row 2: job "a" needs 6'),
        (["solve", "jobs.csv", *FLAGS, "-o", "jobs.csv"], "this is an input"),
        (["solve", "jobs.csv", *FLAGS, "-o", "no/where.json"], "cannot write"),
        (["solve", "jobs.csv", *FLAGS, "--plot", "x.bmp"], ".png, .svg or .pdf"),
        (["exact", "jobs.csv", *FLAGS, "--time-limit", "inf"], "finite"),
        (["verify", "jobs.csv", "jobs.csv", *FLAGS], "no start column"),
        (["generate", "nice"], "Choose from cluster"),
        (["study", "paper", "-o", "x"], "--log"),
    ],
)
def test_bad_usage_exits_2_and_loses_nothing(folder, arguments, message):
    (folder / "kept").write_text("old")
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert (folder / "kept").read_text() == "old" and (folder / "jobs.csv").read_text() == JOBS


def test_exact_compares_every_algorithm_with_the_optimum():
    jobs = run("generate", "planted", "-n", 9, "-m", 3, "--seed", 4).stdout
    result = json.loads(run("exact", "-", "--compare", "--json", input=jobs).stdout)
    assert (result["status"], result["makespan"]) == ("optimal", json.loads(jobs)["optimum"])
    lrr = result["compare"]["lrr"]
    assert lrr["ratio_low"] == lrr["ratio_high"] == lrr["makespan"] / result["makespan"]
    run("generate", "uniform", "-n", 60, "-o", "open.json")
    assert " to 1." in run("exact", "open.json", "--compare", "--time-limit", 0).stdout


@pytest.mark.parametrize("command", ["solve", "exact"])
def test_a_terminal_shows_the_gap_and_ctrl_c_writes_the_best_so_far(command):
    run("generate", "cluster", "-n", 1000, "-m", 40, "-o", "many.json")
    terminal, inner = pty.openpty()
    arguments = [*COMMAND, command, "many.json", "--time-limit", "200", "-o", "out.json"]
    with subprocess.Popen(
        arguments, stderr=inner, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ) as child:
        os.close(inner)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(terminal, 4096)
        child.send_signal(signal.SIGINT)
        with suppress(OSError):
            while piece := os.read(terminal, 4096):
                shown += piece
    os.close(terminal)
    assert child.returncode == 130 and b"Traceback" not in shown
    assert run("verify", "many.json", "out.json").returncode == 0


def test_describe(folder):
    described = exact_json(run("describe", "jobs.csv", "-R", 10, "--json", "--plot", "d.pdf").stdout)
    assert described["classes"] == {"light": 1, "medium": 1, "heavy": 1}
    assert (described["duration"]["median"], described["spearman"], described["lower_bounds"]["big-job"]) == (2, 1, 4)
    assert (folder / "d.pdf").read_bytes().startswith(b"%PDF")
    assert "capacity 6 (the largest demand)" in run("describe", "jobs.csv").stdout


def test_ids_are_plain_text_in_pictures(folder):
    (folder / "odd.csv").write_text('id,duration,demand\n$\\bad{$,9,6\n"<b>--\x1b[0m",9,5\n')
    assert run("solve", "odd.csv", *FLAGS, "-a", "apalg", "--plot", "p.svg").returncode == 0
    picture = (folder / "p.svg").read_text()
    assert ElementTree.fromstring(picture).tag.endswith("svg")
    assert (
        all(text in picture for text in ("$\\bad{$", "lower bound", "2/3 of the capacity", "t4"))
        and "<b>" not in picture
    )


@pytest.mark.parametrize("count", [0, 5000])
def test_pictures_of_no_jobs_and_of_many_stay_small(folder, count):
    run("generate", "cluster", "-n", count, "-o", "some.json")
    assert run("solve", "some.json", "-a", "apalg", "--plot", "p.svg").returncode == 0
    assert 1000 < (folder / "p.svg").stat().st_size < 1_000_000


@pytest.mark.parametrize(("result", "message"), [("nowhere.json", "No such file"), ("plan.csv", "no start column")])
def test_a_bad_result_is_not_blamed_on_swapped_arguments_when_the_jobs_have_starts(folder, result, message):
    (folder / "jobs.csv").write_text("id,duration,demand,start\na,3,6,0\n")
    (folder / "plan.csv").write_text("id,slot\na,0\n")
    assert message in run("verify", "jobs.csv", result, *FLAGS).stderr


def run_in_shell(line):
    """Run a line of the shell, in which "$@" is orthosched."""
    return subprocess.run(["sh", "-c", line, "sh", *COMMAND], capture_output=True, text=True, timeout=300)


def test_a_command_works_with_its_standard_streams_closed(folder):
    (folder / "mine.py").write_text("def serial(jobs):\n    print('busy')\n    return [0, 3, 5]\n")
    line = '"$@" solve jobs.csv -m 2 -R 10 -a mine.py:serial --time-limit 200 -o out.json <&- >&- 2>&-'
    assert run_in_shell(line).returncode == 0
    assert exact_json((folder / "out.json").read_text())["makespan"] == Decimal("5.5")


def test_standard_output_is_blamed_only_for_its_own_faults(folder):
    full = run_in_shell('"$@" generate uniform >/dev/full')
    assert (full.returncode, full.stderr) == (2, "error: standard output: No space left on device\n")

    (folder / "study.toml").write_text('[[instances]]\nfamily = "uniform"\nn = 4\nm = 2\ncount = 9\n')
    starved = run_in_shell('ulimit -n 12; "$@" study study.toml -o out --workers 9')
    assert (starved.returncode, starved.stderr) == (2, "error: the operating system says: Too many open files\n")
