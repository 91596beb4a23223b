"""Batches of real processes, which record for themselves when they ran."""

import csv
import os
import subprocess
import sys
import time
from contextlib import chdir, suppress

import psutil
import pytest

import orthosched
from orthosched.run.keeper.signals import SIGNAL_SKEW
from tests.support import COMMAND, run

BEGIN = "echo 1 {cores} $(date +%s%N) >> events"
END = "echo -1 {cores} $(date +%s%N) >> events"
RECORDED = f"{BEGIN}; sleep {{seconds}}; {END}"
PATIENCE = 120  # seconds, after which a test gives up waiting


def waiting_for(condition):
    """Return a command that ends when a test decides, however slow the machine is."""
    return f"until {condition} || ((SECONDS > {PATIENCE})); do sleep 0.05; done"


def holding(mebibytes, until_file=None):
    """Return a command that takes so much memory, and keeps it until there is such a file."""
    code = f"import os, time\nheld = bytes([1]) * ({mebibytes} << 20)"
    if until_file:
        code += f'\nfor _ in range({PATIENCE} * 20): os.path.exists("{until_file}") or time.sleep(0.05)'
    return f"{sys.executable} -c '{code}'"


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def signal_in_turn(groups, number, gap):
    """Signal groups of processes one after another. Skip the test if that took longer than a keeper allows for."""
    began = time.monotonic()
    for position, group in enumerate(groups):
        if position:
            time.sleep(gap)
        for process in group:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
    if time.monotonic() - began > SIGNAL_SKEW / 1000:
        pytest.skip("the machine is too busy to send the signals together")


class Place:
    def __init__(self, path):
        self.path = path

    def jobs(self, *rows):
        with (self.path / "jobs.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)

    def run(self, *arguments, folder="out", **options):
        return run("run", "jobs.csv", "-o", folder, *arguments, cwd=self.path, **options)

    def run_batch(self, command=None, folder="out", **options):
        """Do what `run` does in this process, which is far quicker where the command line is not the subject."""
        with chdir(self.path):
            return orthosched.run_batch("jobs.csv", folder, command, **options)

    def start(self, *arguments, **options):
        command = [*COMMAND, "run", "jobs.csv", "-o", "out", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=self.path, text=True, **pipes, **options)

    def patching_python(self, code):
        """Return an environment in which each of our processes runs this code first."""
        (self.path / "site").mkdir()
        (self.path / "site" / "sitecustomize.py").write_text(code)
        return os.environ | {"PYTHONPATH": os.pathsep.join([str(self.path / "site"), os.environ.get("PYTHONPATH", "")])}

    def output(self, name, suffix=".out"):
        return (self.path / "out" / "output" / f"{name}.1{suffix}").read_text(encoding="utf-8")

    def lines(self, name):
        return (self.path / name).read_text().splitlines() if (self.path / name).exists() else []

    def log(self, folder="out"):
        return list(csv.DictReader(self.lines(f"{folder}/log.csv")))

    def exits(self):
        return sorted((row["id"], int(row["exit"])) for row in self.log())

    def most_cores(self):
        """Return the most cores that jobs held at once, between their BEGIN and their END."""
        events = sorted(
            (int(moment), int(sign) * int(cores)) for sign, cores, moment in map(str.split, self.lines("events"))
        )
        return max(sum(change for _, change in events[:count]) for count in range(len(events)))
