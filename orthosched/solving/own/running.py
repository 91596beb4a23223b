"""Calls a function, in a process of its own if it has a time limit, and has its schedule checked."""

import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from orthosched.model import AlgorithmFailed, Column, InputError, Workload
from orthosched.model.instance import instance_of
from orthosched.model.words import printable
from orthosched.solving.claims import check_starts
from orthosched.solving.own.function import Function

DEFAULT_LIMIT = 60  # seconds for one call, where many are made


class Caller:
    """The process is used again for the next call, unless it hung or crashed. Leaving the block ends it."""

    def __init__(self, function: Function, seconds: float | None) -> None:
        self.name, self._function, self._seconds = function.name, function, seconds
        self._child: tuple[int, Connection] | None = None

    def __enter__(self) -> "Caller":
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def starts(self, workload: Workload) -> Column:
        """Of a feasible schedule, in the workload's ticks. Raises AlgorithmFailed."""
        workload = replace(workload, columns=())
        try:
            found = check_starts(workload, self._call(workload) if self._seconds is None else self._ask(workload))
        except InputError as error:
            raise self._failure(workload, f"did not return start times: {error}") from None
        if not found.report.valid:
            raise self._failure(workload, f"made an infeasible schedule: {str(found.report).removeprefix('INVALID  ')}")
        schedule, starts = found.claims.schedule, np.empty(len(workload.problem), np.int64)
        # Rounding starts down to the durations' last decimal keeps a schedule feasible.
        finer = 10 ** (found.workload.time.decimals - workload.time.decimals)
        starts[schedule.jobs] = schedule.starts.down // finer
        return starts

    def _failure(self, workload: Workload, cause: str) -> AlgorithmFailed:
        return AlgorithmFailed(f"{printable(self.name)} {cause}", instance_of(workload))

    def _call(self, workload: Workload) -> Any:
        try:
            with redirect_stdout(sys.stderr):
                starts = self._function.load()(instance_of(workload))
                return list(starts) if isinstance(starts, Iterator) else starts
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            frame = frames[min(1, len(frames) - 1)]
            cause = f"raised {type(error).__name__} at {Path(frame.filename).name}, line {frame.lineno}: {error}"
            raise self._failure(workload, printable(cause, 300)) from error

    def _ask(self, workload: Workload) -> Any:
        if self._child is None:
            self._child = self._fork()
        pipe = self._child[1]
        try:
            pipe.send(workload)
            if pipe.poll(self._seconds):
                has_failed, answer = pipe.recv()
                if has_failed:
                    raise AlgorithmFailed(answer, instance_of(workload))
                return answer
            cause = f"did not return within {self._seconds:g} s"
        except (EOFError, OSError):
            cause = "crashed its process"
        self._end()
        raise self._failure(workload, cause)

    def _fork(self) -> tuple[int, Connection]:
        ours, theirs = Pipe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # on threads, none of which the child needs
            pid = os.fork()
        if pid == 0:
            ours.close()
            self._serve(theirs)
        theirs.close()
        return pid, ours

    def _serve(self, pipe: Connection) -> NoReturn:
        assert self._seconds is not None
        try:
            os.dup2(2, 1)
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            while True:
                workload = pipe.recv()
                signal.alarm(min(int(self._seconds) + 5, 2**30))  # in case the parent is killed
                try:
                    pipe.send((False, self._call(workload)))
                except AlgorithmFailed as failure:
                    pipe.send((True, str(failure)))
                except Exception as error:
                    pipe.send((True, f"{printable(self.name)} did not return start times: {printable(str(error))}"))
                signal.alarm(0)
        finally:
            os._exit(0)

    def _end(self) -> None:
        if self._child is not None:
            (pid, pipe), self._child = self._child, None
            pipe.close()
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
