"""What the benchmarks share: timing, the yardstick, and tables."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from orthosched import Instance, Result, solve

CORES = 2
"""The cores of the machine that docs/benchmarks.md describes. Every solver gets this many workers."""

Rows = Iterator[list[object]]
T = TypeVar("T")

# A child's peak memory starts from its parent's, so this small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(status, time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class ProcessCost(NamedTuple):
    seconds: float
    peak_bytes: int


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Return what the work returns, and its wall-clock seconds."""
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest wall-clock time of a few runs."""
    return min(timed(work)[1] for _ in range(repeats))


def yardstick(n: int) -> float:
    """Return S, the seconds that a stable argsort of n random int64 takes."""
    keys = np.random.default_rng(0).integers(0, 2**63, n)
    return best_seconds(lambda: np.argsort(keys, kind="stable"), repeats=5)


def python_cost(*arguments: object, repeats: int = 1) -> ProcessCost:
    """Run Python with these arguments, and return the cost of the fastest run."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    costs = []
    for _ in range(repeats):
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        status, seconds, kibibytes = done.stdout.split()
        if status != "0":
            raise RuntimeError(f"{arguments} ended with status {status}: {done.stderr}")
        costs.append(ProcessCost(float(seconds), int(kibibytes) << 10))
    return min(costs)


def solve_by_default(instances: Iterable[Instance]) -> list[Result]:
    """Solve the instances side by side. The default's work is fixed, so sharing the cores changes no result."""
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(solve, instances))


def ratio(result: Result, reference: int | None = None) -> float:
    """Return the makespan over a reference, such as a published optimum, or else over the checked bound."""
    return float(result.makespan) / float(reference or result.lower_bound)


def percent_above(ratio: float) -> float:
    return 100 * ratio - 100


def against(value: float, target: float, digits: int = 1) -> str:
    """Format a figure, with a note if it is above its target."""
    figure = f"{value:.{digits}f}"
    return f"{figure} (misses {target})" if value > target else figure


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
