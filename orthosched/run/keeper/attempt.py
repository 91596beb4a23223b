"""One run of one job on this machine, from its first process to its last."""

import os
import resource
import signal
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from orthosched.run.keeper import trees
from orthosched.run.keeper.log_row import LogRow
from orthosched.run.keeper.messages import Start
from orthosched.run.keeper.meter import Meter, with_descendants
from orthosched.run.keeper.out_of_memory import KILLED, KillCounter
from orthosched.run.keeper.signals import GRACE, LINGER, exit_of
from orthosched.run.keeper.spawning import CANNOT_START, complaint_about, spawn_in_session

FAILED_SUFFIX = ".failed"  # of the file in which a strict shell notes the status of each part that fails
TIMED_OUT = "it ran longer than its time limit"
BROKEN_PIPE = 128 + signal.SIGPIPE


class Attempt:
    def __init__(self, order: Start, now: int) -> None:
        self.order = order
        self.start = now
        self.pid = 0
        self.errors_file: trees.FileIdentity | None = None
        self.exit: int | None = None  # once the first process has ended
        self.meter = Meter()
        self.tree: list[psutil.Process] = []  # its processes, as they were last seen
        self.killed: list[str] = []  # the names of those that outlasted the command
        self.was_stopped = False  # with the whole run
        self.ended_because: str | None = None  # if it alone was ended
        self.timeout_due = None if order.timeout is None else now + order.timeout
        self.paused = 0  # for how long it has been suspended
        self.signal_due: int | None = None  # when it gets the next signal that is to end it
        self.signals_sent = 0
        self.grace = GRACE
        self.kills_before = 0  # how many processes the kernel had killed for memory when it started

    def file(self, suffix: str) -> Path:
        return Path(self.order.output + suffix)

    def spawn(self, environment: Mapping[str, str]) -> None:
        """Start the job, or raise OSError if its files cannot be made. A program that cannot start fails the job."""
        with self.file(".out").open("w") as output, self.file(".err").open("w") as errors:
            self.errors_file = trees.identity_of(os.fstat(errors.fileno()))
            variables = {**environment, **self.order.variables}
            try:
                self.pid = spawn_in_session(self.order.argv, variables, output.fileno(), errors.fileno())
            except OSError as error:
                self.exit = CANNOT_START
                errors.write(complaint_about(error))

    def measure(self) -> None:
        first = [self.pid] if self.exit is None else []
        self.meter.measure(with_descendants([*first, *(process.pid for process in self.tree)]))

    def first_process_ended(self, wait_status: int, usage: resource.struct_rusage, now: int) -> None:
        self.exit = exit_of(wait_status)
        self.meter.finish(usage)
        self.timeout_due = None
        if self.signal_due is None:
            self.signal_due = now + LINGER

    @property
    def is_being_ended(self) -> bool:
        return self.was_stopped or self.ended_because is not None

    def stop(self, now: int) -> None:
        """End it because the run stops. One that is being ended already keeps its own reason."""
        if not self.is_being_ended:
            self.was_stopped = True
            self._begin_to_end(now)

    def hurry(self, grace: int, now: int) -> None:
        """Leave at most this much time between its signals."""
        self.grace = min(self.grace, grace)
        if self.signals_sent and self.signal_due is not None:
            self.signal_due = min(self.signal_due, now + grace)

    def end(self, reason: str, now: int) -> None:
        if not self.is_being_ended:
            self.ended_because = reason
            self._begin_to_end(now)

    def has_timed_out(self, now: int) -> bool:
        return self.timeout_due is not None and self.timeout_due <= now

    def timeout_reason(self) -> str:
        return f"{TIMED_OUT} of {(self.order.timeout or 0) / 1000:.12g}s"

    def postpone(self, pause: int) -> None:
        """Let a pause count neither towards its time limit, nor towards the time before its next signal."""
        self.paused += pause
        if self.signal_due is not None:
            self.signal_due += pause
        if self.timeout_due is not None:
            self.timeout_due += pause

    def _begin_to_end(self, now: int) -> None:
        self.timeout_due = None
        if not self.signals_sent:
            self.signal_due = now

    def send_due_signal(self, now: int) -> None:
        """Send TERM the first time, and then KILL for as long as a process is left."""
        if not self.is_being_ended:
            self.killed += [name for name in trees.names_of(self.tree) if name not in self.killed]
        self.send(self.next_signal())
        self.note_signal_sent(now)

    def note_signal_sent(self, now: int) -> None:
        self.signals_sent += 1
        self.signal_due = now + self.grace

    def next_signal(self) -> int:
        return signal.SIGKILL if self.signals_sent else signal.SIGTERM

    def send(self, number: int) -> None:
        """Signal each of its processes once."""
        if not self.pid:  # To killpg, 0 would mean our own group.
            return
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, number)
        trees.send((process for process in self.tree if _group_of(process) != self.pid), number)

    def is_over(self) -> bool:
        """Tell whether all of its known processes have ended. Until then it keeps what it declared."""
        if self.exit is None:
            return False
        if self.pid and _group_exists(self.pid):
            return False
        return not any(process.is_running() for process in self.tree)

    def row(self, now: int) -> LogRow:
        """Return what to log, once it is over."""
        row = self.measured_row(now)
        if self.was_stopped:
            row.mark_stopped()
        if self.ended_because is not None:
            row.mark_ended(self.ended_because)
        if self.order.is_strict:
            self._judge_strictly(row)
        return row

    def lacked_memory(self, row: LogRow, counter: KillCounter, now: int) -> bool:
        """Tell whether it failed since the kernel killed one of its processes for memory."""
        return row.exit == KILLED and counter.current(now) > self.kills_before

    def measured_row(self, now: int) -> LogRow:
        status = CANNOT_START if self.exit is None else self.exit
        return LogRow(self.order, start=self.start, end=now, exit=status, peak=self.meter.peak, killed=self.killed)

    def _judge_strictly(self, row: LogRow) -> None:
        """Apply --strict. The shell goes on after a failure inside `$(…)` or `<(…)`, but notes it in a file."""
        failures = self.file(FAILED_SUFFIX)
        with suppress(FileNotFoundError):
            statuses = [int(word) for word in failures.read_bytes().split() if word.isdigit()]
            failures.unlink()
            if row.exit == 0:
                row.deny_success("a part of the command failed", statuses[0] if statuses else 1)
        if row.exit == BROKEN_PIPE:
            row.remarks.append("a writer lost its reader (SIGPIPE), as happens before `head`")
        if row.killed and row.exit == 0:
            row.deny_success("with --strict that is a failure")


def _group_exists(group: int) -> bool:
    try:
        os.killpg(group, 0)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def _group_of(process: psutil.Process) -> int | None:
    try:
        return os.getpgid(process.pid)
    except OSError:
        return None
