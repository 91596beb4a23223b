"""One run of a batch: it passes the policy's choices to the keeper, and the keeper's news to the policy."""

import signal
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import TypeAlias

from orthosched.model import Column
from orthosched.model.words import counted, printable
from orthosched.run.batch import Batch
from orthosched.run.deadline import Deadline
from orthosched.run.failures import Failure, FirstFailures
from orthosched.run.folder import Folder
from orthosched.run.interrupts import Interrupts
from orthosched.run.keeper import messages
from orthosched.run.keeper.signals import USER_SIGNALS
from orthosched.run.launchers import Launcher
from orthosched.run.learning.times import TimeForecast
from orthosched.run.link import KeeperGone, keeper_of
from orthosched.run.memory import MemoryControl
from orthosched.run.orders import Orders
from orthosched.run.orphans import end_orphans
from orthosched.run.policy import DispatchPlan, Policy, improve
from orthosched.run.progress import Progress, StartedJob
from orthosched.run.record import LoggedAttempt, RunRecord
from orthosched.run.shell import Shell
from orthosched.run.status.recorder import Recorder

REFRESH = 0.5  # seconds between two updates of the display
REST = 9  # After planning, the planner rests this many times as long, which leaves the cores to the jobs.


@dataclass(frozen=True)
class Interrupted:
    """The runner got a signal at this time on the log's clock."""

    number: int
    time: int


@dataclass(frozen=True)
class Planned:
    """The planner has ended, after this many seconds."""

    plan: Future[DispatchPlan]
    seconds: float


Event: TypeAlias = messages.News | KeeperGone | Interrupted | Planned


class Runner:
    """Runs `jobs`, which are the positions in the batch of those that have yet to succeed.

    A job is its position in the batch here. The policy knows only `jobs`, so to it a job is an index into those.
    """

    def __init__(
        self,
        batch: Batch,
        jobs: Column,
        *,
        policy: Policy,
        times: TimeForecast,
        memory: MemoryControl,
        folder: Folder,
        launcher: Launcher,
        shell: Shell,
        retries: int,
        halt: int | None,
        deadline: int | None,
        has_estimates: bool,
        observer: Recorder,
    ) -> None:
        self._batch, self._policy, self._folder, self._launcher = batch, policy, folder, launcher
        self._retries, self._observer, self._is_strict = retries, observer, shell.is_strict
        self._times, self._memory, self._has_estimates = times, memory, has_estimates
        self._halt = halt
        self._deadline = None if deadline is None else Deadline(deadline, policy, batch.timeouts[jobs], has_estimates)
        self._jobs: list[int] = jobs.tolist()
        self._index = {job: index for index, job in enumerate(self._jobs)}
        self._orders = Orders(batch, folder, launcher, shell)
        self._record = RunRecord(to_do=len(jobs))
        self._events = SimpleQueue[Event]()
        self._interrupts = Interrupts(lambda number: self._events.put(Interrupted(number, folder.now())))
        self._unplaced: list[int] = []  # jobs that the policy has chosen, and for which no node has room yet
        self._outputs: dict[int, str] = {}  # of each attempt that is not logged yet
        self._failures = Counter[int]()
        self._failing: set[int] = set()  # jobs that have ended without success, and are not logged yet
        self._first_failures = FirstFailures()
        self._was_interrupted = False
        self._time_suspended = 0
        self._is_planning = False
        self._next_plan = self._next_update = 0.0

    def run(self) -> RunRecord:
        with (
            self._interrupts.caught(),
            keeper_of(self._folder, self._launcher.environment(), self._events.put) as self._send,
            ThreadPoolExecutor(1) as pool,
        ):
            self._start_jobs()
            while self._outputs:
                self._plan(pool)
                if time.monotonic() >= self._next_update:
                    self._next_update = time.monotonic() + REFRESH
                    self._observer.update(self._progress)
                with suppress(Empty):
                    self._handle(self._events.get(timeout=REFRESH))
                    while True:
                        self._handle(self._events.get_nowait())
                self._start_jobs()
        self._handle_final_news()
        self._record.left_by_deadline = len(self._deadline.jobs_put_off) if self._deadline else 0
        return self._record

    def _start_jobs(self) -> None:
        if self._record.is_stopping or self._is_enough_to_halt(len(self._record.failed) + len(self._failing)):
            return
        chosen = self._in_time([*self._unplaced, *self._next_jobs()])
        self._unplaced = []
        for job in chosen:
            if self._launcher.reserve(self._batch, job, self._memory.least_for(job)):
                order, self._outputs[job] = self._orders.start(job, self._memory.start(job, self._time_awake()))
                self._send(order)
            else:
                self._unplaced.append(job)

    def _next_jobs(self) -> list[int]:
        return [self._jobs[index] for index in self._policy.starts(self._folder.now())]

    def _in_time(self, chosen: list[int]) -> list[int]:
        """Put off the jobs that would not end before the deadline, and choose others for the room that they leave."""
        if self._deadline is None:
            return chosen
        allowed = []
        while chosen:
            for job in chosen:
                if self._deadline.allows(self._index[job]):
                    allowed.append(job)
                elif warning := self._deadline.put_off(self._index[job], self._batch.ids[job]):
                    self._observer.warn(warning)
            chosen = self._next_jobs()
        return allowed

    def _is_enough_to_halt(self, failures: int) -> bool:
        return self._halt is not None and failures >= self._halt

    def _plan(self, pool: ThreadPoolExecutor) -> None:
        """Start the planner if a plan is due. It works in another thread, so that no start waits for it."""
        if self._is_planning or not self._policy.wants_plan() or time.monotonic() < self._next_plan:
            return
        self._is_planning, began = True, time.monotonic()
        planning = pool.submit(improve, self._policy.situation(self._folder.now()))
        planning.add_done_callback(lambda plan: self._events.put(Planned(plan, time.monotonic() - began)))

    def _handle(self, event: Event) -> None:
        match event:
            case messages.Ended(job, took, peak):
                self._free(job, took, peak)
                self._note_end(job, took)
            case messages.Logged():
                self._judge(event)
            case messages.Declined(job):
                self._free(job, took=None, peak=None)
                del self._outputs[job]
            case messages.Measured():
                self._note_memory(event)
            case messages.Signalled(number):
                self._record.signal = number
            case messages.Fault(cause):
                self._give_up(cause)
            case messages.KilledStrays(names):
                self._record.strays += names
                if self._is_strict:
                    self._give_up("a process was killed whose job is not known, so some success in the log is false")
            case KeeperGone():
                self._lose_keeper()
            case Interrupted(number, moment):
                self._answer_signal(number, moment)
            case Planned(plan, seconds):
                self._policy.adopt(plan.result())
                self._is_planning, self._next_plan = False, time.monotonic() + REST * seconds

    def _handle_final_news(self) -> None:
        """Handle what the keeper said as it ended: it kills the strays then, and syncs the log, which can fail."""
        while not self._events.empty():
            event = self._events.get()
            if isinstance(event, messages.KilledStrays | messages.Fault):
                self._handle(event)

    def _free(self, job: int, took: int | None, peak: int | None) -> None:
        self._policy.end(self._index[job], took)
        self._memory.end(job, self._time_awake(), peak, has_succeeded=took is not None, record=self._record)
        if took is not None:
            self._times.add_success(self._index[job], took)
        self._launcher.release(job)
        self._orders.release(job)

    def _note_end(self, job: int, took: int | None) -> None:
        if took is None:
            self._failing.add(job)
        elif self._deadline is not None:
            self._deadline.learn(self._index[job], took)

    def _judge(self, logged: messages.Logged) -> None:
        job, record = logged.job, self._record
        attempt = LoggedAttempt(
            job, logged.start, logged.end, logged.exit, self._outputs.pop(job), logged.ended_because
        )
        self._failing.discard(job)
        record.attempts.append(attempt)
        if logged.killed:
            record.killed.setdefault(job, []).extend(logged.killed)
        is_free_to_run_again = self._memory.judge(logged, record)
        if logged.exit == 0:
            record.succeeded += 1
            self._first_failures.note_success()
        elif is_free_to_run_again:
            self._policy.retry(self._index[job])
        elif not logged.is_unfinished:
            self._failures[job] += 1
            if self._failures[job] <= self._retries:
                self._policy.retry(self._index[job])
            else:
                record.failed.append(attempt)
            self._answer_failure(attempt)

    def _answer_failure(self, attempt: LoggedAttempt) -> None:
        record = self._record
        if warning := self._first_failures.note_failure(Failure.of(attempt, self._batch, self._folder.path)):
            record.warnings.append(warning)
            self._observer.warn(warning)
        if self._is_enough_to_halt(len(record.failed)) and not record.is_stopping:
            record.halted = True
            self._observer.warn(f"{counted(len(record.failed), 'job')} failed, so no more jobs will start.")

    def _note_memory(self, measured: messages.Measured) -> None:
        self._observer.note_memory(sum(measured.memory))
        for order in self._memory.see(measured, self._time_awake(), self._record):
            self._send(order)

    def _answer_signal(self, number: int, moment: int) -> None:
        if number == signal.SIGTSTP:
            self._suspend()
        elif number in USER_SIGNALS:
            if self._record.signal is None:
                self._record.signal = number
                self._observer.warn(f"got {signal.Signals(number).name}, so no more jobs will start.")
        elif number == signal.SIGINT and not self._was_interrupted:
            self._record.signal, self._was_interrupted = number, True
            self._observer.warn("no more jobs will start. Press Ctrl-C again to end those that are running.")
        else:
            self._record.signal, self._was_interrupted = number, True
            self._send(messages.Stop(since=moment))

    def _suspend(self) -> None:
        began = self._folder.now()
        self._send(messages.Pause())
        with self._observer.suspended():
            self._interrupts.suspend()
        self._send(messages.Resume())
        self._time_suspended += self._folder.now() - began

    def _time_awake(self) -> int:
        """Return the log's time without the pauses. That a suspended job has not grown says nothing of its memory."""
        return self._folder.now() - self._time_suspended

    def _give_up(self, cause: str) -> None:
        if self._record.fault is None:
            self._record.fault = printable(cause, 500)
            if self._outputs:
                self._observer.warn(f"{self._record.fault}. No more jobs will start.")

    def _lose_keeper(self) -> None:
        self._record.fault = self._record.fault or "the process that watches the jobs has died"
        self._outputs.clear()
        end_orphans(self._folder.path, self._folder.token)
        self._launcher.end_orphans(self._folder.token)

    def _progress(self) -> Progress:
        batch, policy, record, now = self._batch, self._policy, self._record, self._folder.now()
        starts = {self._jobs[index]: start for index, start in policy.running.items()}
        running = [job for job in starts if job in self._outputs and job not in self._unplaced]
        succeeded = len(batch) - record.to_do + record.succeeded
        can_forecast = (self._has_estimates or record.succeeded > 0) and not record.is_stopping
        return Progress(
            now=now,
            succeeded=succeeded,
            failed=[batch.ids[attempt.job] for attempt in record.failed],
            running=[
                StartedJob.of(batch, job, self._outputs[job], starts[job], self._memory.held.get(job))
                for job in running
            ],
            waiting=len(batch) - succeeded - len(record.failed) - len(running),
            in_use=policy.needs[[self._index[job] for job in running], :-1].sum(axis=0).tolist(),
            time_left=policy.time_left(now) if can_forecast else None,
            is_stopping=record.is_stopping,
        )
