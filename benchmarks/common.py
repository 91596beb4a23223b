"""What the benchmarks share: the yardstick, timing, samples of a log and tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

import orthosched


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
