"""Runs a proved program as Why3 extracts it, and draws the instances on which it is compared with the shipped code."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from orthosched.model import Problem
from proofs import extraction

DRIVER = Path(__file__).with_name("programs.ml")
RUNNING_SECONDS = 900

# Each entry is drawn equally often. Durations are short, as ApAlg's program goes through time in steps of 1.
MOST_JOBS = [9, 9, 9, 9, 30, 100]
DURATIONS = [0, 1, 1, 1, 2, 2, 3, 4]
CAPACITIES = [12, 12, 60, 60, 60, 7, 3, 1, 6 * 2**30, 2**60 - 4, 2**60]
MACHINES = [1, 2, 2, 3, 3, 4, 6, 16]
# The ranges of demand that the paper's cases tell apart, in sixths of the capacity, and how common each tends to be.
RANGES_IN_SIXTHS = np.array([(0, 1), (1, 2), (2, 3), (3, 4), (4, 6)])
RANGE_WEIGHTS = [1, 0.6, 1.2, 1.2, 0.3]


def numbers_printed(source: str, printing: Path, problems: Sequence[Problem], folder: Path) -> list[list[int]]:
    """Call `outcome` of the file `printing` on each problem, with the programs that are in this source."""
    programs = "".join(re.findall(r"(?ms)^module (?:Spec|Program|HrrL)\n.*?^end\n", source))
    modules = ["Spec", "Program", "HrrL", "Printing"]
    program = extraction.executable(programs + printing.read_text(), modules, DRIVER.read_text(), folder)
    lines = "".join(map(_line_of, problems))
    done = subprocess.run([program], input=lines, capture_output=True, text=True, check=True, timeout=RUNNING_SECONDS)
    return [[int(number) for number in line.split()] for line in done.stdout.splitlines()]


def _line_of(problem: Problem) -> str:
    of_jobs = np.column_stack([problem.durations, problem.demands]).ravel().tolist()
    return " ".join(map(str, [problem.machines, problem.capacity, *of_jobs])) + "\n"


def difference(problem: Problem, shipped: object, proved: object) -> str:
    """Show an instance, and what the two programs make of it."""
    jobs = list(zip(problem.durations.tolist(), problem.demands.tolist(), strict=True))
    return f"on {jobs} with m={problem.machines}, R={problem.capacity}:\nships:  {shipped}\nproved: {proved}"


def problem_of(jobs: list[tuple[int, int]], machines: int, capacity: int) -> Problem:
    """Return the problem with these (duration, demand) jobs."""
    durations, demands = np.array(jobs).T.copy()
    return Problem.single(durations, demands, machines, capacity)


def random_problems(count: int) -> list[Problem]:
    """Return that many instances, which are the same on each call."""
    random = np.random.default_rng(0)
    return [_random_problem(random) for _ in range(count)]


def _random_problem(random: np.random.Generator) -> Problem:
    """Draw an instance in which half of the demands lie at the borders of their ranges."""
    jobs, capacity = int(random.integers(0, random.choice(MOST_JOBS) + 1)), int(random.choice(CAPACITIES))
    ranges = random.choice(len(RANGES_IN_SIXTHS), jobs, p=random.dirichlet(RANGE_WEIGHTS))
    lows, highs = (RANGES_IN_SIXTHS[ranges] * capacity // 6).T
    choices = random.integers(0, 4, jobs)
    demands = np.choose(choices, [highs, lows + 1, *random.integers(lows, highs + 1, (2, jobs))])
    durations = random.choice(DURATIONS, jobs)
    return Problem.single(durations, demands.clip(0, capacity), int(random.choice(MACHINES)), capacity)
