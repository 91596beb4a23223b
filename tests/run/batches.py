"""Batches of real processes, which record for themselves when they ran."""

import csv
import os
import subprocess
import sys
import time

from tests.support import COMMAND, run

RECORDED = "echo 1 {cores} $(date +%s%N) >> events; sleep {seconds}; echo -1 {cores} $(date +%s%N) >> events"


def holding(mebibytes, seconds):
    return f"{sys.executable} -c 'import time; held = bytes([1]) * ({mebibytes} << 20); time.sleep({seconds})'"


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Place:
    def __init__(self, path):
        self.path = path

    def jobs(self, *rows):
        with (self.path / "jobs.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)

    def run(self, *arguments, folder="out", **options):
        return run("run", "jobs.csv", "-o", folder, *arguments, cwd=self.path, **options)

    def start(self, *arguments, **options):
        command = [*COMMAND, "run", "jobs.csv", "-o", "out", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(command, cwd=self.path, text=True, **pipes, **options)

    def patching_python(self, code):
        """An environment in which each of our processes runs this code first."""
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
        """That the jobs of RECORDED held at once."""
        events = sorted(
            (int(moment), int(sign) * int(cores)) for sign, cores, moment in map(str.split, self.lines("events"))
        )
        return max(sum(change for _, change in events[:count]) for count in range(len(events)))
