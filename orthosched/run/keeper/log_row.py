"""What the log will say of an attempt that has ended."""

from dataclasses import dataclass, field

from orthosched.run.keeper.messages import Logged, Start
from orthosched.run.keeper.out_of_memory import OUT_OF_MEMORY, QUEUED_AGAIN
from orthosched.run.keeper.signals import STOPPED

MOST_NAMED = 20  # processes in a note
RUN_STOPPED = "the run was stopped before the job was known to have finished"
STEP_REFUSED = "the step did not start"
BLAMELESS_REMARKS = (RUN_STOPPED, STEP_REFUSED, QUEUED_AGAIN)
"""An attempt with one of these in its note has not succeeded, but does not count as a failure of its job."""


@dataclass
class LogRow:
    order: Start
    start: int
    end: int
    exit: int
    peak: int | None
    killed: list[str] = field(default_factory=list)  # the processes that outlasted the command
    remarks: list[str] = field(default_factory=list)  # whatever else the note has to say
    is_unfinished: bool = False
    ended_because: str | None = None
    lacked_memory: bool = False

    def deny_success(self, remark: str, status: int = STOPPED) -> None:
        """Make the attempt a failure, and note why. A job that has failed anyway keeps its own status."""
        self.exit = self.exit or status
        self.remarks.append(remark)

    def mark_ended(self, reason: str) -> None:
        self.ended_because = reason
        self.deny_success(reason)

    def mark_out_of_memory(self) -> None:
        self.lacked_memory = True
        self.remarks.append(f"{OUT_OF_MEMORY}, and {QUEUED_AGAIN}" if self.order.can_get_more_memory else OUT_OF_MEMORY)

    def mark_stopped(self) -> None:
        if not self.is_unfinished:
            self.is_unfinished = True
            self.deny_success(RUN_STOPPED)

    def note(self) -> str:
        """Return what we did to the job, or what explains its status. Most jobs have no note."""
        if not self.killed:
            return "; ".join(self.remarks)
        names = " ".join(self.killed[:MOST_NAMED])
        if len(self.killed) > MOST_NAMED:
            names += f" and {len(self.killed) - MOST_NAMED} more"
        return "; ".join([f"killed what outlasted the command: {names}", *self.remarks])

    def line(self) -> str:
        """Return the row as the log has it. A note is our own text, which has no quotes and no line breaks."""
        note = self.note()
        cells = [
            self.order.cells_before,
            _seconds(self.start),
            _seconds(self.end),
            str(self.exit),
            "" if self.peak is None else str(self.peak),
            self.order.cells_after,
            f'"{note}"' if note else "",
        ]
        return ",".join(cells) + "\n"

    def message(self) -> Logged:
        return Logged(
            job=self.order.job,
            start=self.start,
            end=self.end,
            exit=self.exit,
            is_unfinished=self.is_unfinished,
            killed=self.killed,
            ended_because=self.ended_because,
            lacked_memory=self.lacked_memory,
            is_owed_more_memory=self.lacked_memory and self.order.can_get_more_memory,
        )


def _seconds(milliseconds: int) -> str:
    return f"{milliseconds // 1000}.{milliseconds % 1000:03}"
