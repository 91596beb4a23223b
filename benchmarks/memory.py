"""Real jobs whose memory nobody declared: `run` beside GNU parallel. It needs Linux, and takes about four minutes."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import memory_job
from benchmarks.common import Rows, against, print_table
from benchmarks.learning import MIB, SLOTS, Sample
from benchmarks.memory_job import SHAPES, held_by

JOB = f"{sys.executable} -I -S {memory_job.__file__}"
ROUNDING = MIB  # that a declared figure has to spare
WATCHING = 0.02  # seconds between two looks at the jobs
TIME_TARGET, EXCESS_TARGET = 1.3, 1

# GNU parallel asks awk for the free memory of the whole machine. This one answers with what is free of the capacity.
AWK = "#!/bin/sh\nread kibibytes < free; echo $kibibytes\n"


@dataclass
class Observed:
    seconds: float = 0
    most_memory: int = 0
    longest_excess: float = 0
    starts: int = 0


def write_jobs(folder: Path, sample: Sample, shape: str) -> None:
    """Write the inputs, a list of them, and a sheet with the true figures."""
    names, rows = [], ["input,seconds,memory\n"]
    for job, (size, duration, peak) in enumerate(zip(sample.sizes, sample.durations, sample.peaks, strict=True)):
        (folder / f"{job}.in").write_text(f"{duration / 1000},{peak},{shape}\n")
        os.truncate(folder / f"{job}.in", size)
        names.append(f"{job}.in\n")
        rows.append(f"{job}.in,{duration / 1000},{peak + ROUNDING}B\n")
    (folder / "inputs").write_text("".join(names))
    (folder / "declared.csv").write_text("".join(rows))
    (folder / "awk").write_text(AWK)
    (folder / "awk").chmod(0o755)


def jobs_below(pid: int) -> list[int]:
    jobs = []
    with suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in map(int, children.read_text().split()):
                with suppress(OSError):
                    is_job = Path(f"/proc/{child}/cmdline").read_text().split("\0")[1:3] == ["-I", "-S"]
                    jobs += [child] if is_job else jobs_below(child)
    return jobs


def observe(command: list[str], sample: Sample, shape: str) -> Observed:
    """Run the command in a new folder, and measure its jobs from outside."""
    observed, seen = Observed(), set[int]()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_jobs(folder, sample, shape)
        tell_free_memory(folder, sample.capacity)
        environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}
        silent = subprocess.DEVNULL
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=silent, stderr=silent) as runner:
            began = within_since = time.monotonic()
            while runner.poll() is None:
                jobs = jobs_below(runner.pid)
                total = sum(map(held_by, jobs))
                if total <= sample.capacity:
                    within_since = time.monotonic()
                else:
                    observed.longest_excess = max(observed.longest_excess, time.monotonic() - within_since)
                observed.most_memory = max(observed.most_memory, total)
                seen.update(jobs)
                tell_free_memory(folder, sample.capacity - total)
                time.sleep(WATCHING)
    if runner.returncode:
        raise RuntimeError(f"{command} ended with status {runner.returncode}")
    observed.seconds, observed.starts = time.monotonic() - began, len(seen)
    return observed


def tell_free_memory(folder: Path, free: int) -> None:
    (folder / "free.new").write_text(f"{max(1, free >> 10)}\n")
    (folder / "free.new").replace(folder / "free")


def rows(sample: Sample, shape: str, is_guarded: bool) -> Rows:
    ours = [sys.executable, "-m", "orthosched", "run", "-o", "out", "-m", str(SLOTS), "-R", f"{sample.capacity}B"]
    theirs = ["parallel", "-a", "inputs"]
    safe_slots = int((np.cumsum(np.sort(sample.peaks)[::-1]) <= sample.capacity).sum())
    memfree = ["-j", str(SLOTS), "--memfree", str(sample.peaks.max()), "--retries", "100"]
    guard = ["--memory-guard"] if is_guarded else []
    learning = f"`{' '.join(['run', *guard])}`, with nothing declared"
    commands = {
        "`run`, with the true figures declared": [*ours, "declared.csv", "--command", JOB + " {input}"],
        learning: [*ours, *guard, "inputs", "--command", JOB + " {}"],
        f"GNU parallel, with the {safe_slots} slots that are safe": [*theirs, "-j", str(safe_slots), JOB],
        "GNU parallel, with `--memfree` of the largest peak": [*theirs, *memfree, JOB],
    }
    declared_seconds = None
    for title, command in commands.items():
        run = observe(command, sample, shape)
        declared_seconds = declared_seconds or run.seconds
        ratio, load = run.seconds / declared_seconds, 100 * run.most_memory / sample.capacity
        has_targets = title == learning and not is_guarded
        yield [
            title,
            f"{run.seconds:.1f} s",
            against(ratio, TIME_TARGET, digits=2) if has_targets else f"{ratio:.2f}",
            (against(load, 100, digits=0) if has_targets else f"{load:.0f}") + "%",
            (against(run.longest_excess, EXCESS_TARGET, 2) if title == learning else f"{run.longest_excess:.2f}")
            + " s",
            run.starts - len(sample.peaks),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=2, help="that a job takes on average")
    parser.add_argument("--shape", choices=SHAPES, default="over its first third", help="how a job takes its memory")
    options = parser.parse_args()
    for title, peaks_follow_sizes in (("Peaks that follow the input's size", True), ("Unrelated peaks", False)):
        sample = Sample.drawn(options.seed, int(1000 * options.seconds), 100 * MIB, peaks_follow_sizes)
        header = [title, "Time", "Over declared", "Most memory", "Longest excess", "Jobs ended"]
        print_table(header, rows(sample, options.shape, is_guarded=not peaks_follow_sizes))


if __name__ == "__main__":
    main()
