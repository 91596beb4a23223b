"""All that is known of a batch's times and memory before it runs: from its sheet, its inputs and earlier runs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column
from orthosched.run.batch import Batch
from orthosched.run.commands import TemplateCommands
from orthosched.run.estimates import best_estimates
from orthosched.run.learning.history import History, at_rows
from orthosched.run.learning.inputs import input_sizes, program_of
from orthosched.run.learning.times import REMEMBERED_JOBS, TimeOutlook, estimates_by_size
from orthosched.run.learning.trend import Point

MOST_KINDS = 8  # Each kind starts with caution of its own, so the rarer programs count as one.
LEAST_JOBS_OF_A_KIND = 3


def sizes_of(batch: Batch) -> Column:
    """Return the bytes of each job's input, which are 0 if it names no file of its own."""
    fields = batch.source.values.values() if isinstance(batch.source, TemplateCommands) else ()
    return input_sizes(batch.commands, fields)


def with_usual_size(sizes: Column) -> Column:
    """Return the sizes, with the median in the place of each that is not known."""
    known = sizes[sizes > 0].tolist()
    return np.where(sizes > 0, sizes, median_low(known) if known else 1)


def time_outlook(batch: Batch, sizes: Column, history: History) -> TimeOutlook:
    """Take each job's time from its own success, or else from the sheet, or else from the size of its input."""
    measured = at_rows(history.times, history.successes_of(batch, sizes))
    estimates = best_estimates(batch.estimates, measured)
    is_guess = (measured == 0) & (batch.estimates == 0)
    known = []
    if sizes.any():
        programs = set(map(program_of, batch.commands))
        is_alike = np.array([program in programs for program in history.programs], np.bool_)
        known = _points(history.sizes, history.times, history.is_success & is_alike)
        known = known or _points(sizes, estimates, ~is_guess)
        estimates = estimates_by_size(estimates, is_guess, with_usual_size(sizes), known)
    return TimeOutlook(estimates, measured > 0, is_guess, with_usual_size(sizes), known)


@dataclass(frozen=True)
class MemoryEvidence:
    """What is known of the memory of each job of a batch. An amount that is not known is 0."""

    declared: Column
    measured: Column  # the most that an earlier attempt shows it to need
    is_unknown: NDArray[np.bool_]  # whether it declared nothing, and its very command has not succeeded before
    kinds: Column
    sizes: Column  # what its memory is taken to grow with
    earlier_peaks: dict[int, list[Point]]  # by kind

    @classmethod
    def of(cls, batch: Batch, sizes: Column, history: History) -> "MemoryEvidence":
        declared, programs = batch.declared_memory(), list(map(program_of, batch.commands))
        rows = history.successes_of(batch, sizes)
        # A sample's id may be all that a job shares with one of another tool.
        rows = np.where(_agree(programs, history.programs, rows), rows, -1)
        peaks = at_rows(history.peaks, rows)
        has_own_peak = _agree(batch.commands, history.commands, rows) & (peaks > 0)

        kind_of = _kinds_of(programs)
        earlier_peaks = defaultdict(list)
        goes_by_declarations = not sizes.any() and declared.all()
        earlier_sizes = history.sizes if sizes.any() else np.ones_like(history.sizes)
        is_telling = history.is_success & (earlier_sizes > 0) & (history.peaks > 0)
        for row in [] if goes_by_declarations else np.flatnonzero(is_telling).tolist():
            if (kind := kind_of.get(history.programs[row])) is not None:
                earlier_peaks[kind].append(Point(int(earlier_sizes[row]), int(history.peaks[row])))
        return cls(
            declared=declared,
            measured=np.maximum(peaks, history.needs_after_failures(batch.commands)),
            is_unknown=(declared == 0) & ~has_own_peak,
            kinds=np.array([kind_of[program] for program in programs], np.int64),
            sizes=declared if goes_by_declarations else with_usual_size(sizes),
            earlier_peaks=dict(earlier_peaks),
        )


def _kinds_of(programs: Sequence[str]) -> dict[str, int]:
    """Give each common program a number of its own, and all others the next one."""
    counts = Counter(programs)
    common = [program for program, jobs in counts.most_common(MOST_KINDS) if jobs >= LEAST_JOBS_OF_A_KIND]
    return dict.fromkeys(counts, len(common)) | {program: kind for kind, program in enumerate(common)}


def _agree(texts: Sequence[str], earlier: Sequence[str], rows: Column) -> NDArray[np.bool_]:
    """Tell for each job whether it has a row in the history, with the same text."""
    pairs = zip(texts, rows.tolist(), strict=True)
    return np.array([row >= 0 and earlier[row] == text for text, row in pairs], np.bool_)


def _points(sizes: Column, values: Column, is_wanted: NDArray[np.bool_]) -> list[Point]:
    """Return the wanted points that have a size. If they are many, return an even sample."""
    rows = np.flatnonzero(is_wanted & (sizes > 0))
    rows = rows[:: 1 + len(rows) // REMEMBERED_JOBS]
    return list(map(Point, sizes[rows].tolist(), values[rows].tolist()))
