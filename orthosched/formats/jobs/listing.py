"""The jobs of a file, as every reader delivers them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.cluster import StatedCluster
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.text import SIZE_UNITS
from orthosched.model import CheckFailed, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import counted


@dataclass(frozen=True)
class Listing:
    """Each of the `rows` that are not empty is a job, or is counted in `left_out`."""

    name: str
    reading: str  # the format, columns and units, in words
    jobs: WrittenJobs
    rows: int
    left_out: Counter[str] = field(default_factory=Counter)  # by cause
    size_units: dict[str, int] = field(default_factory=lambda: SIZE_UNITS)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cluster: StatedCluster = field(default_factory=lambda: StatedCluster("the job file"))
    used_memory: Decimals | None = None  # where the demand is requested memory, and a log has this too
    columns: Sequence[tuple[str, TextColumn]] = ()  # all of the file's, if they were asked for
    stems: TextColumn | None = None  # the ids without their #2 or #3, if they come from names that may stand again
    is_list: bool = False  # whether the jobs are the lines of a list, which are then the stems
    advice: Mapping[str, str] = field(default_factory=dict)  # by role, what to do if its column means something else
    options: ReadOptions = field(default_factory=ReadOptions)  # with which it was read

    def __post_init__(self) -> None:
        if len(self.jobs) + self.left_out.total() != self.rows:
            raise CheckFailed(f"{self.name}: some rows are neither jobs nor counted, which is a bug in orthosched")

    def describe(self) -> tuple[str, ...]:
        lines = [f"{self.name}: {self.reading}"]
        if self.left_out.total():
            causes = ", ".join(f"{count:,} {cause}" for cause, count in (+self.left_out).items())
            lines.append(f"left out {counted(self.left_out.total(), 'row')}: {causes}")
        return *lines, *self.notes

    def warning(self, *warnings: str) -> "Listing":
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_needs(self, needs: Mapping[str, Amounts]) -> "Listing":
        return replace(self, jobs=replace(self.jobs, needs={**self.jobs.needs, **needs}))

    def only(self, kept: NDArray[np.bool_], cause: str) -> "Listing":
        """Without the other rows, which are counted under this cause. The jobs keep their ids."""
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


def make_unique(names: TextColumn) -> TextColumn:
    """A name that stands again gets #2, #3 and so on."""
    firsts = names.firsts()
    repeats = np.flatnonzero(firsts != np.arange(len(names)))
    if not len(repeats):
        return names
    taken = {name for name in names if "#" in name} if b"#" in names.data else set()
    runs, renamed = Counter[int](), {}
    for row, first, name in zip(repeats.tolist(), firsts[repeats].tolist(), names.take(repeats), strict=True):
        runs[first] += 1
        while f"{name}#{runs[first] + 1}" in taken:
            runs[first] += 1
        renamed[row] = f"{name}#{runs[first] + 1}"
    return names.patched(renamed)
