"""Runs a job in a Slurm step, and does for it on that node what the keeper does for a job on its own machine.

Its arguments are the path of its report, and the command. Slurm sends a step's signals to all of its processes, so
this one passes none on.
"""

import os
import signal
import sys
import time
from pathlib import Path

from orthosched.run.keeper import trees
from orthosched.run.keeper.devices import narrow_visible_devices
from orthosched.run.keeper.meter import Meter
from orthosched.run.keeper.signals import GRACE, LINGER, SIGNAL_SKEW, STOPPED, SignalCatcher, exit_of
from orthosched.run.keeper.spawning import CANNOT_START, complaint_about, spawn_beside
from orthosched.run.keeper.step_report import StepReport
from orthosched.system.subreaper import adopt_orphans

SAMPLING = 200  # milliseconds between two looks at the job's memory


class Step:
    def __init__(self, report_path: Path) -> None:
        self.report_path = report_path
        step_id = f"{os.environ.get('SLURM_JOB_ID', '')}.{os.environ.get('SLURM_STEP_ID', '')}"
        self.report = StepReport(step_id, time.time_ns() // 10**6)
        self.signals = SignalCatcher()
        self.pid = 0
        self.exit: int | None = None  # once the first process has ended
        self.meter = Meter()

    def run(self, argv: list[str]) -> int:
        """Return the job's exit status."""
        adopt_orphans()
        self.report.append_to(self.report_path)
        began = _now()
        self.pid = spawn_beside(argv)
        while self.reap() and self.exit is None:
            self.signals.wait(SAMPLING)
            self.meter.measure(process.pid for process in trees.descendants())
        self.end_leftovers()
        self.report.took, self.report.peak = _now() - began, self.meter.peak
        self.await_a_late_signal()
        self.report.append_to(self.report_path)
        if self.exit == 0 and not self.report.was_signalled:
            return 0
        return self.exit or STOPPED

    def reap(self) -> bool:
        """Collect the processes that have ended, and return whether any is left."""
        while True:
            try:
                pid, wait_status, usage = os.wait4(-1, os.WNOHANG)
            except ChildProcessError:
                return False
            if pid == 0:
                return True
            if pid == self.pid:
                self.exit = exit_of(wait_status)
                self.meter.finish(usage)

    def end_leftovers(self) -> None:
        due, number = _now() + LINGER, signal.SIGTERM
        while self.reap():
            if _now() >= due:
                leftovers = trees.descendants()
                self.report.killed += [name for name in trees.names_of(leftovers) if name not in self.report.killed]
                trees.send(leftovers, number)
                due, number = _now() + GRACE, signal.SIGKILL
            self.signals.wait(due - _now())

    def await_a_late_signal(self) -> None:
        """Wait a moment, since the job may have ended because of a signal that is still on its way to us."""
        due = _now() + SIGNAL_SKEW
        while _now() < due:
            self.signals.wait(due - _now())
        self.report.was_signalled = self.signals.stopping is not None


def _now() -> int:
    return time.monotonic_ns() // 10**6


def main(report_path: str, *argv: str) -> int:
    narrow_visible_devices(os.environ)
    try:
        return Step(Path(report_path)).run(list(argv))
    except OSError as error:
        sys.stderr.write(complaint_about(error))
        return CANNOT_START


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
