"""A schedule's machines, which other tools count from 0 or from 1, or call by name."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orthosched.formats.text import Cells, NumberReader, read_numbers
from orthosched.model import LIMIT, Assignment, Column, InputError, Problem, Rounded, TextColumn
from orthosched.model.words import printable
from orthosched.sched.machines import number_machines


def choose_machines(problem: Problem, jobs: Column, starts: Rounded[Column]) -> Assignment:
    """Give machines to the rows of a schedule that has none, since the kernel checks only whole schedules."""
    is_in_range = (jobs >= 0) & (jobs < len(problem)) & (np.abs(starts.down) <= LIMIT)
    if not is_in_range.all():  # the check will fail before it looks at the machines
        return Assignment(np.zeros(len(jobs), np.int64), is_stated=False)
    listed = problem.select(jobs)
    listed = replace(listed, durations=listed.durations + (starts.up - starts.down))
    return Assignment(number_machines(listed, starts.down), is_stated=False)


def read_machines(cells: Cells, count: int, strictly: bool) -> tuple[Column, Sequence[str] | None]:
    """Each row's machine from 0, and the file's own names for them if it has others. Ours count `strictly` from 0."""
    texts = cells.columns["machine"]
    if not strictly and re.search(rb"[^0-9.+\- ]", texts.data):
        return _by_name(texts, cells)
    numbers = read_numbers(cells, {"machine": NumberReader({})})["machine"].values
    if (fractional := numbers.ticks(0) != numbers.whole).any():
        raise InputError(f"{cells.place(int(fractional.argmax()))}: the machine is not a whole number")
    machines = numbers.whole.copy()
    if strictly or not len(machines) or machines.min() < 1 or machines.max() != count:
        return machines, None
    used, machines = np.unique(machines, return_inverse=True)
    return machines, list(map(str, used.tolist()))


def _by_name(texts: TextColumn, cells: Cells) -> tuple[Column, Sequence[str]]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(texts))}
    spellings: dict[str, str] = {}
    for name in numbers:
        plain = re.sub(r"(?<![0-9])0+(?=[0-9])|\s|\.0*$", "", name.casefold())
        if (other := spellings.setdefault(plain, name)) != name:
            place = cells.place(list(texts).index(name))
            raise InputError(
                f'{place}: is machine "{printable(name, 40)}" the same as "{printable(other, 40)}"? Spell it one way.'
            )
    return np.fromiter(map(numbers.__getitem__, texts), np.int64, len(texts)), list(numbers)
