"""An attempt that runs as a Slurm step. Its process on this machine is srun, and the job itself is on some node."""

import os
import signal
import subprocess
import time
from collections.abc import Iterable
from contextlib import suppress

from orthosched.run.keeper.attempt import Attempt
from orthosched.run.keeper.log_row import STEP_REFUSED, LogRow
from orthosched.run.keeper.out_of_memory import KillCounter, slurm_reports_a_kill
from orthosched.run.keeper.signals import SIGNAL_SKEW
from orthosched.run.keeper.step_report import REPORT_SUFFIX, StepReport

SCANCEL_SECONDS = 10
START_POLLING = 200  # milliseconds between two looks at whether a step has begun, once its time limit may be over
ERROR_BYTES = 2000  # that are read of what srun wrote


class StepAttempt(Attempt):
    refusal: str | None = None
    """What srun said, if the attempt is over and its step never began."""

    def report(self) -> StepReport | None:
        return StepReport.read(self.file(REPORT_SUFFIX))

    def has_timed_out(self, now: int) -> bool:
        """Count the limit from the step's own start, since a wait inside srun is no run time."""
        if self.order.timeout is None or not super().has_timed_out(now):
            return False
        report = self.report()
        if report is None:
            self.timeout_due = now + START_POLLING
        elif report.took is None:
            began = max(self.start, now - (time.time_ns() // 10**6 - report.began))
            self.timeout_due = began + self.paused + self.order.timeout + SIGNAL_SKEW  # It reports its end so late.
        else:
            self.timeout_due = None  # The command has ended, and only srun is left.
        return super().has_timed_out(now)

    def send_due_signal(self, now: int) -> None:
        """Signal srun. The processes that it has started here are its own, and so are no leftovers of the job."""
        super().send_due_signal(now)
        self.killed = []

    def next_signal(self) -> int:
        """Return TERM, which srun passes on as KILL to end the step cleanly. It gets KILL itself only if that fails."""
        srun_has_had_term = self.signals_sent >= 2  # The first TERM goes to the step, through scancel.
        return signal.SIGKILL if srun_has_had_term else signal.SIGTERM

    def measured_row(self, now: int) -> LogRow:
        """Return the row with the step's own times, so that a wait inside srun does not count as run time."""
        row, report = super().measured_row(now), self.report()
        self.file(REPORT_SUFFIX).unlink(missing_ok=True)
        row.peak = None
        if report is None:
            row.start = now
            if self.pid and not self.is_being_ended:
                self.refusal = self._last_error()
                row.is_unfinished = True
                row.deny_success(STEP_REFUSED, 1)
            return row
        # The node's clock may differ from ours, so the step is kept within the life of its srun.
        since_it_began = time.time_ns() // 10**6 - report.began
        took = min(max(0, since_it_began) if report.took is None else report.took, now - self.start)
        row.start = min(max(self.start, now - since_it_began), now - took)
        row.end, row.peak, row.killed = row.start + took, report.peak, report.killed
        if not self.is_being_ended and (report.was_signalled or report.took is None):
            row.deny_success("the step was ended from outside")
        return row

    def lacked_memory(self, row: LogRow, counter: KillCounter, now: int) -> bool:
        """Go by what Slurm says, since the job ran on another node."""
        return row.exit != 0 and slurm_reports_a_kill(self.file(".err"))

    def _last_error(self) -> str:
        with suppress(OSError, IndexError), self.file(".err").open("rb") as errors:
            return errors.read(ERROR_BYTES).decode(errors="replace").strip().splitlines()[-1]
        return "srun gave no reason"


def signal_steps(attempts: Iterable[Attempt], number: signal.Signals) -> list[Attempt]:
    """Have Slurm send a signal to those of the attempts that are steps and have begun, and return those."""
    reports = {attempt: attempt.report() for attempt in attempts if isinstance(attempt, StepAttempt)}
    steps: dict[Attempt, str] = {attempt: report.step for attempt, report in reports.items() if report is not None}
    if steps:
        command = ["scancel", "--quiet", f"--signal={number.name.removeprefix('SIG')}", *steps.values()]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("SCANCEL_")}
        with suppress(OSError, subprocess.TimeoutExpired):  # If it was TERM, then KILL still follows.
            subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, env=environment, timeout=SCANCEL_SECONDS
            )
    return list(steps)
