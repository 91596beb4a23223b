"""How `run` learns the memory that nobody declared, simulated for jobs that take it in several ways."""

import argparse
from dataclasses import dataclass
from functools import cache
from statistics import mean

import numpy as np

from benchmarks.common import Rows, print_table
from benchmarks.memory_job import SHAPES
from orthosched.model import Column, Problem
from orthosched.run.learning.forecast import Outlook
from orthosched.run.learning.parameters import DEFAULT_MEMORY, Caution, MemoryParameters
from orthosched.run.learning.simulation import SimulatedRun, TrueJobs, simulate_memory

MIB = 1 << 20
JOBS, SLOTS = 40, 16
JOBS_THAT_FIT = 6
NOISE = 0.1  # the standard deviation of a time or a peak, as a share of it
OUTLIERS, OUTLIER_FACTOR = 4, 3  # among the unrelated peaks, so that a forecast is often too low
IDLE_MEMORY = 4 * MIB
FILLING = 100  # milliseconds in which a job takes its memory, at least


@dataclass(frozen=True, eq=False)
class Sample:
    sizes: Column
    durations: Column
    peaks: Column

    @classmethod
    def drawn(cls, seed: int, mean_time: int, mean_peak: int, peaks_follow_sizes: bool = True) -> "Sample":
        """Draw jobs whose inputs differ by up to a factor of four."""
        rng = np.random.default_rng(seed)
        scales, unrelated = rng.uniform(0.4, 1.6, (2, JOBS))
        time_noise, peak_noise = rng.normal(1, NOISE, (2, JOBS))
        unrelated[rng.choice(JOBS, OUTLIERS, replace=False)] *= OUTLIER_FACTOR
        peaks = mean_peak * (scales * peak_noise if peaks_follow_sizes else unrelated)
        return cls(*(values.astype(np.int64) for values in (MIB * scales, mean_time * scales * time_noise, peaks)))

    @property
    def capacity(self) -> int:
        return JOBS_THAT_FIT * int(self.peaks.mean())


def simulated(
    sample: Sample,
    shape: str,
    *,
    is_declared: bool = False,
    is_guarded: bool = False,
    parameters: MemoryParameters = DEFAULT_MEMORY,
) -> SimulatedRun:
    def memory_at(job: int, elapsed: int) -> int:
        share = min(SHAPES[shape](elapsed / int(sample.durations[job])), elapsed / FILLING)
        return max(IDLE_MEMORY, int(share * int(sample.peaks[job])))

    nothing = np.zeros(JOBS, np.int64)
    durations, peaks = (sample.durations, sample.peaks) if is_declared else (nothing, nothing)
    outlook = Outlook(
        capacity=sample.capacity,
        caution=Caution.suiting(sample.capacity, is_stated=True, largest_input=0),
        floors=peaks,
        is_unknown=peaks == 0,
        kinds=nothing,
        sizes=sample.sizes,
        is_guarded=is_guarded,
    )
    problem = Problem(durations=durations, needs=np.array([peaks]), capacities=(sample.capacity,), machines=SLOTS)
    return simulate_memory(problem, outlook, TrueJobs(sample.durations, memory_at), parameters)


@cache
def declared_makespan(sample: Sample) -> int:
    return simulated(sample, "at once", is_declared=True).makespan


def row(samples: list[Sample], shape: str, is_guarded: bool, parameters: MemoryParameters) -> list[object]:
    learnt = [simulated(sample, shape, is_guarded=is_guarded, parameters=parameters) for sample in samples]
    ratios = [ours.makespan / declared_makespan(sample) for ours, sample in zip(learnt, samples, strict=True)]
    loads = [ours.most_memory / sample.capacity for ours, sample in zip(learnt, samples, strict=True)]
    return [
        shape,
        f"{mean(ratios):.2f}",
        f"{max(ratios):.2f}",
        f"{sum(load > 1 for load in loads)} of {len(samples)}",
        f"{max(loads):.2f}",
        f"{mean(ours.ended_by_guard for ours in learnt):.1f}",
    ]


def rows(seeds: range, mean_time: int, parameters: MemoryParameters = DEFAULT_MEMORY) -> Rows:
    cases = [("follow the input", True, False), ("are unrelated", False, False), ("the same, guarded", False, True)]
    for title, peaks_follow_sizes, is_guarded in cases:
        samples = [Sample.drawn(seed, mean_time, 100 * MIB, peaks_follow_sizes) for seed in seeds]
        for shape in SHAPES:
            yield [title, *row(samples, shape, is_guarded, parameters)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=3, help="that a job takes on average")
    options = parser.parse_args()
    header = ["Peaks", "A job takes its memory", "Time over declared", "Worst", "Runs over capacity", "Most", "Ended"]
    print_table(header, rows(range(options.samples), int(1000 * options.seconds)))


if __name__ == "__main__":
    main()
