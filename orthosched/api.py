"""The public functions. They check their arguments, and leave the work to `formats/` and `solving/`."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import cast

from orthosched import solving
from orthosched.formats import jobs as jobs_formats
from orthosched.formats.jobs import (
    DataFrame,
    Format,
    JobInput,
    Mark,
    Memory,
    ReadOptions,
    StatedCluster,
    is_data_frame,
    make_unique,
    read_workload,
    to_workload,
)
from orthosched.model import Instance, TextColumn
from orthosched.model.arguments import Capacity, StartTimes
from orthosched.model.instance import instance_of, workload_of
from orthosched.result import Result
from orthosched.solving.claims import check_result, check_starts, check_submission
from orthosched.system.interrupts import catching_interrupts
from orthosched.verify import Report


def read(
    jobs: JobInput,
    machines: int | None = None,
    capacity: Capacity | None = None,
    *,
    cores: Capacity | None = None,
    resources: Mapping[str, Capacity] | None = None,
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
    """Read jobs from a table, a scheduler's log, the folder of a run, or a data frame.

    docs/formats.md describes the formats. The machines and the capacities given here win over those of a JSON file.

    Parameters
    ----------
    jobs
        A path, "-" for standard input, or a pandas or polars data frame.
    machines
        How many jobs may run at once. It may be left out if `cores` is given.
    capacity
        How much there is of the resource in the `demand` or `memory` column. It may have a unit, as in "64GiB".
    cores
        How many cores the jobs share.
    resources
        The capacity of each further resource by the name of its column, as in {"gpus": 8}.
    format
        The file's format. By default the content tells.
    id_column, duration_column, demand_column, cores_column
        The header of that column, if it is not one of the usual ones.
    ignore_column
        One or more headers of columns that are your own data, such as a `time` that is not the run time.
    duration_unit, demand_unit
        The unit of numbers that have none in that column, such as "min" or "MiB".
    decimal
        "point" or "comma", where the file leaves its decimal mark open.
    encoding
        The text's encoding, if it is not Unicode or Windows-1252.
    memory
        Whether a log's "requested" or "used" memory is the demand.
    skip_oversized
        Whether to leave out the jobs that need more than a capacity. Otherwise such a job is an error.
    keep_columns
        Whether to keep the other columns, so that a table that `Result.write` writes has them too.

    Returns
    -------
    Instance
        Its `notes` say how the input was read, and which rows were left out.

    Raises
    ------
    InputError
        If the input cannot be read, or could be read in two ways. The message names the file, the row and the cause.

    Examples
    --------
    >>> import pathlib, orthosched
    >>> _ = pathlib.Path("jobs.csv").write_text("id,duration,memory\\nalign,2h,40GiB\\nsort,30min,32GiB\\n")
    >>> instance = orthosched.read("jobs.csv", machines=2, capacity="64GiB")
    >>> instance.ids, instance.durations.tolist()
    (['align', 'sort'], [7200, 1800])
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
    algorithm: str | Callable[[Instance], StartTimes] = "auto",
    time_limit: float | None = None,
    seed: int = 0,
) -> Result:
    """Make a schedule and find a lower bound, and have both checked.

    Parameters
    ----------
    instance
        The jobs and what they run on.
    algorithm
        One of `ALGORITHMS`; or your own function from an Instance to its start times; or the name of such a function,
        as "file.py:function" or "module:function".
    time_limit
        The seconds for which "auto" searches on all cores, or that your function may take. Ctrl-C then ends the search
        and gives the best result so far. Without a limit, "auto" does a fixed amount of work on one core, and the
        result depends on the arguments alone.
    seed
        The seed of all random choices.

    Returns
    -------
    Result
        The schedule, with its makespan and its lower bound.

    Raises
    ------
    InputError
        If an argument is unusable, or the algorithm does not apply to this many resources.
    AlgorithmFailed
        If your function raises, overruns the time limit or makes an infeasible schedule.
    CheckFailed
        If a result of our own fails its check, which is a bug in orthosched.

    Examples
    --------
    >>> import orthosched
    >>> instance = orthosched.Instance(durations=[3, 2], demands=[6, 5], machines=2, capacity=10)
    >>> result = orthosched.solve(instance)
    >>> result.starts.tolist(), result.makespan, result.lower_bound
    ([0, 3], 5, 5)
    """
    budget = solving.budget_of(time_limit)
    with nullcontext() if time_limit is None else catching_interrupts(budget):
        return solving.solve(workload_of(instance), algorithm, budget, seed)


def solve_exact(instance: Instance, time_limit: float = 60, workers: int | None = None) -> Result:
    """Look for an optimal schedule, with our own searches and bounds and with the CP-SAT solver.

    Parameters
    ----------
    instance
        The jobs and what they run on.
    time_limit
        The seconds after which the best schedule so far is the answer. So it is after Ctrl-C, or a solver's fault.
    workers
        How many cores to use. By default it uses all.

    Returns
    -------
    Result
        Its `status` says whether the schedule is optimal, and `optimal_by` says whose word that is.

    Raises
    ------
    InputError
        If an argument is unusable.

    Examples
    --------
    >>> import orthosched
    >>> instance = orthosched.Instance(durations=[3, 3, 2, 2, 2], demands=[1] * 5, machines=2, capacity=2)
    >>> result = orthosched.solve_exact(instance, time_limit=60)
    >>> result.makespan, result.status, result.optimal_by
    (6, 'optimal', 'checked bound')
    """
    budget = solving.budget_of(time_limit, workers)
    with catching_interrupts(budget):
        return solving.solve_exact(workload_of(instance), budget)


def check(instance: Instance, result: Result | str | os.PathLike[str] | DataFrame | StartTimes) -> Report:
    """Check a schedule of any origin, and say how far from optimal it can be.

    Parameters
    ----------
    instance
        The jobs and what they run on.
    result
        A Result; the path of a result file, of a proof file, or of another tool's schedule; a data frame with the
        columns `id` and `start`; or the start times alone, as a list in the jobs' order or as a dict by id. A Result
        goes by id if the instance has the same ids, and otherwise by position. A proof file is valid only if it has
        just the instance's jobs, in their order, and just its limits.

    Returns
    -------
    Report
        It is true if every claim holds, and it prints as the verdict.

    Raises
    ------
    InputError
        If the schedule cannot be read, or if its numbers have more digits than fit and the verdict hangs on those.

    Examples
    --------
    >>> import orthosched
    >>> instance = orthosched.Instance([3, 2], [6, 5], machines=2, capacity=10, ids=["a", "b"])
    >>> orthosched.check(instance, {"a": 0, "b": 3})
    VALID  2 jobs, makespan 5, optimal by the checked bound
    >>> orthosched.check(instance, [0, 2])
    INVALID  capacity exceeded at t=2: 11 in use, 10 available, 1 too much
      running: a (6), b (5)
    """
    workload = workload_of(instance)
    if isinstance(result, Result):
        return check_result(workload, result).report
    if isinstance(result, str | os.PathLike):
        from orthosched.formats.results.submission import Submission, read_submission
        from orthosched.solving.proof_jobs import check_proof_for

        stated = read_submission(result, ReadOptions())
        if isinstance(stated, Submission):
            return check_submission(workload, stated).report
        return check_proof_for(workload, stated).checked.report
    if is_data_frame(result):
        from orthosched.formats.results.submission import submission_of_frame

        return check_submission(workload, submission_of_frame(result)).report
    return check_starts(workload, cast(StartTimes, result)).report


def read_suite(path: str | os.PathLike[str]) -> dict[str, Instance]:
    """Read a suite, which is a file with one JSON job document on each line.

    Parameters
    ----------
    path
        The file. Each document must state its machines and its capacities.

    Returns
    -------
    dict
        The instances by their names. One without a name goes by its position. A repeated name gets #2, #3 and so on.

    Raises
    ------
    InputError
        If a document cannot be read.

    Examples
    --------
    >>> import pathlib, orthosched
    >>> line = '{"name": "tiny", "machines": 2, "capacity": 3, "jobs": [{"duration": 1, "demand": 2}]}'
    >>> _ = pathlib.Path("suite.jsonl").write_text(line)
    >>> orthosched.read_suite("suite.jsonl")
    {'tiny': <Instance: 1 job, 2 machines, capacity 3>}
    """
    documents = jobs_formats.read_suite(path)
    names = TextColumn.of(str(members.get("name", index)) for index, (members, _) in enumerate(documents))
    instances = (instance_of(to_workload(listing)) for _, listing in documents)
    return dict(zip(make_unique(names), instances, strict=True))


def save(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write a job file, from which `read` gives the same ids, numbers and units.

    Parameters
    ----------
    instance
        The jobs and what they run on.
    path
        A name that ends in .json, .csv, .tsv or .xlsx. Only JSON has the machines and the capacities too.

    Raises
    ------
    InputError
        If the file cannot be written. One that was there before then stays as it was.

    Examples
    --------
    >>> import orthosched
    >>> orthosched.save(orthosched.Instance([3, 2], [6, 5], machines=2, capacity=10), "jobs.json")
    >>> orthosched.read("jobs.json")
    <Instance: 2 jobs, 2 machines, capacity 10>
    """
    jobs_formats.write_jobs(path, workload_of(instance))
