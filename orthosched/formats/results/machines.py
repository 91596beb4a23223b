"""A schedule's machines, which other tools count from 0 or from 1, call by name, or leave out."""

import re
from dataclasses import replace

import numpy as np

from orthosched.formats.text import Cells, NumberReader, read_numbers
from orthosched.model import LIMIT, Assignment, Column, InputError, Problem, Rounded
from orthosched.model.words import printable
from orthosched.sched.machines import number_machines

_NOT_IN_A_NUMBER = re.compile(rb"[^0-9.+\- ]")
_MERE_SPELLING = re.compile(r"(?<![0-9])0+(?=[0-9])|\s|\.0*$")  # leading zeros, spaces, and a last ".0"
_LONGEST_NAME = 40


def choose_machines(problem: Problem, jobs: Column, starts: Rounded[Column]) -> Assignment:
    """Give machines to the rows of a schedule that has none, since the kernel checks only whole schedules."""
    is_in_range = (jobs >= 0) & (jobs < len(problem)) & (np.abs(starts.down) <= LIMIT)
    if not is_in_range.all():  # the check will fail before it looks at the machines
        return Assignment(np.zeros(len(jobs), np.int64), is_stated=False)
    listed = problem.select(jobs)
    if not starts.is_exact:
        listed = replace(listed, durations=listed.durations + (starts.up - starts.down))
    return Assignment(number_machines(listed, starts.down), is_stated=False)


def read_machine_numbers(cells: Cells) -> Assignment:
    """Read machines that are counted from 0, as ours are."""
    numbers = read_numbers(cells, {"machine": NumberReader({})})["machine"].values
    if (is_fractional := numbers.ticks(0) != numbers.whole).any():
        raise InputError(f"{cells.place(int(is_fractional.argmax()))}: the machine is not a whole number")
    return Assignment(numbers.whole.copy())


def read_foreign_machines(cells: Cells, count: int) -> Assignment:
    """Read another tool's machines. Numbers count from 1 if 0 is not among them and `count` is the largest."""
    if _NOT_IN_A_NUMBER.search(cells.columns["machine"].data):
        return _read_machine_names(cells)
    numbers = read_machine_numbers(cells).machines
    counts_from_one = len(numbers) > 0 and numbers.min() >= 1 and numbers.max() == count
    if not counts_from_one:
        return Assignment(numbers)
    used, machines = np.unique(numbers, return_inverse=True)
    return Assignment(machines, names=list(map(str, used.tolist())))


def _read_machine_names(cells: Cells) -> Assignment:
    """Give each name a number. Two that differ only in spelling, such as "n01" and "N1", could hide an overlap."""
    texts = cells.columns["machine"]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(texts))}
    first_spellings: dict[str, str] = {}
    for name in numbers:
        first = first_spellings.setdefault(_MERE_SPELLING.sub("", name.casefold()), name)
        if first != name:
            raise InputError(
                f'{cells.place(list(texts).index(name))}: is machine "{printable(name, _LONGEST_NAME)}" the same as '
                f'"{printable(first, _LONGEST_NAME)}"? Spell it one way.'
            )
    return Assignment(np.fromiter((numbers[name] for name in texts), np.int64, len(texts)), names=list(numbers))
