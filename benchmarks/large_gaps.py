"""The default's gap on large inputs where the cheap bounds are weak: few demands, whole logs, and unusual families."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.common import Rows, against, percent_above, print_table, ratio, timed, yardstick
from benchmarks.instances import NODES, NodeSize
from orthosched import Instance, solve

Floats = NDArray[np.float64]

CAPACITY = 10**9
MACHINES = 16
SIZES = (10_000, 100_000)
TRACE_NODES = [NodeSize(memory, machines=machines) for memory in ("64GiB", "128GiB") for machines in (8, 32)]
# The targets are gaps to the checked bound, in percent.
FOUR_DEMANDS_TARGET, LOG_TARGET, TRACE_TARGET, FAMILY_TARGET = 0.05, 0.7, 0.4, 0.2

Family = Callable[[Generator, int], Floats]
"""A family draws the demands of n jobs, as shares of the capacity."""

TUNED_ON: dict[str, Family] = {
    "uniform from 0.2 to 0.7": lambda random, n: random.uniform(0.2, 0.7, n),
    "uniform from 0.25 to 0.5": lambda random, n: random.uniform(0.25, 0.5, n),
    "normal(0.3, 0.05)": lambda random, n: random.normal(0.3, 0.05, n),
    "normal(0.42, 0.08)": lambda random, n: random.normal(0.42, 0.08, n),
    "exponential, mean 0.1": lambda random, n: random.exponential(0.1, n),
    "peaks at 0.12, 0.27 and 0.45": lambda random, n: random.normal(random.choice([0.12, 0.27, 0.45], n), 0.01),
}
HELD_OUT: dict[str, Family] = {
    "triangular(0.1, 0.35, 0.8)": lambda random, n: random.triangular(0.1, 0.35, 0.8, n),
    "log-uniform from 0.01 to 0.7": lambda random, n: 0.01 * 70 ** random.random(n),
    "gamma(4, 0.05)": lambda random, n: random.gamma(4, 0.05, n),
    "Pareto(2) from 0.11": lambda random, n: 0.11 * (1 + random.pareto(2, n)),
    "U-shaped from 0.18 to 0.55": lambda random, n: 0.18 + 0.37 * random.beta(0.5, 0.5, n),
    "peaks at 0.21 and 0.36": lambda random, n: random.normal(random.choice([0.21, 0.36], n), 0.025),
}
"""No parameter was chosen with these in view. Whoever tunes on one should move it, and invent another."""
FAMILIES = TUNED_ON | HELD_OUT


def instance_with(shares: Floats, random: Generator) -> Instance:
    """Return jobs that need these shares of the capacity, and that take a lognormal time."""
    durations = np.ceil(random.lognormal(7, 1, len(shares))).astype(np.int64)
    return Instance(durations, (shares.clip(0, 1) * CAPACITY).astype(np.int64), MACHINES, CAPACITY)


def four_demands(n: int, seed: int) -> Instance:
    random = np.random.default_rng(seed)
    return instance_with(random.choice(random.uniform(0.05, 0.6, 4), n), random)


def of_family(family: str, n: int, seed: int) -> Instance:
    random = np.random.default_rng(seed)
    return instance_with(FAMILIES[family](random, n), random)


def measured(instances: Iterable[Instance], target: float, sort_seconds: float) -> list[str]:
    """Solve the instances one at a time. Return the mean gap, the worst gap, and the longest time."""
    runs = [timed(partial(solve, instance)) for instance in instances]
    gaps = [percent_above(ratio(result)) for result, _ in runs]
    seconds = max(seconds for _, seconds in runs)
    time = f"{seconds / sort_seconds:.0f} S, {seconds:.1f} s"
    return [against(mean(gaps), target, digits=3), f"{max(gaps):.3f}", time]


def input_rows(data: Path, samples: int, sort_seconds: float) -> Rows:
    for n in SIZES:
        instances = (four_demands(n, seed) for seed in range(samples))
        yield [f"{n:,} jobs with four demands", *measured(instances, FOUR_DEMANDS_TARGET, sort_seconds)]
    log = "cerit-2013-cores.csv"
    yield [f"All of {log}", *measured([NODES[log].read(data / log)], LOG_TARGET, sort_seconds)]
    for path in sorted((data / "nf-core").iterdir()):
        instances = (node.read(path, "used") for node in TRACE_NODES)
        yield [f"{path.stem} by used memory", *measured(instances, TRACE_TARGET, sort_seconds)]


def family_rows(samples: int, sort_seconds: float) -> Rows:
    for family in FAMILIES:
        row: list[object] = [family, "yes" if family in HELD_OUT else "no"]
        for n in SIZES:
            row += measured((of_family(family, n, seed) for seed in range(samples)), FAMILY_TARGET, sort_seconds)
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with cerit-2013-cores.csv and nf-core/")
    parser.add_argument("--samples", type=int, default=3)
    options = parser.parse_args()
    sort_seconds = yardstick(1_000_000)
    print_table(["Input", "Mean gap", "Worst", "Time"], input_rows(options.data, options.samples, sort_seconds))
    header = [title for n in SIZES for title in (f"n = {n:,}, mean gap", "Worst", "Time")]
    print_table(["Demands", "Held out", *header], family_rows(options.samples, sort_seconds))


if __name__ == "__main__":
    main()
