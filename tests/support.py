"""Instances and shortcuts that many tests use."""

import json
import subprocess
import sys
from decimal import Decimal

import numpy as np
from hypothesis import strategies as st

from orthosched import Instance, solving
from orthosched.model import Claims, Problem, Workload
from orthosched.result import parts_of
from orthosched.system.budget import Budget

LIST_RULES = ["lpt", "hrr", "lrr", "rand", "hrr-l"]
RULES = ["apalg", "apalg-m", "apalg-s", "apalg-h", "lpt", "hrr", "lrr", "rand", "hrr-l"]
COMMAND = [sys.executable, "-m", "orthosched"]


def column(values):
    return np.array(values, np.int64)


def problem_of(jobs, machines, capacity):
    """A job is its duration and its needs. With several resources, `capacity` is a tuple."""
    capacities = capacity if isinstance(capacity, tuple) else (capacity,)
    durations, *needs = column(jobs).reshape(len(jobs), 1 + len(capacities)).T
    return Problem(durations.copy(), column(needs), machines, capacities)


def instance_of(problem):
    further = {f"r{row + 1}": (problem.needs[row], problem.capacities[row]) for row in problem.resources[1:]}
    return Instance(problem.durations, problem.needs[0], problem.machines, problem.capacities[0], resources=further)


def solution_of(problem, algorithm="apalg", seed=0):
    return parts_of(solving.solve(Workload.of(problem), algorithm, Budget(), seed))[1]


def claims_of(problem, algorithm="apalg", seed=0):
    return Claims.of(solution_of(problem, algorithm, seed))


@st.composite
def problems(draw, most=12, least=0):
    """Demands favour 0, R/6, R/3, R/2, 2R/3 and R and their neighbours. Some products exceed 2^63."""
    capacity = draw(st.sampled_from([12, 60, 7, 1, 3, 6 * 2**50]))
    marks = [k * capacity // 6 + d for k in (0, 1, 2, 3, 4, 6) for d in (0, 1, -1)]
    demands = st.one_of(
        st.sampled_from([mark for mark in marks if 0 <= mark <= capacity]),
        st.integers(0, capacity // 6),
        st.integers(0, capacity),
    )
    durations = draw(st.sampled_from([st.integers(0, 4), st.integers(1, 30), st.integers(2**40, 2**41)]))
    jobs = draw(st.lists(st.tuples(durations, demands), min_size=least, max_size=most))
    return problem_of(jobs, draw(st.sampled_from([2, 3, 1, 4, 6, 1000])), capacity)


@st.composite
def wide_problems(draw, most=12, least=0, resources=(2, 3, 10)):
    """With several resources. Many needs are 0, so that different pairs of jobs conflict in different ones."""
    count = draw(st.sampled_from(resources))
    capacities = tuple(draw(st.lists(st.sampled_from([10, 3, 1, 64, 6 * 2**50]), min_size=count, max_size=count)))
    needs = (st.just(0) | st.integers(0, room) | st.sampled_from([room // 2, room // 2 + 1]) for room in capacities)
    durations = draw(st.sampled_from([st.integers(0, 4), st.integers(1, 30), st.just(3)]))
    jobs = draw(st.lists(st.tuples(durations, *needs), min_size=least, max_size=most))
    return problem_of(jobs, draw(st.sampled_from([2, 3, 1, 1000])), capacities)


def run(*arguments, **options):
    """The command line, as a person runs it."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def exact_json(text):
    return json.loads(text, parse_float=Decimal)


def unwrapped(text):
    return " ".join(text.split())
