"""The policy of `run`, simulated on samples of real workloads with estimates that are wrong."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np

import orthosched
from benchmarks.common import CORES, Rows, against, print_table
from benchmarks.instances import node_log, node_sample
from orthosched.model import Column, Problem
from orthosched.model.instance import workload_of
from orthosched.run.policy import simulate
from orthosched.sched.listing import list_schedule
from orthosched.sched.order import decreasing

LOGS = ["cerit-2013-cores.csv", "nf-core/chipseq.tsv", "nf-core/eager.tsv", "nf-core/rnaseq.tsv"]
JOBS = 300
SIGMA = 0.3  # of the logarithm of an estimate over the true time
SUBTICKS = 1000  # in one of the log's ticks, so that an estimate is hardly rounded
MEAN_TARGET, EXACT_TARGET = 1.03, 1.01


class Makespans(NamedTuple):
    """The first three are over the checked bound. The last is over the makespan of `solve`."""

    file_order: float
    longest_first: float
    policy: float
    policy_with_exact_estimates: float

    @classmethod
    def mean_of(cls, trials: list["Makespans"]) -> "Makespans":
        return cls(*map(mean, zip(*trials, strict=True)))


def noisy_estimates(durations: Column, seed: int) -> Column:
    errors = np.random.default_rng(seed).lognormal(0, SIGMA, len(durations))
    return np.maximum(1, durations * errors).astype(np.int64)


def simulate_sample(log: Problem, index: int) -> Makespans:
    instance = node_sample(log, JOBS, index)
    solved, problem = orthosched.solve(instance), workload_of(instance).problem
    true = replace(problem, durations=SUBTICKS * problem.durations)
    estimated = replace(true, durations=noisy_estimates(true.durations, index))
    bound, best = int(solved.lower_bound), int(solved.makespan)

    def makespan(starts: Column) -> float:
        return true.makespan(starts) / SUBTICKS

    return Makespans(
        file_order=makespan(list_schedule(true, np.arange(JOBS))) / bound,
        longest_first=makespan(list_schedule(true, decreasing(estimated.durations))) / bound,
        policy=makespan(simulate(estimated, true.durations)) / bound,
        policy_with_exact_estimates=makespan(simulate(true, true.durations)) / best,
    )


def workload_rows(data: Path, samples: int) -> Rows:
    means = []
    for name in LOGS:
        with ProcessPoolExecutor(CORES) as pool:  # Nothing here is timed.
            trials = list(pool.map(partial(simulate_sample, node_log(data, name)), range(samples)))
        usual = Makespans.mean_of(trials)
        means.append(usual)
        yield [
            Path(name).stem,
            f"{usual.file_order:.3f}",
            f"{usual.longest_first:.4f}",
            against(usual.policy, round(usual.longest_first, 4), digits=4),
            against(usual.policy_with_exact_estimates, EXACT_TARGET, digits=3),
            f"{max(trial.policy_with_exact_estimates for trial in trials):.3f}",
        ]
    overall = Makespans.mean_of(means)
    yield [
        "mean",
        f"{overall.file_order:.3f}",
        f"{overall.longest_first:.3f}",
        against(overall.policy, MEAN_TARGET, digits=3),
        f"{overall.policy_with_exact_estimates:.3f}",
        "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--samples", type=int, default=10)
    options = parser.parse_args()
    header = ["Workload", "File order", "Longest first", "`run`", "Exact estimates, over `solve`", "Worst"]
    print_table(header, workload_rows(options.data, options.samples))


if __name__ == "__main__":
    main()
