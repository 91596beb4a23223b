"""What `run` shows while it runs."""

import io
import os
import pty
import re
import select
import subprocess

import pytest
from rich.cells import cell_len
from rich.console import Console

from orthosched.cli.dashboard import dashboard
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.run.progress import Progress, StartedJob
from orthosched.run.reading import read_batch
from tests.run.batches import PATIENCE, holding, until
from tests.support import COMMAND

ODD = ["[red]x[/]", "\x1b[2Jb", "肝臓" * 40, f"data/{'deep/' * 30}sample_7.fq"]


def test_a_terminal_names_the_running_and_the_failed_jobs_with_their_memory(place):
    place.jobs(("id", "command"), ("[bold]large", holding(80, "go")), ("\x1b]0;bad", "false"))
    ours, theirs = pty.openpty()
    command = [*COMMAND, "run", "jobs.csv", "-o", "out", "-m", "2"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "24"}
    shown = bytearray()

    def has_all():
        while select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 1 << 16))
        patterns = [rb"\[bold\]large .* [89]\d[.\d]* MiB", rb"failed .*\\x1b\]0;bad", rb"[89]\d[.\d]* MiB of .* used"]
        return all(re.search(pattern, shown) for pattern in patterns)

    with subprocess.Popen(command, cwd=place.path, stdout=subprocess.DEVNULL, stderr=theirs, env=environment) as runner:
        try:
            until(has_all)
        finally:
            (place.path / "go").touch()
        until(lambda: has_all() and runner.poll() is not None)
    os.close(ours)
    os.close(theirs)
    assert b"\x1b]0;" not in shown and b"progress at" not in shown


def test_without_a_terminal_there_are_lines_and_losing_their_reader_does_no_harm(place):
    place.jobs(("id", "hours", "command"), ("a", 1, holding(40, "go")))
    environment = place.patching_python("import orthosched.cli.display as d; d.FIRST_GAP = d.LONGEST_GAP = 0.1")
    environment.pop("PYTHONUNBUFFERED", None)
    with place.start("--json", env=environment) as runner:
        line = next(line for line in runner.stderr if "measured" in line)
        runner.stderr.close()
        snapshots = set()
        until(lambda: snapshots.add((place.path / "out/.progress").read_text()) or len(snapshots) > 1)
        (place.path / "go").touch()
        assert runner.wait(PATIENCE) == 0 and "progress at" not in runner.stdout.read()
    counts = "0 succeeded, 0 failed, 1 running, 0 waiting"
    assert re.fullmatch(rf"progress at [\d:]+: {counts}; [\d.]+ .iB measured; expected end .*, in .*\n", line)


@pytest.mark.parametrize(("width", "height"), [(20, 8), (44, 10), (80, 24), (200, 60)])
def test_the_display_fits_its_terminal(place, width, height):
    place.jobs(("command",), *[("true",)] * 200)
    available = {"demand": "1GiB", "cores": 64}
    batch = read_batch(
        place.path / "jobs.csv", None, ReadOptions(), StatedCluster.of("", None, None, None, None), available
    )
    running = [StartedJob.of(batch, job, "", 0, 10**6) for job in range(50)]
    running[: len(ODD)] = [StartedJob(name, "", 0, {}, 0, None) for name in ODD]
    now = Progress(10**7, 10, ODD * 10, running, 100, in_use=[2 << 30, 50], time_left=10**18, is_stopping=False)
    lines = dashboard(batch, now, Console(file=io.StringIO(), width=width, height=height)).plain.split("\n")
    assert len(lines) < height and max(map(cell_len, lines)) < width and all(map(str.isprintable, lines))
    if width >= 200:
        assert lines[1].endswith("of 1 GiB used, 1 GiB set aside")
    if width >= 80:
        assert "sample_7.fq" in lines[-1] and lines[-2].endswith("and 39 more")
