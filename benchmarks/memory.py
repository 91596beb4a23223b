"""Real jobs whose memory nobody declared: `run` beside GNU parallel. It needs Linux. A sample takes three minutes."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks import memory_job
from benchmarks.common import Rows, against, print_table
from benchmarks.learning import JOBS, MIB, SLOTS, Sample
from benchmarks.memory_job import SHAPES, held_by

JOB = f"{sys.executable} -I -S {memory_job.__file__}"
ROUNDING = MIB  # that a declared figure has to spare
WATCHING = 0.02  # seconds between two looks at the jobs
TIME_TARGET, EXCESS_TARGET = 1.3, 1
FIRST_SEED = 1000  # The parameters were tuned on the first seeds.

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


def commands(sample: Sample, is_guarded: bool) -> dict[str, list[str]]:
    """Return the ways to run the sample, by title. The first has the true figures, and the second learns them."""
    ours = [sys.executable, "-m", "orthosched", "run", "-o", "out", "-m", str(SLOTS), "-R", f"{sample.capacity}B"]
    theirs = ["parallel", "-a", "inputs"]
    safe_slots = int((np.cumsum(np.sort(sample.peaks)[::-1]) <= sample.capacity).sum())
    memfree = ["-j", str(SLOTS), "--memfree", str(sample.peaks.max()), "--retries", "100"]
    guard = ["--memory-guard"] if is_guarded else []
    return {
        "`run`, with the true figures declared": [*ours, "declared.csv", "--command", JOB + " {input}"],
        f"`{' '.join(['run', *guard])}`, with nothing declared": [*ours, *guard, "inputs", "--command", JOB + " {}"],
        "GNU parallel, with safe slots": [*theirs, "-j", str(safe_slots), JOB],
        "GNU parallel, with `--memfree`": [*theirs, *memfree, JOB],
    }


def rows(samples: list[Sample], shape: str, is_guarded: bool) -> Rows:
    runs = defaultdict[str, list[Observed]](list)
    for sample in samples:
        for title, command in commands(sample, is_guarded).items():
            runs[title].append(observe(command, sample, shape))
    declared, learning, *_ = runs.values()
    for title, observed in runs.items():
        ratios = [run.seconds / reference.seconds for run, reference in zip(observed, declared, strict=True)]
        load = max(100 * run.most_memory / sample.capacity for run, sample in zip(observed, samples, strict=True))
        excess = max(run.longest_excess for run in observed)
        must_fit = observed is learning and not is_guarded
        yield [
            title,
            f"{mean(ratios):.2f}",
            against(max(ratios), TIME_TARGET if must_fit else inf, digits=2),
            against(load, 100 if must_fit else inf, digits=0) + "%",
            against(excess, EXCESS_TARGET if observed is learning else inf, digits=2) + " s",
            sum(run.starts - JOBS for run in observed),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=2, help="that a job takes on average")
    parser.add_argument("--shape", choices=SHAPES, default="over its first third", help="how a job takes its memory")
    options = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + options.samples)
    for title, peaks_follow_sizes in (("Peaks that follow the input's size", True), ("Unrelated peaks", False)):
        samples = [Sample.drawn(seed, int(1000 * options.seconds), 100 * MIB, peaks_follow_sizes) for seed in seeds]
        header = [title, "Time over declared", "Worst", "Most memory", "Longest excess", "Jobs ended"]
        print_table(header, rows(samples, options.shape, is_guarded=not peaks_follow_sizes))


if __name__ == "__main__":
    main()
