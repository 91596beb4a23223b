"""`run` with real processes: beside GNU parallel and Snakemake, and what the runner itself costs."""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.common import CORES, Rows, against, best_seconds, print_table
from benchmarks.instances import node_log, node_sample
from benchmarks.running import JOBS, LOGS, noisy_estimates
from orthosched import solve
from orthosched.model import Problem
from orthosched.model.instance import workload_of

RUN = [sys.executable, "-m", "orthosched", "run", "jobs.csv", "-o", "out"]
HEADER = "duration,cores,memory,command\n"
MEBIBYTE = 1 << 20
TRIVIAL_JOBS, WAITING_JOBS = 2000, 100_000
WATCHED_SECONDS = 20
CORE_PERCENT_TARGET = 5
SNAKEFILE = """
JOBS = {jobs}
rule all:
    input: expand("done/{{job}}", job=range(len(JOBS)))
rule job:
    output: touch("done/{{job}}")
    threads: lambda wildcards: JOBS[int(wildcards.job)]["cores"]
    resources: mem_mb=lambda wildcards: JOBS[int(wildcards.job)]["mebibytes"]
    params: seconds=lambda wildcards: JOBS[int(wildcards.job)]["seconds"]
    shell: "sleep {{params.seconds}}"
"""


class SleepJob(NamedTuple):
    seconds: float
    estimate: float
    cores: int
    mebibytes: int


def seconds_in_new_folder(command: list[str], files: dict[str, str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            (Path(folder) / name).write_text(text)
        return best_seconds(lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True), repeats=1)


def sleep_jobs(problem: Problem, seconds_per_tick: float) -> list[SleepJob]:
    memory, cores = problem.needs
    seconds = np.round(problem.durations * seconds_per_tick, 3)
    estimates = np.round(noisy_estimates(problem.durations, seed=0) * seconds_per_tick, 3)
    mebibytes = -(-memory // MEBIBYTE)
    return list(map(SleepJob, seconds.tolist(), estimates.tolist(), cores.tolist(), mebibytes.tolist()))


def input_files(jobs: list[SleepJob]) -> dict[str, str]:
    """Return the same jobs as a file for `run`, one for GNU parallel, and one for Snakemake."""
    rows = (f"{job.estimate},{job.cores},{job.mebibytes}MiB,sleep {job.seconds}\n" for job in jobs)
    return {
        "jobs.csv": HEADER + "".join(rows),
        "commands": "".join(f"sleep {job.seconds}\n" for job in jobs),
        "Snakefile": SNAKEFILE.format(jobs=[job._asdict() for job in jobs]),
    }


def safe_slots(problem: Problem) -> int:
    """Return how many jobs may run at once, even if they are the largest ones."""
    loads = np.cumsum(np.sort(problem.needs)[:, ::-1], axis=1)
    return int((loads <= np.array(problem.capacities)[:, None]).sum(axis=1).min())


def comparison_row(data: Path, name: str, bound_seconds: float, snakemake: str) -> list[object]:
    """Time each runner on a sample of the log, whose times are scaled so that its lower bound is `bound_seconds`."""
    instance = node_sample(node_log(data, name), JOBS, index=0)
    problem = workload_of(instance).problem
    files = input_files(sleep_jobs(problem, bound_seconds / int(solve(instance).lower_bound)))
    memory, cores = problem.capacities
    commands = [
        [*RUN, "--cores", str(cores), "-R", f"{memory}B"],
        ["parallel", "-j", str(safe_slots(problem)), "-a", "commands"],
        [snakemake, "--cores", str(cores), "--resources", f"mem_mb={memory // MEBIBYTE}"],
    ]
    times = [f"{seconds_in_new_folder(command, files):.1f} s" for command in commands]
    return [f"{Path(name).stem}, with a bound of {bound_seconds:g} s", *times]


def trivial_jobs_row() -> list[object]:
    commands = "true\n" * TRIVIAL_JOBS
    files = {"jobs.csv": "command\n" + commands, "commands": commands}
    ours = seconds_in_new_folder([*RUN, "-m", str(CORES)], files)
    theirs = seconds_in_new_folder(["parallel", "-j", str(CORES), "-a", "commands"], files)
    return [
        f"{TRIVIAL_JOBS:,} times `true`, over GNU parallel's time",
        f"{against(ours / theirs, target=1, digits=2)}: {ours:.1f} s and {theirs:.1f} s",
    ]


def long_queue_row() -> list[object]:
    rng = np.random.default_rng(0)
    rows = (
        f"{rng.integers(1, 99)},{rng.integers(1, 4)},{rng.integers(1, 999)}MiB,sleep 1\n" for _ in range(WAITING_JOBS)
    )
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "jobs.csv").write_text(HEADER + "".join(rows))
        command = [*RUN, "--cores", "32"]
        with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as runner:
            core_share, starts = watch(runner, Path(folder) / "out" / "log.csv")
            runner.send_signal(signal.SIGTERM)
    return [
        f"Share of a core with {WAITING_JOBS:,} waiting jobs, at {starts:.0f} starts a second",
        against(100 * core_share, CORE_PERCENT_TARGET) + "%",
    ]


def watch(runner: psutil.Process, log: Path) -> tuple[float, float]:
    """Return the share of a core that the runner and its keeper take, and the jobs that they log in a second."""

    def logged_jobs() -> int:
        return len(log.read_text().splitlines()[1:]) if log.exists() else 0

    def cpu_seconds() -> float:
        times = [process.cpu_times() for process in (runner, *runner.children())]
        return sum(each.user + each.system for each in times)

    while not logged_jobs():
        time.sleep(0.1)
    cpu_before, jobs_before = cpu_seconds(), logged_jobs()
    time.sleep(WATCHED_SECONDS)
    return (cpu_seconds() - cpu_before) / WATCHED_SECONDS, (logged_jobs() - jobs_before) / WATCHED_SECONDS


def overhead_rows() -> Rows:
    yield trivial_jobs_row()
    yield long_queue_row()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--logs", nargs="*", default=LOGS)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--snakemake", default="snakemake")
    options = parser.parse_args()
    print_table(["What", "Result"], overhead_rows())
    rows = (comparison_row(options.data, name, options.seconds, options.snakemake) for name in options.logs)
    print_table([f"{JOBS} jobs of `sleep`", "`run`", "GNU parallel", "Snakemake"], rows)


if __name__ == "__main__":
    main()
