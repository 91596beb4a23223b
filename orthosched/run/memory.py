"""The runner's part in memory: it feeds the forecast, guards the capacity, and gives a job more after a kill."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from orthosched.model import Column, InputError, Unit
from orthosched.model.words import counted, printable
from orthosched.run.batch import Batch
from orthosched.run.keeper import messages
from orthosched.run.keeper.meter import LEAST_CERTAIN
from orthosched.run.keeper.out_of_memory import KILLED, QUEUED_AGAIN
from orthosched.run.launchers import Launcher
from orthosched.run.learning.forecast import MEMORY, MemoryForecast, Outlook
from orthosched.run.learning.guard import Holder, jobs_to_end
from orthosched.run.learning.knowledge import MemoryEvidence
from orthosched.run.learning.parameters import AFTER_A_KILL, DEFAULT_MEMORY, MOST_MEMORY, Caution
from orthosched.run.learning.trend import scale, times
from orthosched.run.orders import Allowance
from orthosched.run.policy import Policy
from orthosched.run.record import RunRecord
from orthosched.run.template.late_fields import MEMORY_MIB

BYTES = Unit(0, "bytes")
MOST_NAMED = 10  # jobs that get a warning of their own
GUARD_GRACE = 200  # milliseconds between TERM and KILL
LIMIT_MARGIN = Fraction(5, 4)  # over a measured peak, where a job dies if it takes more than it got
MADE_ROOM = f"the memory guard ended it to make room, and {QUEUED_AGAIN}"
TOO_LARGE = "it alone took more memory than the capacity, so the memory guard ended it"


@dataclass(frozen=True)
class MemoryOptions:
    is_stated: bool  # whether a person has named the capacity
    is_guarded: bool

    def review(self, batch: Batch, launcher: Launcher) -> None:
        """Raise InputError if the batch asks for what cannot be had."""
        if self.is_guarded and launcher.runs_steps:
            raise InputError(
                "--memory-guard is for the local launcher. Slurm itself keeps each step within its memory."
            )
        if batch.memory_row is None and (self.is_guarded or batch.asks_for_its_memory.any()):
            asker = "--memory-guard" if self.is_guarded else f"{{{MEMORY_MIB}}}"
            raise InputError(f"{asker} needs the jobs' demands to be memory. Give their unit with --demand-unit.")

    def notes(self, batch: Batch, launcher: Launcher) -> list[str]:
        """Tell a person who has named the capacity that the jobs do not say how much of it they need."""
        unknown = int((batch.declared_memory() == 0).sum())
        if not (self.is_stated and unknown) or batch.memory_row is None or launcher.runs_steps:
            return []
        return [f"{counted(unknown, 'job')} without a declared memory, which is learnt from the jobs that run"]


class MemoryControl:
    """Follows the memory of `jobs`, which are the positions in the batch of those that the policy knows.

    Where the batch's demands are not memory, it only notes what the jobs hold.
    """

    def __init__(
        self,
        batch: Batch,
        jobs: Column,
        *,
        evidence: MemoryEvidence,
        options: MemoryOptions,
        policy: Policy,
        launcher: Launcher,
        warn: Callable[[str], None],
    ) -> None:
        self._batch, self._options, self._launcher, self._warn = batch, options, launcher, warn
        self._index = {job: index for index, job in enumerate(jobs.tolist())}
        self.held: dict[int, int] = {}  # the bytes that each running job was last seen to hold
        self._starts: dict[int, int] = {}  # of each running job that the guard is not ending
        self._last_had: dict[int, int] = {}  # the peak or the limit of each job's attempt, until that is judged
        self._forecast: MemoryForecast | None = None
        if batch.memory_row is not None:
            self._ticks_in_a_byte = int(10 ** batch.workload.resources[MEMORY].unit.decimals)
            self._capacity = int(policy.capacities[MEMORY]) // self._ticks_in_a_byte
            self._forecast = MemoryForecast(policy, self._outlook(jobs, evidence, policy))

    def _outlook(self, jobs: Column, evidence: MemoryEvidence, policy: Policy) -> Outlook:
        has_limits = self._launcher.runs_steps
        declared, measured = evidence.declared[jobs], evidence.measured[jobs]
        margin = LIMIT_MARGIN if has_limits else DEFAULT_MEMORY.settled_margin
        is_understated = measured > np.where(declared > 0, np.maximum(declared, LEAST_CERTAIN), 0)
        floors = np.where(is_understated, times(measured, margin), declared)
        if not has_limits:  # The launcher gives a step its share of a node.
            is_owed_a_share = self._batch.asks_for_its_memory[jobs] & (declared == 0)
            floors = np.maximum(floors, np.where(is_owed_a_share, self._fair_shares(policy), 0))
        largest_input = int(evidence.sizes[jobs][declared == 0].max(initial=0))
        return Outlook(
            capacity=self._capacity,
            caution=Caution.suiting(self._capacity, self._options.is_stated, largest_input),
            floors=floors,
            is_unknown=evidence.is_unknown[jobs] & (not has_limits),
            kinds=evidence.kinds[jobs],
            sizes=evidence.sizes[jobs],
            earlier_peaks=evidence.earlier_peaks,
            ticks_in_a_byte=self._ticks_in_a_byte,
            is_guarded=self._options.is_guarded,
        )

    def _fair_shares(self, policy: Policy) -> Column:
        """Return the memory divided by how many jobs like each one the other resources let run at once."""
        needs, capacities = policy.needs[:, MEMORY + 1 :], policy.capacities[MEMORY + 1 :]
        at_once = np.where(needs > 0, capacities // np.maximum(needs, 1), capacities[-1]).min(axis=1)
        return np.asarray(min(self._capacity, MOST_MEMORY) // at_once)

    def least_for(self, job: int) -> int:
        """Return the bytes that the job's next attempt gets at least, or 0."""
        return self._forecast.floor(self._index[job]) if self._forecast else 0

    def start(self, job: int, now: int) -> Allowance:
        """Take note of a job for which the launcher has reserved a place."""
        self._starts[job] = now
        if self._forecast is None:
            return Allowance(memory=0, can_grow=False, is_guarded=False)
        self._forecast.start(self._index[job])
        memory = self._last_had[job] = self._launcher.own_memory(job) or self.least_for(job)
        most = min(self._capacity, self._launcher.most_memory(self._batch, job) or MOST_MEMORY, MOST_MEMORY)
        return Allowance(memory, can_grow=memory < most, is_guarded=self._options.is_guarded)

    def see(self, measured: messages.Measured, now: int, record: RunRecord) -> list[messages.End]:
        """Take in a measurement, and return the guard's orders."""
        self.held = dict(zip(measured.jobs, measured.memory, strict=True))
        total, most_before = sum(measured.memory), record.most_memory
        record.most_memory = max(most_before, total)
        if self._forecast is None:
            return []
        peaks = dict(zip(measured.jobs, measured.peaks, strict=True))
        self._forecast.see(now, {self._index[job]: peak for job, peak in peaks.items()})
        for job, peak in peaks.items():
            self._name_if_over(job, peak, record)
        if total <= self._capacity:
            return []
        if self._options.is_guarded:
            return self._guard(now)
        if most_before <= self._capacity:
            used, capacity = BYTES.contrast(total, self._capacity)
            self._warn(f"the jobs hold {used} of memory, of {capacity}. With --memory-guard, one would be ended.")
        return []

    def _guard(self, now: int) -> list[messages.End]:
        holders = [
            Holder(job, self.held.get(job, 0), work=int(self._batch.cores[job]) * (now - start))
            for job, start in self._starts.items()
        ]
        orders = []
        for job in jobs_to_end(holders, self._capacity):
            del self._starts[job]
            orders.append(messages.End(job, TOO_LARGE if self.held[job] > self._capacity else MADE_ROOM, GUARD_GRACE))
        return orders

    def end(self, job: int, now: int, peak: int | None, has_succeeded: bool, record: RunRecord) -> None:
        """Take note of an attempt that is over, or never began. The policy must have freed its needs."""
        self.held.pop(job, None)
        self._starts.pop(job, None)
        if self._forecast is None:
            return
        self._forecast.end(self._index[job], now, None if self._launcher.runs_steps else peak, has_succeeded)
        self._last_had[job] = max(self._last_had[job], peak or 0)
        if peak is not None and peak > LEAST_CERTAIN:  # A smaller one may be the keeper's own memory.
            self._name_if_over(job, peak, record)

    def judge(self, logged: messages.Logged, record: RunRecord) -> bool:
        """Set aside what a failure shows the job to need, and return whether it may run again at no cost."""
        job, had = logged.job, self._last_had.pop(logged.job, 0)
        if self._forecast is None or logged.exit == 0 or logged.is_unfinished:
            return False
        may_lack_memory = logged.lacked_memory or (logged.exit == KILLED and logged.ended_because is None)
        if may_lack_memory:
            self._forecast.raise_floor(self._index[job], AFTER_A_KILL * max(had, LEAST_CERTAIN))
        elif logged.ended_because in (MADE_ROOM, TOO_LARGE):
            margin = DEFAULT_MEMORY.growing_margin if had > self.least_for(job) else Fraction(1)
            self._forecast.raise_floor(self._index[job], scale(had, margin))
        if not (logged.ended_because == MADE_ROOM or logged.is_owed_more_memory):
            return False
        if job not in record.requeued and len(record.requeued) < MOST_NAMED:
            event = "was killed for lack of memory" if logged.lacked_memory else "was ended to make room"
            self._warn(f"{self._name(job)} {event}. It will run again with {BYTES.show(self.least_for(job))}.")
        record.requeued[job] += 1
        return True

    def _name_if_over(self, job: int, peak: int, record: RunRecord) -> None:
        declared, over_memory = self._batch.memory_of(job), record.over_memory
        if not 0 < declared < peak:
            return
        if job not in over_memory and len(over_memory) < MOST_NAMED:
            used, stated = BYTES.contrast(peak, declared)
            self._warn(
                f"{self._name(job)} uses {used} of memory, but declared {stated}. "
                "While it runs, new jobs are held back unless they still fit."
            )
        over_memory[job] = max(peak, over_memory.get(job, 0))

    def _name(self, job: int) -> str:
        return f'job "{printable(self._batch.ids[job], 60)}"'
