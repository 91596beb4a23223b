"""What earlier runs have measured, as it bears on the jobs of a batch."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.logs.run import attempts_of, read_folder_rows
from orthosched.model import Column, InputError
from orthosched.run.batch import Batch
from orthosched.run.estimates import matching_rows, run_times
from orthosched.run.folder import Folder
from orthosched.run.keeper.out_of_memory import KILLED, OUT_OF_MEMORY
from orthosched.run.learning.inputs import program_of, recorded_sizes
from orthosched.run.learning.parameters import AFTER_A_KILL, MOST_MEMORY
from orthosched.run.status.log import Log

SIZE_TOLERANCE = 8  # An input whose size has changed by more than one part in this many is another input.


@dataclass(frozen=True)
class History:
    """The attempts of some runs, one after another. A size or a peak is 0 where it is not known."""

    folders: Sequence[Path]
    logs: Sequence[Log]
    commands: list[str]
    programs: list[str]
    sizes: Column  # of the inputs
    times: Column
    peaks: Column
    is_success: NDArray[np.bool_]
    least_needs: Column  # what an attempt that failed shows its job to need

    @classmethod
    def of(cls, folders: Sequence[Path]) -> "History":
        logs = [Log(attempts_of(rows), rows) for rows in map(read_folder_rows, folders)]
        by_log = [list(log.attempts.commands) for log in logs]
        commands = [command for each in by_log for command in each]
        return cls(
            folders=folders,
            logs=logs,
            commands=commands,
            programs=list(map(program_of, commands)),
            sizes=_joined(list(map(recorded_sizes, folders, by_log))),
            times=_joined([run_times(log.attempts) for log in logs]),
            peaks=_joined([np.minimum(log.peaks(), MOST_MEMORY) for log in logs]),
            is_success=_joined([log.attempts.exits for log in logs]) == 0,
            least_needs=_joined(list(map(_least_needs, logs))),
        )

    def followed_by(self, folder: Folder) -> "History":
        """Add the earlier runs in the folder that is being resumed. A resume does not depend on their peaks."""
        if len(folder.attempts.ids):
            with suppress(InputError):
                return History.of([*self.folders, folder.path])
        return self

    def successes_of(self, batch: Batch, sizes: Column) -> Column:
        """Return the row of each job's own success, or -1. One on an input of another size is not its own."""
        rows = matching_rows(batch, [log.attempts for log in self.logs])
        earlier = at_rows(self.sizes, rows)
        has_changed = (sizes > 0) & (earlier > 0) & (abs(sizes - earlier) * SIZE_TOLERANCE > earlier)
        return np.where(has_changed, -1, rows)

    def needs_after_failures(self, commands: Sequence[str]) -> Column:
        """Return the memory that each command needs at least, by its failures since its last success."""
        needs: dict[str, int] = {}
        rows = zip(self.commands, self.least_needs.tolist(), self.is_success.tolist(), strict=True)
        for command, need, is_success in rows:
            needs[command] = 0 if is_success else max(need, needs.get(command, 0))
        return np.array([needs.get(command, 0) for command in commands], np.int64)


def at_rows(values: Column, rows: Column) -> Column:
    """Return the values in these rows, and 0 for the row -1."""
    return np.append(values, 0)[rows]


def _least_needs(log: Log) -> Column:
    has_no_note = ~log.notes.filled()
    was_killed = log.notes.mapped(lambda note: OUT_OF_MEMORY in note) | (has_no_note & (log.attempts.exits == KILLED))
    peaks, declared = np.minimum(log.peaks(), MOST_MEMORY), np.minimum(log.declared_memory(), MOST_MEMORY)
    return np.where(was_killed, AFTER_A_KILL * np.maximum(peaks, declared), peaks)


def _joined(columns: list[Column]) -> Column:
    return np.concatenate([np.zeros(0, np.int64), *columns])
