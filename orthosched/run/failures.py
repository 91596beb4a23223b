"""Notices that the first jobs of a run all fail alike, which points to a mistake in the command."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from fractions import Fraction
from pathlib import Path

from orthosched.model.words import printable
from orthosched.run.batch import Batch
from orthosched.run.keeper.tails import last_bytes
from orthosched.run.record import LoggedAttempt

SEVERAL = 3  # jobs that must have failed
TAIL_BYTES = 4096  # that are read of a job's errors
LEAST_LIKENESS = Fraction(1, 2)  # the share of their words that two errors must have in common

_WORD = re.compile(r"[^\W\d_]+")
_NOT_THE_JOBS_OWN = ("orthosched: ", "srun: ", "slurmstepd")


@dataclass(frozen=True)
class Failure:
    name: str
    command: str
    exit: int
    errors: Path
    ended_because: str | None  # if we ended it

    @classmethod
    def of(cls, attempt: LoggedAttempt, batch: Batch, folder: Path) -> "Failure":
        job, errors = attempt.job, folder / f"{attempt.output}.err"
        return cls(batch.ids[job], batch.commands[job], attempt.exit, errors, attempt.ended_because)

    def last_line(self) -> str:
        """Return why we ended it, or else the last line of its errors. Ours and Slurm's count only if alone."""
        if self.ended_because is not None:
            return self.ended_because
        text = last_bytes(self.errors, TAIL_BYTES).decode(errors="replace")
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        own = [line for line in lines if not line.startswith(_NOT_THE_JOBS_OWN)]
        return next(reversed(own or lines), "")


class FirstFailures:
    """Follows the jobs that end, until one succeeds or several have failed."""

    def __init__(self) -> None:
        self._failures: dict[str, Failure] = {}  # each job's first
        self._is_watching = True

    def note_success(self) -> None:
        self._is_watching = False

    def note_failure(self, failure: Failure) -> str | None:
        """Return a warning if this failure makes several, and they are alike."""
        if not self._is_watching:
            return None
        self._failures.setdefault(failure.name, failure)
        if len(self._failures) < SEVERAL:
            return None
        self._is_watching = False
        failures = list(self._failures.values())
        lines = [each.last_line() for each in failures]
        if not _are_alike(failures, lines):
            return None
        first = failures[0]
        error = f"ended with: {printable(lines[0], 300)}" if lines[0] else "printed no error."
        return (
            f"the first {SEVERAL} jobs to end have all failed alike, with status {first.exit}. "
            f'Job "{printable(first.name, 60)}" {error}'
        )


def _are_alike(failures: list[Failure], lines: list[str]) -> bool:
    """Compare the statuses, and the lines without their numbers and the commands' words, such as the names of files."""
    in_commands = {word for each in failures for word in _WORD.findall(each.command)}
    first, *others = ([word for word in _WORD.findall(line) if word not in in_commands] for line in lines)
    have_one_status = len({each.exit for each in failures}) == 1
    return have_one_status and all(_have_enough_in_common(first, words) for words in others)


def _have_enough_in_common(first: list[str], second: list[str]) -> bool:
    in_common = sum(block.size for block in SequenceMatcher(a=first, b=second).get_matching_blocks())
    return 2 * in_common >= LEAST_LIKENESS * (len(first) + len(second))
