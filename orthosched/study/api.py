"""Generators and studies from Python."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orthosched.formats import limits
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.model import LIMIT, InputError, Instance, Workload
from orthosched.model.instance import instance_of
from orthosched.study.families import generate_problem

if TYPE_CHECKING:
    import pandas


def generate(family: str, n: int = 100, m: int = 10, seed: int = 0) -> Instance:
    """Return a synthetic instance, the same that `orthosched generate` makes.

    Parameters
    ----------
    family
        The kind of jobs: "cluster", "uniform", "heavy", "medium", "threshold", "planted", "correlated", "opposed",
        "thirds", "lognormal", "apalg-hard", "hrr-hard" or "hrr-l-hard". docs/studies.md describes each.
    n
        The number of jobs. The hard families ignore it, since their size follows from `m`.
    m
        The number of machines.
    seed
        The seed of the random numbers. The same arguments always give the same instance.

    Returns
    -------
    Instance
        The jobs, with the machines and the family's capacity.

    Raises
    ------
    InputError
        If there is no such family, or a number is out of range.

    Examples
    --------
    >>> import orthosched
    >>> orthosched.generate("uniform", n=5, m=2)
    <Instance: 5 jobs, 2 machines, capacity 100>
    """
    _require_whole("n", n, 0, limits.JOBS)
    _require_whole("m", m, 1, LIMIT)
    _require_whole("seed", seed, 0, LIMIT)
    problem, _ = generate_problem(family, int(n), int(m), int(seed))
    return instance_of(Workload.of(problem))


def _require_whole(name: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}")


def run_study(
    spec: str | os.PathLike[str] | dict[str, Any],
    folder: str | os.PathLike[str],
    algorithms: Sequence[str | Callable[[Instance], object]] | Mapping[str, str | Callable[[Instance], object]] = (),
    *,
    log: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> "pandas.DataFrame":
    """Run or resume a study, as `orthosched study` does, and return its runs.

    Parameters
    ----------
    spec
        The specification: the preset "paper" or "ratios", a TOML file, or a dict with the keys of such a file.
        docs/studies.md lists them.
    folder
        Where the runs and the report are written. If it holds this study already, only the missing runs are made.
    algorithms
        Algorithms to run besides those of the specification. Each is one of our names, your own function from an
        `Instance` to start times, or a reference to one such as "file.py:function". In a dict, each of your own runs
        under its key, so that one study can compare several values of a parameter.
    log
        The job file to draw samples from. It takes the place of any log that the specification names.
    workers
        How many processes to use on this machine. By default there is one for each core.
    cluster
        The address of a Dask scheduler to run on, instead of this machine.

    Returns
    -------
    pandas.DataFrame
        The rows of runs.csv for this call's algorithms. A run that failed has its `error`, and causes a warning.

    Raises
    ------
    InputError
        If an argument is unusable, or if the folder holds another study, or the runs of another version of one of
        your functions.

    Examples
    --------
    >>> from functools import partial
    >>> import orthosched
    >>> def one_by_one(instance, pause):
    ...     steps = instance.durations + pause
    ...     return steps.cumsum() - steps
    >>> spec = {"algorithms": ["lpt"], "instances": [{"family": "uniform", "n": 6, "m": 2}]}
    >>> sweep = {f"pause {pause}": partial(one_by_one, pause=pause) for pause in (0, 10)}
    >>> runs = orthosched.run_study(spec, "pauses", sweep)
    >>> runs[["algorithm", "makespan"]].values.tolist()
    [['lpt', 217], ['pause 0', 232], ['pause 10', 282]]
    """
    try:
        import pandas
    except ImportError:
        raise InputError("run_study returns a data frame, and so needs pandas: pip install pandas") from None
    from orthosched.solving import budget_of
    from orthosched.study import runner
    from orthosched.study.manifest import stored_algorithms
    from orthosched.study.plan import make_plan
    from orthosched.study.runs import COLUMNS, TEXT_COLUMNS, row_of

    plan = make_plan(
        spec if isinstance(spec, dict) else os.fspath(spec),
        None if log is None else os.fspath(log),
        ReadOptions(),
        StatedCluster(""),
        algorithms,
        stored_algorithms=stored_algorithms(Path(folder)),
    )
    workers = budget_of(None, workers).workers
    study = runner.complete_study(plan, Path(folder), workers, cluster, progress=lambda *_: None, warn=warnings.warn)
    for text in (*plan.warnings, *study.warnings):
        warnings.warn(text, stacklevel=2)
    frame = pandas.DataFrame(map(row_of, study.runs), columns=COLUMNS)
    numbers = {name: pandas.to_numeric(frame[name], errors="coerce") for name in COLUMNS if name not in TEXT_COLUMNS}
    return frame.assign(**numbers)
