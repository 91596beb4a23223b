"""The public functions. They check their arguments, and leave the work to the pipeline."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from decimal import Decimal
from typing import Any

from orthosched import solving, verify
from orthosched.formats import jobs as jobs_formats
from orthosched.formats.jobs import (
    Format,
    JobInput,
    Mark,
    Memory,
    ReadOptions,
    StatedCluster,
    make_unique,
    read_workload,
    to_workload,
)
from orthosched.model import Claims, Instance, TextColumn, Workload
from orthosched.model.instance import instance_of, workload_of
from orthosched.result import Result, parts_of
from orthosched.solving.claims import check_starts, check_submission
from orthosched.system.interrupts import catching_interrupts
from orthosched.verify import Report


def read(
    jobs: JobInput,
    machines: int | None = None,
    capacity: int | float | Decimal | str | None = None,
    *,
    cores: int | float | Decimal | str | None = None,
    resources: Mapping[str, int | float | Decimal | str] | None = None,
    format: Format | None = None,
    id_column: str | None = None,
    duration_column: str | None = None,
    demand_column: str | None = None,
    cores_column: str | None = None,
    ignore_column: str | Sequence[str] = (),
    duration_unit: str | None = None,
    demand_unit: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    memory: Memory | None = None,
    skip_oversized: bool = False,
    keep_columns: bool = False,
) -> Instance:
    """Read a job file, a folder of Snakemake benchmarks, or a pandas or polars data frame.

    `machines`, `capacity`, `cores` and `resources` win over those of a JSON file. `resources` has the capacity
    of each further column, as in {"gpus": 8}, and a capacity may have a unit: "64GiB".
    `ignore_column` has one or more headers that are to get no role, such as a `time` that is not the run time.
    The other arguments are the command line's options. Raises InputError.
    """
    options = ReadOptions(
        format=format,
        id_column=id_column,
        duration_column=duration_column,
        demand_column=demand_column,
        cores_column=cores_column,
        ignore_column=ignore_column,
        duration_unit=duration_unit,
        demand_unit=demand_unit,
        decimal=decimal,
        encoding=encoding,
        memory=memory,
        skip_oversized=skip_oversized,
        keep_columns=keep_columns,
    )
    cluster = StatedCluster.of("the arguments", machines, capacity, cores, resources)
    return instance_of(read_workload(jobs, options, cluster))


def solve(
    instance: Instance,
    algorithm: str | Callable[[Instance], Any] = "auto",
    time_limit: float | None = None,
    seed: int = 0,
) -> Result:
    """A checked schedule with a checked lower bound.

    Without a time limit the result depends on the arguments alone. With one, `auto` searches on all
    cores until then, and Ctrl-C returns the best result so far, with `interrupted` set.

    `algorithm` may be your own function from an Instance to start times, or name one as "file.py:function".
    If it raises, overruns the time limit or makes an infeasible schedule, this raises AlgorithmFailed.
    """
    budget = solving.budget_of(time_limit)
    with nullcontext() if time_limit is None else catching_interrupts(budget):
        return solving.solve(workload_of(instance), algorithm, budget, seed)


def solve_exact(instance: Instance, time_limit: float = 60, workers: int | None = None) -> Result:
    """Look for an optimum with LP bounds and CP-SAT. `status` says whether one was found.

    On time-out, Ctrl-C or a solver fault, it returns the best checked schedule so far.
    """
    budget = solving.budget_of(time_limit, workers)
    with catching_interrupts(budget):
        return solving.solve_exact(workload_of(instance), budget)


def check(instance: Instance, result: Result | str | os.PathLike[str] | Iterable[Any]) -> Report:
    """Check a Result, a result or schedule file, a data frame, or start times: in a list, or a dict by id.

    Raises InputError where the numbers have more digits than fit and the verdict hangs on those.
    """
    workload = workload_of(instance)
    if isinstance(result, Result):
        own, solution = parts_of(result)
        if own.time.decimals == workload.time.decimals and _rows(own) == _rows(workload):
            return verify.check(workload, Claims.of(solution))
        result = result.starts  # its evidence is about other numbers
    if isinstance(result, str | os.PathLike):
        from orthosched.formats.results.submission import read_submission

        return check_submission(workload, read_submission(result, ReadOptions())).report
    if jobs_formats.is_data_frame(result):
        from orthosched.formats.results.submission import submission_of_frame

        return check_submission(workload, submission_of_frame(result)).report
    return check_starts(workload, result).report


def read_suite(path: str | os.PathLike[str]) -> dict[str, Instance]:
    """The instances of a file with one JSON job document on each line, by their names, or else their positions."""
    documents = jobs_formats.read_suite(path)
    names = make_unique(TextColumn.of(str(members.get("name", index)) for index, (members, _) in enumerate(documents)))
    instances = (instance_of(to_workload(listing)) for _, listing in documents)
    return dict(zip(names, instances, strict=True))


def save(instance: Instance, path: str | os.PathLike[str]) -> None:
    """As .json, which `read` needs no arguments for, or as a table without the machines and the capacities."""
    jobs_formats.write_jobs(path, workload_of(instance))


def _rows(workload: Workload) -> list[tuple[str, int]]:
    return [(resource.name, resource.unit.decimals) for resource in workload.resources]
