"""What the benchmarks share: the yardstick, timing, samples of a log and tables."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

import orthosched
from orthosched.formats.jobs import read_suite, to_workload
from orthosched.model.instance import instance_of


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall-clock time of a few runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def yardstick(n: int) -> float:
    """S: the time of a stable argsort of n random int64."""
    keys = np.random.default_rng(0).integers(0, 2**63, n)
    return seconds(lambda: np.argsort(keys, kind="stable"), repeats=5)


def draw(log: Path, n: int, machines: int, seed: int = 0) -> orthosched.Instance:
    """n jobs drawn from a log with replacement, with the log's largest demand as the capacity."""
    jobs = orthosched.read(log, machines=machines, capacity=2**61)
    rows = np.random.default_rng(seed).integers(0, len(jobs), n)
    return orthosched.Instance(jobs.durations[rows], jobs.demands[rows], machines, jobs.demands.max())


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def suite(path: Path) -> list[tuple[orthosched.Instance, int | None]]:
    """A suite file's instances, each with its published optimum if there is one."""
    return [(instance_of(to_workload(listing)), members.get("optimum")) for members, listing in read_suite(path)]


def process(*arguments: object, status: int = 0) -> tuple[float, int]:
    """The seconds and the peak memory in bytes of a Python process."""
    # A child's peak starts from its parent's, so a small process in between does the measuring.
    go_between = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode;"
        "print(status, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", go_between, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    ended, took, kibibytes = done.stdout.split()
    if int(ended) != status:
        raise RuntimeError(f"{arguments} ended with status {ended}: {done.stderr}")
    return float(took), int(kibibytes) << 10


def against(value: float, target: float, digits: int = 1) -> str:
    return f"{value:.{digits}f}" + f" (misses {target})" * (value > target)
