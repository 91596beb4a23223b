"""The jobs of a file, as every reader delivers them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import DECIMAL_MARKS, SIZE_UNITS, Cells
from orthosched.model import CheckFailed, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import counted


@dataclass(frozen=True)
class Listing:
    """The jobs with their numbers as they were written, and an account of how they were read.

    Each of the input's `rows` that are not empty is either a job or counted in `left_out`.
    """

    name: str  # of the input, for messages
    reading: str  # the format, columns and units, in words
    jobs: WrittenJobs
    rows: int
    left_out: Counter[str] = field(default_factory=Counter)  # by cause
    size_units: dict[str, int] = field(default_factory=lambda: SIZE_UNITS)  # They hold for the capacities too.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cluster: StatedCluster = field(default_factory=lambda: StatedCluster("the job file"))  # the input's own
    used_memory: Decimals | None = None  # if the demands are what a log's jobs requested, what they used
    columns: Sequence[tuple[str, TextColumn]] = ()  # all of the input's, with their headers, if they were asked for
    stems: TextColumn | None = None  # the ids without their #2 or #3, if they come from names that may repeat
    is_list: bool = False  # whether the jobs are the lines of a list, which are then the stems
    advice: Mapping[str, str] = field(default_factory=dict)  # by role, what to do if its column means something else
    options: ReadOptions = field(default_factory=ReadOptions)  # with which it was read

    def __post_init__(self) -> None:
        if len(self.jobs) + self.left_out.total() != self.rows:
            raise CheckFailed(f"{self.name}: some rows are neither jobs nor counted, which is a bug in orthosched")

    def describe(self) -> tuple[str, ...]:
        """Return the lines that tell a person how the input was read."""
        lines = [f"{self.name}: {self.reading}"]
        if self.left_out.total():
            lines.append(f"left out {counted(self.left_out.total(), 'row')}: {describe_causes(self.left_out)}")
        return *lines, *self.notes

    def cells_of(self, role: str, header: str, texts: TextColumn) -> Cells:
        """Return a further column of these jobs, ready to be read as numbers with the person's decimal mark."""
        marks = DECIMAL_MARKS[self.options.decimal] if self.options.decimal else ".,"
        return Cells("", {role: header}, {role: texts}, self.jobs.place, marks)

    def with_warnings(self, *warnings: str) -> "Listing":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_needs(self, needs: Mapping[str, Amounts]) -> "Listing":
        return replace(self, jobs=replace(self.jobs, needs={**self.jobs.needs, **needs}))

    def only(self, kept: NDArray[np.bool_], cause: str) -> "Listing":
        """Return the listing with just these jobs, which keep their ids. The others are counted under the cause."""
        if kept.all():
            return self
        rows, jobs = np.flatnonzero(kept), self.jobs
        remaining = WrittenJobs(
            replace(jobs.durations, values=jobs.durations.values[kept]),
            {name: replace(needs, values=needs.values[kept]) for name, needs in jobs.needs.items()},
            TextColumn.of(map(str, rows)) if jobs.names is None else jobs.names.take(kept),
            lambda index: jobs.place(int(rows[index])),
        )
        return replace(
            self,
            jobs=remaining,
            left_out=self.left_out + Counter({cause: len(kept) - len(rows)}),
            used_memory=None if self.used_memory is None else self.used_memory[kept],
            columns=[(header, cells.take(kept)) for header, cells in self.columns],
            stems=None if self.stems is None else self.stems.take(kept),
        )


def describe_causes(left_out: Counter[str]) -> str:
    """Return the counts in words, such as "3 being job steps, 1 pending"."""
    return ", ".join(f"{count:,} {cause}" for cause, count in left_out.items() if count)


def make_unique(names: TextColumn) -> TextColumn:
    """Return the names with #2, #3 and so on after each that repeats. If none does, return the very same column."""
    firsts = names.firsts()
    repeats = np.flatnonzero(firsts != np.arange(len(names)))
    if not len(repeats):
        return names
    taken = {name for name in names if "#" in name} if b"#" in names.data else set()
    latest_numbers: dict[int, int] = {}  # by the row in which a name first stands
    renamed = {}
    for row, first, name in zip(repeats.tolist(), firsts[repeats].tolist(), names.take(repeats), strict=True):
        number = latest_numbers.get(first, 1) + 1
        while f"{name}#{number}" in taken:
            number += 1
        latest_numbers[first], renamed[row] = number, f"{name}#{number}"
    return names.patched(renamed)
