"""Writes and reads proof files. None of this is trusted: the kernel holds what is read here against the bytes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orthosched.bounds import lower_bounds
from orthosched.formats.text import OutputColumn, display_name, read_bytes, render_rows
from orthosched.model import LIMIT, Column, InputError, Problem, Solution, Workload
from orthosched.verify import referee
from orthosched.verify.certificates import Evidence, evidence_of

_NUMBERS = re.compile(rb"(?:0|[1-9][0-9]{0,18})(?: (?:0|[1-9][0-9]{0,18}))*")


def proof_of(workload: Workload, solution: Solution) -> Iterator[str]:
    """The text, a piece at a time. It has one set of numbers, so with rounded ones the bound is found anew."""
    problem, schedule = workload.problem, solution.schedule
    bound = solution.bound if workload.rounded_down is None else lower_bounds(problem).best
    evidence = evidence_of(bound.certificate)
    assert evidence is not None

    def line(*numbers: object) -> str:
        return " ".join(map(str, numbers)) + "\n"

    def table(*columns: Column) -> Iterator[str]:
        return render_rows(["", *" " * (len(columns) - 1), "\n"], list(map(OutputColumn, columns)))

    yield referee.HEADER.decode()
    yield line(len(problem), len(problem.capacities), problem.machines)
    yield line(*problem.capacities)
    yield from table(problem.durations, *problem.needs)
    yield line(solution.makespan, bound.value)
    yield from table(schedule.starts, schedule.machines)
    yield line(evidence.rule, *evidence.numbers)
    yield line(len(evidence.weights), *evidence.weights.tolist())
    yield line(len(evidence.grains), *evidence.grains.tolist())


@dataclass(frozen=True, eq=False)
class Proof:
    name: str
    text: bytes
    problem: Problem
    starts: Column
    machines: Column
    makespan: int
    bound: int
    evidence: Evidence


def read_proof(path: str) -> Proof:
    """Raises InputError if the numbers do not even add up to a proof file."""
    name, text = display_name(path), read_bytes(path)
    if not text.startswith(referee.HEADER):
        raise InputError(f"{name}, line 1: {_wrong_header(text)}")
    body = text[len(referee.HEADER) :]
    numbers = (
        np.empty(0, np.int64) if body.translate(None, b"0123456789 \n") else np.fromstring(body, np.int64, sep=" ")
    )
    taken = 0

    def take(count: int) -> Column:
        nonlocal taken
        taken += count
        if taken > len(numbers):
            raise malformation(name, text) or InputError(f"{name}: the file is cut short")
        return numbers[taken - count : taken]

    jobs, resources, machines = take(3).tolist()
    capacities = tuple(take(resources).tolist())
    table = np.ascontiguousarray(take(jobs * (1 + resources)).reshape(jobs, 1 + resources).T)
    makespan, bound = take(2).tolist()
    starts, places = np.ascontiguousarray(take(2 * jobs).reshape(jobs, 2).T)
    evidence = Evidence(int(take(1)[0]), take(4), take(int(take(1)[0])), take(int(take(1)[0])))
    return Proof(
        name, text, Problem(table[0], table[1:], machines, capacities), starts, places, makespan, bound, evidence
    )


def _wrong_header(text: bytes) -> str:
    if text.startswith(referee.HEADER.replace(b"\n", b"\r")):
        return "its lines end in a carriage return, so the file was converted on its way. Get it again as it was."
    if text.startswith(b"orthosched-proof/"):
        return f"this is not {referee.HEADER.decode().strip()}. A newer orthosched may read it."
    return "this is no proof file. To check a result, give the job file and then the result."


def malformation(name: str, text: bytes) -> InputError | None:
    """The first line that is not as the format has it."""
    *lines, rest = text.split(b"\n")
    jobs = resources = 0
    for index, line in enumerate([*lines[1:], rest] if rest else lines[1:], 1):
        if not _NUMBERS.fullmatch(line) or max(numbers := list(map(int, line.split()))) >= 2**63:
            cause = "a line has whole numbers below 2^63 without leading zeros, and one space between them"
            return InputError(f"{name}, line {index + 1}: {cause}")
        if index == 1 and len(numbers) == 3:
            jobs, resources, _ = numbers
        parts = [(2, 3), (3, resources), (3 + jobs, 1 + resources), (4 + 2 * jobs, 2), (5 + 2 * jobs, 5)]
        wanted = next((count for stop, count in parts if index < stop), 1 + numbers[0])
        if index > 6 + 2 * jobs:
            return InputError(f"{name}, line {index + 1}: there is more after the certificate")
        if len(numbers) != wanted:
            return InputError(f"{name}, line {index + 1}: there are {len(numbers):,} numbers in place of {wanted:,}")
    if rest or len(lines) < 7 + 2 * jobs:
        return InputError(f"{name}, line {len(lines) + 1}: the file is cut short")
    return None


def out_of_range(proof: Proof) -> InputError | None:
    problem = proof.problem
    if not 1 <= problem.machines <= LIMIT:
        return InputError(f"{proof.name}, line 2: the number of machines must be from 1 to 2^61")
    if not all(1 <= capacity <= LIMIT for capacity in problem.capacities):
        return InputError(f"{proof.name}, line 3: a capacity must be from 1 to 2^61")
    wrong = (problem.durations > LIMIT) | (problem.needs > np.array(problem.capacities)[:, None]).any(axis=0)
    if wrong.any():
        return InputError(
            f"{proof.name}, line {4 + wrong.argmax()}: a need is above its capacity, or a duration above 2^61"
        )
    return None
