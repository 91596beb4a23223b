"""What the runner and the keeper say to each other: one JSON list on each line.

Times are milliseconds on the log's clock. A `job` is the runner's number for it, and means nothing to the keeper.
"""

import json
from dataclasses import dataclass
from typing import TypeAlias, get_args

from orthosched.run.keeper.signals import GRACE


@dataclass(frozen=True)
class Start:
    """Start an attempt at a job."""

    job: int
    argv: list[str]
    variables: dict[str, str]  # that are added to the environment
    output: str  # the path of its files, without a suffix
    cells_before: str  # of its row in the log: those before the measurements
    cells_after: str  # and those between the measurements and the note
    can_get_more_memory: bool  # whether it is queued again if it is killed for lack of memory
    is_guarded: bool  # whether the runner has to hear at once when its memory grows
    is_step: bool  # whether `argv` is an srun that starts `step.py`
    is_strict: bool  # whether the job fails if it leaves processes behind, or if its shell notes a failure
    timeout: int | None  # how long it may run


@dataclass(frozen=True)
class End:
    """End the job's attempt with TERM, and then KILL. Unless it is over already, it is then no success.

    The reason goes into the log's note, so it must have no quotes and no line breaks.
    """

    job: int
    reason: str
    grace: int = GRACE  # the time between the two signals


@dataclass(frozen=True)
class Stop:
    """End all jobs. Closing the pipe means the same. A job that had not ended by `since` is unfinished."""

    since: int


@dataclass(frozen=True)
class Pause:
    """Suspend all jobs."""


@dataclass(frozen=True)
class Resume:
    """Let the suspended jobs go on."""


@dataclass(frozen=True)
class Ended:
    """No process of the attempt is left, so what it declared is free. `Logged` follows."""

    job: int
    took: int | None  # None unless it seems to have succeeded
    peak: int | None


@dataclass(frozen=True)
class Logged:
    """The last word on an attempt."""

    job: int
    start: int
    end: int
    exit: int
    is_unfinished: bool  # It did not run to its end, through no fault of its own.
    killed: list[str]  # the processes that outlasted its command
    ended_because: str | None  # the reason, if an `End` or its time limit ended it
    lacked_memory: bool  # whether the kernel or Slurm killed it for that
    is_owed_more_memory: bool  # whether the log says that it was therefore queued again


@dataclass(frozen=True)
class Declined:
    """The attempt was not started, since the run is stopping."""

    job: int


@dataclass(frozen=True)
class Measured:
    """The bytes that each running job holds, and the most that it has held. Slurm's steps are not among them."""

    jobs: list[int]
    memory: list[int]
    peaks: list[int]


@dataclass(frozen=True)
class Fault:
    """No more jobs can start."""

    cause: str


@dataclass(frozen=True)
class Signalled:
    """The keeper itself got a signal, and is ending the jobs."""

    number: int


@dataclass(frozen=True)
class KilledStrays:
    """The keeper killed processes at the end of the run, and could not tell whose they were."""

    names: list[str]


Order: TypeAlias = Start | End | Stop | Pause | Resume
News: TypeAlias = Ended | Logged | Declined | Measured | Fault | Signalled | KilledStrays

_ORDERS: dict[str, type[Order]] = {kind.__name__: kind for kind in get_args(Order)}
_NEWS: dict[str, type[News]] = {kind.__name__: kind for kind in get_args(News)}


def encode(message: Order | News) -> bytes:
    return json.dumps([type(message).__name__, vars(message)]).encode() + b"\n"


def decode_order(line: bytes) -> Order:
    kind, fields = json.loads(line)
    return _ORDERS[kind](**fields)


def decode_news(line: bytes) -> News:
    kind, fields = json.loads(line)
    return _NEWS[kind](**fields)
