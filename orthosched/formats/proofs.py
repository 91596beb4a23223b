"""Writes and reads proof files, which docs/results.md describes.

None of this is trusted, since the kernel compares what is read here with the file's bytes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orthosched.bounds import lower_bounds
from orthosched.formats.text import OutputColumn, display_name, read_bytes, render_rows
from orthosched.model import LIMIT, Column, InputError, Problem, Schedule, Solution, Workload
from orthosched.verify import referee
from orthosched.verify.certificates import Evidence, evidence_of

PROOF_PREFIX = b"orthosched-proof/"  # of every version
_LINE_OF_NUMBERS = re.compile(rb"(?:0|[1-9][0-9]{0,18})(?: (?:0|[1-9][0-9]{0,18}))*")
_SIZES_LINE, _CAPACITIES_LINE, _FIRST_JOB_LINE = 2, 3, 4
_CERTIFICATE_NUMBERS = 4  # after the rule: the resource, and the rule's three numbers


def proof_of(workload: Workload, solution: Solution) -> Iterator[str]:
    """Yield the text of a proof file, a piece at a time.

    The file has one set of numbers. If ours were rounded, it has those rounded up, and their bound is found anew.
    """
    problem, schedule = workload.problem, solution.schedule
    bound = solution.bound if workload.rounded_down is None else lower_bounds(problem).best
    evidence = evidence_of(bound.certificate)
    yield referee.HEADER.decode()
    yield _line(len(problem), len(problem.capacities), problem.machines)
    yield _line(*problem.capacities)
    yield from _table(problem.durations, *problem.needs)
    yield _line(solution.makespan, bound.value)
    yield from _table(schedule.starts, schedule.machines)
    yield _line(evidence.rule, *evidence.numbers.tolist())
    yield _line(len(evidence.weights), *evidence.weights.tolist())
    yield _line(len(evidence.grains), *evidence.grains.tolist())


def _line(*numbers: int) -> str:
    return " ".join(map(str, numbers)) + "\n"


def _table(*columns: Column) -> Iterator[str]:
    spaces = [" "] * (len(columns) - 1)
    return render_rows(["", *spaces, "\n"], [OutputColumn(column) for column in columns])


@dataclass(frozen=True, eq=False)
class ProofFile:
    """A proof file's bytes, and the numbers that were read from them. These may be out of range."""

    name: str
    text: bytes
    problem: Problem
    schedule: Schedule
    makespan: int
    bound: int
    evidence: Evidence


def read_proof(path: str) -> ProofFile:
    return parse_proof(display_name(path), read_bytes(path))


def parse_proof(name: str, text: bytes) -> ProofFile:
    """Read the numbers, wherever the lines end. Raises InputError if there are too few to make a proof file."""
    if not text.startswith(referee.HEADER):
        raise InputError(f"{name}, line 1: {_why_not_the_header(text)}")
    numbers = _NumberStream(name, text)
    jobs, resources, machines = numbers.take(3).tolist()
    capacities = tuple(numbers.take(resources).tolist())
    job_columns = numbers.take_columns(1 + resources, rows=jobs)
    makespan, bound = numbers.take(2).tolist()
    schedule = Schedule(*numbers.take_columns(2, rows=jobs))
    evidence = Evidence(
        rule=numbers.take_one(),
        numbers=numbers.take(_CERTIFICATE_NUMBERS),
        weights=numbers.take(numbers.take_one()),
        grains=numbers.take(numbers.take_one()),
    )
    problem = Problem(job_columns[0], job_columns[1:], machines, capacities)
    return ProofFile(name, text, problem, schedule, makespan, bound, evidence)


class _NumberStream:
    """The numbers after the header, to be taken in their order."""

    def __init__(self, name: str, text: bytes) -> None:
        self._name, self._text = name, text
        body = text.removeprefix(referee.HEADER)
        has_other_bytes = bool(body.translate(None, delete=b"0123456789 \n"))
        self._rest = np.empty(0, np.int64) if has_other_bytes else np.fromstring(body, np.int64, sep=" ")

    def take(self, count: int) -> Column:
        if count > len(self._rest):
            refuse_malformed_lines(self._name, self._text)
            raise InputError(f"{self._name}: the file is cut short")
        taken, self._rest = self._rest[:count], self._rest[count:]
        return taken

    def take_one(self) -> int:
        return int(self.take(1)[0])

    def take_columns(self, columns: int, rows: int) -> Column:
        """Take a table that is written row by row, and return its columns."""
        return np.ascontiguousarray(self.take(rows * columns).reshape(rows, columns).T)


def _why_not_the_header(text: bytes) -> str:
    if text.startswith(referee.HEADER.replace(b"\n", b"\r")):
        return "its lines end in a carriage return, so the file was converted on its way. Get it again as it was."
    if text.startswith(PROOF_PREFIX):
        return f"this is not {referee.HEADER.decode().strip()}. A newer orthosched may read it."
    return "this is no proof file. To check a result, give the job file and then the result."


def refuse_malformed_lines(name: str, text: bytes) -> None:
    """Raise an InputError that names the first line which is not as the format has it, if there is one."""
    *whole_lines, unfinished = text.split(b"\n")
    lines = [*whole_lines, unfinished] if unfinished else whole_lines
    jobs = resources = 0
    for row, line in enumerate(lines[1:], _SIZES_LINE):
        if not _LINE_OF_NUMBERS.fullmatch(line) or max(numbers := list(map(int, line.split()))) >= 2**63:
            cause = "a line has whole numbers below 2^63 without leading zeros, and one space between them"
            raise InputError(f"{name}, line {row}: {cause}")
        if row > _last_line(jobs):
            raise InputError(f"{name}, line {row}: there is more after the certificate")
        wanted = _numbers_wanted(row, jobs, resources, first_number=numbers[0])
        if len(numbers) != wanted:
            raise InputError(f"{name}, line {row}: there are {len(numbers):,} numbers in place of {wanted:,}")
        if row == _SIZES_LINE:
            jobs, resources, _ = numbers
    if unfinished or len(whole_lines) < _last_line(jobs):
        raise InputError(f"{name}, line {len(whole_lines) + 1}: the file is cut short")


def _rule_line(jobs: int) -> int:
    """Return the line that follows the jobs, the makespan and the schedule."""
    return _FIRST_JOB_LINE + jobs + 1 + jobs


def _last_line(jobs: int) -> int:
    return _rule_line(jobs) + 2  # the weights, and the grains


def _numbers_wanted(row: int, jobs: int, resources: int, first_number: int) -> int:
    if row == _SIZES_LINE:
        return 3
    if row == _CAPACITIES_LINE:
        return resources
    if row < _FIRST_JOB_LINE + jobs:
        return 1 + resources
    if row < _rule_line(jobs):
        return 2  # the makespan and the bound, or a start and a machine
    if row == _rule_line(jobs):
        return 1 + _CERTIFICATE_NUMBERS
    return 1 + first_number  # a list starts with its length


def refuse_numbers_out_of_range(proof: ProofFile) -> None:
    """Raise an InputError if the numbers make no instance."""
    name, problem = proof.name, proof.problem
    if not 1 <= problem.machines <= LIMIT:
        raise InputError(f"{name}, line {_SIZES_LINE}: the number of machines must be from 1 to 2^61")
    if not all(1 <= capacity <= LIMIT for capacity in problem.capacities):
        raise InputError(f"{name}, line {_CAPACITIES_LINE}: a capacity must be from 1 to 2^61")
    wrong = (problem.durations > LIMIT) | (problem.needs > np.array(problem.capacities)[:, None]).any(axis=0)
    if wrong.any():
        row = _FIRST_JOB_LINE + wrong.argmax()
        raise InputError(f"{name}, line {row}: a need is above its capacity, or a duration above 2^61")
