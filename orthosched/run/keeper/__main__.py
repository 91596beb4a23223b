"""The keeper's loop. Its arguments are the folder, the clock's origin, and the descriptors of its locks."""

import fcntl
import os
import signal
import sys
import termios
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from orthosched.run.keeper import messages, trees
from orthosched.run.keeper.attempt import Attempt
from orthosched.run.keeper.journal import Journal
from orthosched.run.keeper.log_row import LogRow
from orthosched.run.keeper.out_of_memory import KillCounter
from orthosched.run.keeper.signals import SIGNAL_SKEW, SignalCatcher
from orthosched.run.keeper.step_attempt import StepAttempt, signal_steps
from orthosched.system.subreaper import adopt_orphans

SAMPLING = 50  # milliseconds between two looks at the jobs, at least
SAMPLING_SHARE = 80  # and at least this many times what it costs to find their processes
MEASURING_SHARE = 60  # or to measure their memory
GUARDED_SHARE = 10  # or to measure it for a guard
SYNCING = 1000  # milliseconds between two syncs of the log
MOST_UNREAD = 4096  # bytes of news. Beyond them we send no measurements, since a full pipe would block us.
EVER = -1  # a time before all on the log's clock
ORDERS, NEWS = 0, 1  # the descriptors of the pipes from and to the runner


class HeldRow(NamedTuple):
    """A row that is not logged yet, since a signal may still show that its job was stopped."""

    since: int  # when its attempt was over
    row: LogRow


class Keeper:
    def __init__(self, folder: Path, origin: int) -> None:
        self.origin = origin
        self.journal = Journal(folder)
        self.environment = dict(os.environ)
        self.attempts: list[Attempt] = []
        self.held: deque[HeldRow] = deque()
        self.seen: set[int] = set()  # the ids of the processes below us at the last look
        self.has_runner = True
        self.starts_jobs = True
        self.paused_since: int | None = None
        self.signals = SignalCatcher()
        self.kills = KillCounter()
        self.next_sample = self.next_measurement = self.next_sync = 0
        self.unread = b""

    def now(self) -> int:
        return time.monotonic_ns() // 10**6 - self.origin

    def run(self) -> None:
        while self.has_runner or self.attempts or self.held:
            has_orders = self.signals.wait(self.time_to_wait(), [ORDERS] if self.has_runner else [])
            self.reap()
            if has_orders:
                self.listen()
            self.collect_ended()
            # In this order, a row is logged only if no signal had come when its time of waiting was over.
            settled = self.now() - SIGNAL_SKEW
            self.answer_own_signal()
            self.log_rows_held_since(settled)
            self.end_timed_out()
            self.send_due_signals()
            if self.attempts and self.now() >= self.next_sample:
                self.sample()
            if self.is_measuring() and self.now() >= self.next_measurement:
                self.measure()
        self.kill_strays()
        with self.writing():
            self.journal.close()

    def is_measuring(self) -> bool:
        """Tell whether there are jobs whose memory can change, which it cannot in a pause."""
        return bool(self.attempts) and self.paused_since is None

    def time_to_wait(self) -> int | None:
        """Return the milliseconds until there is something to do, or None if nothing is due."""
        times = [self.held[0].since + SIGNAL_SKEW] if self.held else []
        if self.attempts:
            times.append(self.next_sample)
        if self.is_measuring():
            times.append(self.next_measurement)
        if self.paused_since is None:
            times += [attempt.signal_due for attempt in self.attempts if attempt.signal_due is not None]
            times += [attempt.timeout_due for attempt in self.attempts if attempt.timeout_due is not None]
        return min(times) - self.now() if times else None

    def say(self, news: messages.News) -> None:
        with suppress(BrokenPipeError):
            data = messages.encode(news)
            while data:
                data = data[os.write(NEWS, data) :]

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a failure to write, as on a full disk, into the end of all starts."""
        try:
            yield
        except OSError as error:
            self.journal.free_reserve()
            self.give_up(f"cannot write to the folder: {error.strerror}")

    def give_up(self, cause: str) -> None:
        self.starts_jobs = False
        self.say(messages.Fault(cause))

    def listen(self) -> None:
        data = os.read(ORDERS, 1 << 16)
        *lines, self.unread = (self.unread + data).split(b"\n")
        for order in map(messages.decode_order, lines):
            match order:
                case messages.Start():
                    self.start(order)
                case messages.End():
                    self.end_on_order(order)
                case messages.Stop(since):
                    self.stop(since)
                case messages.Pause():
                    self.pause()
                case messages.Resume():
                    self.resume()
        if not data:
            self.has_runner = False
            self.stop(self.now())

    def start(self, order: messages.Start) -> None:
        attempt = StepAttempt(order, self.now()) if order.is_step else Attempt(order, self.now())
        attempt.kills_before = self.kills.recent(self.now())
        if self.starts_jobs and self.signals.stopping is None:
            with self.writing():
                attempt.spawn(self.environment)
                if attempt.pid:
                    self.journal.started(attempt.pid, psutil.Process(attempt.pid).create_time())
        if attempt.pid or attempt.exit is not None:
            self.attempts.append(attempt)
        else:
            self.say(messages.Declined(order.job))

    def stop(self, since: int) -> None:
        """End all jobs. None that was still running at `since` has succeeded, whatever its status."""
        self.starts_jobs = False
        doubtful = [row for ended, row in self.held if ended > since]
        for row in doubtful:
            row.mark_stopped()
        if doubtful:
            with self.writing():
                self.journal.hold_only(row.line() for _, row in self.held)
        self.resume()
        running = [attempt for attempt in self.attempts if not attempt.is_being_ended]
        for attempt in running:
            attempt.stop(self.now())
        self.terminate_steps(running)

    def end(self, reasons: Mapping[Attempt, str]) -> None:
        """End these attempts, each for its reason, while the others go on."""
        running = [attempt for attempt in reasons if not attempt.is_being_ended]
        for attempt in running:
            attempt.end(reasons[attempt], self.now())
        self.terminate_steps(running)

    def end_on_order(self, order: messages.End) -> None:
        for attempt in self.attempts:
            if attempt.order.job == order.job:
                attempt.hurry(order.grace, self.now())
                self.end({attempt: order.reason})

    def end_timed_out(self) -> None:
        if self.paused_since is None:
            now = self.now()
            self.end({attempt: attempt.timeout_reason() for attempt in self.attempts if attempt.has_timed_out(now)})

    def terminate_steps(self, attempts: list[Attempt]) -> None:
        for attempt in signal_steps(attempts, signal.SIGTERM):
            attempt.note_signal_sent(self.now())

    def pause(self) -> None:
        self.paused_since = self.now()
        self.sample()
        reached = signal_steps(self.attempts, signal.SIGSTOP)
        for attempt in self.attempts:
            if attempt not in reached:
                attempt.send(signal.SIGSTOP)  # A session without a terminal would drop SIGTSTP.

    def resume(self) -> None:
        if self.paused_since is None:
            return
        signal_steps(self.attempts, signal.SIGCONT)
        for attempt in self.attempts:
            attempt.send(signal.SIGCONT)
            attempt.postpone(self.now() - self.paused_since)
        self.paused_since = None

    def reap(self) -> None:
        while True:
            try:
                pid, wait_status, usage = os.wait4(-1, os.WNOHANG)
            except ChildProcessError:
                return
            if pid == 0:
                return
            for attempt in self.attempts:
                if attempt.pid == pid and attempt.exit is None:
                    attempt.first_process_ended(wait_status, usage, self.now())

    def collect_ended(self) -> None:
        over = [attempt for attempt in self.attempts if attempt.is_over()]
        if over and trees.child_ids() - self.seen - {attempt.pid for attempt in self.attempts}:
            self.sample()  # We have adopted a process since the last look, and it may belong to one of them.
            over = [attempt for attempt in over if attempt.is_over()]
        for attempt in over:
            self.attempts.remove(attempt)
            self.hold(attempt)

    def hold(self, attempt: Attempt) -> None:
        now = self.now()
        row = attempt.row(now)
        if not attempt.is_being_ended and not row.is_unfinished and attempt.lacked_memory(row, self.kills, now):
            row.mark_out_of_memory()
        self.held.append(HeldRow(now, row))
        with self.writing():
            self.journal.hold(row.line())
            if row.exit:
                self.journal.require_room()  # or every other job would fail in turn
        if isinstance(attempt, StepAttempt) and attempt.refusal is not None:
            self.give_up(f"Slurm did not start a step ({attempt.refusal})")  # It would refuse the others too.
        self.say(messages.Ended(row.order.job, None if row.exit else row.end - row.start, row.peak))

    def answer_own_signal(self) -> None:
        """Stop if we got a signal. It went to every process, so any job whose row is held may have ended of it."""
        number, self.signals.stopping = self.signals.stopping, None
        if number is not None:
            self.say(messages.Signalled(number))
            self.stop(since=EVER)

    def log_rows_held_since(self, moment: int) -> None:
        while self.held and self.held[0].since <= moment:
            _, row = self.held.popleft()
            with self.writing():
                self.journal.log(row.line())
                if not self.held:
                    self.journal.drop_held()
            if note := row.note():
                with suppress(OSError), Path(row.order.output + ".err").open("a") as errors:
                    errors.write(f"orthosched: {note}\n")
            self.say(row.message())
        if self.now() >= self.next_sync:
            self.next_sync = self.now() + SYNCING
            with self.writing():
                self.journal.sync()

    def send_due_signals(self) -> None:
        now = self.now()
        due = [attempt for attempt in self.attempts if attempt.signal_due is not None and attempt.signal_due <= now]
        if due and self.paused_since is None:
            self.sample()
            for attempt in due:
                attempt.send_due_signal(now)

    def sample(self) -> None:
        """Find each job's processes."""
        began = time.process_time_ns()
        leaders = {attempt.order.variables[trees.MARK]: attempt.pid for attempt in self.attempts}
        known = {process: attempt.pid for attempt in self.attempts for process in attempt.tree}
        errors = {attempt.errors_file: attempt.pid for attempt in self.attempts}
        found = trees.by_job(leaders, errors, known)
        self.seen = {process.pid for tree in found.values() for process in tree}
        for attempt in self.attempts:
            attempt.tree = found.get(attempt.pid, [])
        self.next_sample = self.after_resting(began, SAMPLING_SHARE)

    def measure(self) -> None:
        """Tell the runner how much memory the jobs hold."""
        began = time.process_time_ns()
        local = [attempt for attempt in self.attempts if not attempt.order.is_step]
        for attempt in local:
            attempt.measure()
        is_guarded = any(attempt.order.is_guarded for attempt in local)
        self.next_measurement = self.after_resting(began, GUARDED_SHARE if is_guarded else MEASURING_SHARE)
        if local and _unread_news() <= MOST_UNREAD:
            jobs, meters = [attempt.order.job for attempt in local], [attempt.meter for attempt in local]
            self.say(messages.Measured(jobs, [meter.now for meter in meters], [meter.peak for meter in meters]))

    def after_resting(self, began: int, share: int) -> int:
        """Return when to repeat a look at the jobs that began at this CPU time, in nanoseconds."""
        return self.now() + max(SAMPLING, share * (time.process_time_ns() - began) // 10**6)

    def kill_strays(self) -> None:
        """Kill the processes that left their job's session, environment and errors before we saw whose they were."""
        strays = trees.descendants()
        if names := trees.names_of(strays):
            self.say(messages.KilledStrays(names))
        trees.send(strays, signal.SIGKILL)


def _unread_news() -> int:
    """Return the bytes that the runner has yet to read. They pile up while it is stopped."""
    try:
        return int.from_bytes(fcntl.ioctl(NEWS, termios.FIONREAD, bytes(4)), sys.byteorder)
    except OSError:
        return 0


def main(folder: str, origin: str, *locks: str) -> None:
    for descriptor in locks:
        fcntl.fcntl(int(descriptor), fcntl.F_SETFD, fcntl.FD_CLOEXEC)  # No job may inherit a lock.
    adopt_orphans()
    try:
        keeper = Keeper(Path(folder), int(origin))
    except OSError as error:
        os.write(NEWS, messages.encode(messages.Fault(f"cannot write to the folder: {error.strerror}")))
        return
    keeper.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
