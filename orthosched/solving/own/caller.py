"""Calls a person's function, and has the schedule that it returns checked."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orthosched import verify
from orthosched.formats.results import schedule_of_starts
from orthosched.model import LIMIT, AlgorithmFailed, Claims, Column, InputError, StatedSchedule, Workload
from orthosched.model.instance import instance_of
from orthosched.model.words import printable
from orthosched.solving.own.function import OwnAlgorithm
from orthosched.solving.own.pickling import PickledFunction
from orthosched.solving.own.process import FunctionProcess
from orthosched.solving.own.worker import call_function
from orthosched.system.interrupts import raising_interrupts

DEFAULT_TIME_LIMIT = 60  # seconds for one call, where many are made


@dataclass(frozen=True)
class ReturnedSchedule:
    """What a function has returned for a workload. It has not been checked yet."""

    algorithm: str
    workload: Workload
    rescaled: Workload  # the same jobs, in ticks that suit the returned times
    stated: StatedSchedule  # in those ticks

    def is_plain(self) -> bool:
        """Return whether it has a start for each job that needs no rounding, so that `starts` says all that it says."""
        starts = self.stated.starts
        has_each_job_once = np.array_equal(np.sort(self.stated.jobs), np.arange(len(self.workload.problem)))
        is_in_ticks = starts.is_exact and self.rescaled.time.decimals == self.workload.time.decimals
        return has_each_job_once and is_in_ticks and bool(((starts.down >= 0) & (starts.down <= LIMIT)).all())

    def require_feasible(self) -> None:
        """Check the schedule as it was returned, and raise AlgorithmFailed unless it is feasible."""
        try:
            report = verify.check(self.rescaled, Claims(self.stated, bound=None))
        except InputError as error:
            raise _failure(self.algorithm, self.workload, f"did not return start times: {error}") from None
        if not report.valid:
            violation = str(report).removeprefix("INVALID  ")
            raise _failure(self.algorithm, self.workload, f"made an infeasible schedule: {violation}") from None

    def starts(self) -> Column:
        """Return the starts of a plain or a feasible schedule by job, in the workload's ticks.

        They are rounded down to the durations' last decimal, which keeps a schedule feasible. Raises AlgorithmFailed
        if a start is more of those ticks than fit.
        """
        decimals = self.workload.time.decimals
        if self.rescaled.time.decimals < decimals:
            cause = f"starts a job too late to be counted to {decimals} decimals. Give the durations with fewer digits."
            raise _failure(self.algorithm, self.workload, cause)
        starts = np.empty(len(self.workload.problem), np.int64)
        tick = 10 ** (self.rescaled.time.decimals - decimals)
        starts[self.stated.jobs] = self.stated.starts.down // tick
        return starts


def call(
    algorithm: OwnAlgorithm | PickledFunction, workload: Workload, time_limit: float | None, process: FunctionProcess
) -> ReturnedSchedule:
    """Call the function on the jobs: in `process` if it has a time limit, and otherwise in this one.

    Raises AlgorithmFailed. Ctrl-C raises KeyboardInterrupt, since the function cannot be asked to finish.
    """
    workload = replace(workload, columns=())
    returned: Any
    try:
        with raising_interrupts():
            if time_limit is None:
                with algorithm.loaded() as function:
                    returned = call_function(function, workload)
            else:
                returned = process.call(algorithm, workload, time_limit)
        return ReturnedSchedule(algorithm.name, workload, *schedule_of_starts(returned, workload))
    except AlgorithmFailed as failure:
        raise _failure(algorithm.name, workload, str(failure)) from failure.__cause__
    except InputError as error:
        raise _failure(algorithm.name, workload, f"did not return start times: {error}") from None


def _failure(algorithm: str, workload: Workload, cause: str) -> AlgorithmFailed:
    return AlgorithmFailed(f"{printable(algorithm)} {cause}", instance_of(workload))
