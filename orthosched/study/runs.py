"""A run of one algorithm on one instance, and its row in runs.csv."""

from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from orthosched.model.words import printable

COLUMNS = [
    "instance",
    "source",
    "n",
    "m",
    "seed",
    "algorithm",
    "makespan",
    "lower_bound",
    "reference_low",
    "reference_high",
    "ratio_low",
    "ratio_high",
    "optimal_by",
    "seconds",
    "error",
]
TEXT_COLUMNS = ("instance", "source", "algorithm", "optimal_by", "error")
LONGEST_ERROR = 400  # characters


class WorkerDied(Exception):
    """The process that ran a task ended before the task did."""


_WORKER_DEATHS = ("WorkerDied", "KilledWorker", "BrokenProcessPool")  # ours, Dask's, and that of version 0.1


@dataclass(frozen=True, kw_only=True)
class InstanceLabel:
    """What a study calls one of its instances."""

    name: str
    source: str  # the family, "log" or "suite", with a number if the study has it twice
    n: int | None  # None where the instance has not been made yet, and its source decides the size
    m: int | None
    seed: int


@dataclass(frozen=True)
class RatioReference:
    """What the makespans on an instance are divided by. It is an interval where the optimum stayed open."""

    low: Decimal
    high: Decimal
    optimal_by: str  # "checked bound" or "solver" if it is the optimum, and otherwise empty


@dataclass(frozen=True, kw_only=True)
class MeasuredRun:
    """A run that gave a checked schedule. Times are in the instance's unit."""

    instance: InstanceLabel
    algorithm: str
    makespan: Decimal
    lower_bound: Decimal
    reference: RatioReference
    ratio_low: Decimal
    ratio_high: Decimal
    seconds: Decimal


@dataclass(frozen=True)
class FailedRun:
    """A run that gave no ratio to count. The start of its error says whose fault that is."""

    instance: InstanceLabel
    algorithm: str
    error: str  # the name of the exception's class, a colon, and its message
    measured: MeasuredRun | None = None  # if it failed by its figures, which break the algorithm's guarantee

    @classmethod
    def of(cls, instance: InstanceLabel, algorithm: str, error: BaseException) -> "FailedRun":
        return cls(instance, algorithm, printable(f"{type(error).__name__}: {error}", LONGEST_ERROR))

    @property
    def lost_its_worker(self) -> bool:
        return self.error.startswith(_WORKER_DEATHS)

    @property
    def is_our_fault(self) -> bool:
        return self.error.startswith("CheckFailed")

    @property
    def is_fault_of_own_algorithm(self) -> bool:
        return self.error.startswith("AlgorithmFailed")


StudyRun: TypeAlias = MeasuredRun | FailedRun


def row_of(run: StudyRun) -> list[str]:
    """Return the run's row, with a cell for each of the COLUMNS."""
    instance = run.instance
    cells = {
        "instance": instance.name,
        "source": instance.source,
        "n": "" if instance.n is None else str(instance.n),
        "m": "" if instance.m is None else str(instance.m),
        "seed": str(instance.seed),
        "algorithm": run.algorithm,
    }
    if isinstance(run, MeasuredRun):
        cells |= _figures_of(run)
    else:
        cells["error"] = run.error
        if run.measured is not None:
            cells |= _figures_of(run.measured)
    return [cells.get(column, "") for column in COLUMNS]


def _figures_of(run: MeasuredRun) -> dict[str, str]:
    numbers = {
        "makespan": run.makespan,
        "lower_bound": run.lower_bound,
        "reference_low": run.reference.low,
        "reference_high": run.reference.high,
        "ratio_low": run.ratio_low,
        "ratio_high": run.ratio_high,
        "seconds": run.seconds,
    }
    return {column: f"{number:f}" for column, number in numbers.items()} | {"optimal_by": run.reference.optimal_by}


def run_of(row: list[str]) -> StudyRun:
    """Return the run that has this row. Raises ValueError if no run has."""
    cells = dict(zip(COLUMNS, row, strict=True))
    instance = InstanceLabel(
        name=cells["instance"],
        source=cells["source"],
        n=int(cells["n"]) if cells["n"] else None,
        m=int(cells["m"]) if cells["m"] else None,
        seed=int(cells["seed"]),
    )
    if not cells["error"]:
        return _measured_run(instance, cells)
    measured = _measured_run(instance, cells) if cells["makespan"] else None
    return FailedRun(instance, cells["algorithm"], cells["error"], measured)


def _measured_run(instance: InstanceLabel, cells: dict[str, str]) -> MeasuredRun:
    def number(column: str) -> Decimal:
        if not cells[column].replace(".", "", 1).isdecimal():
            raise ValueError(column)
        return Decimal(cells[column])

    return MeasuredRun(
        instance=instance,
        algorithm=cells["algorithm"],
        makespan=number("makespan"),
        lower_bound=number("lower_bound"),
        reference=RatioReference(number("reference_low"), number("reference_high"), cells["optimal_by"]),
        ratio_low=number("ratio_low"),
        ratio_high=number("ratio_high"),
        seconds=number("seconds"),
    )
