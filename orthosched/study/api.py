"""Generators and studies from Python."""

import os
import warnings
from collections.abc import Callable, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from orthosched.formats import limits
from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.model import LIMIT, InputError, Instance, Workload
from orthosched.model.instance import instance_of
from orthosched.study.families import generate_problem

_TEXTS = ("instance", "source", "algorithm", "optimal_by", "error")


def generate(family: str, n: int = 100, m: int = 10, seed: int = 0) -> Instance:
    """A synthetic instance, as `orthosched generate` makes it."""
    for name, value, least, most in (("n", n, 0, limits.JOBS), ("m", m, 1, LIMIT), ("seed", seed, 0, LIMIT)):
        if not isinstance(value, Integral) or not least <= value <= most:
            raise InputError(f"{name} must be a whole number from {least} to {most:,}")
    return instance_of(Workload.of(generate_problem(family, int(n), int(m), int(seed))[0]))


def run_study(
    spec: str | os.PathLike[str] | dict[str, Any],
    folder: str | os.PathLike[str],
    algorithms: Sequence[str | Callable[[Instance], Any]] = (),
    *,
    log: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Any:
    """Run or resume a study, as `orthosched study` does, and return its runs as a pandas data frame.

    `spec` is a preset, a TOML file, or a dict with the same keys. `algorithms` has more, such as your functions.
    """
    try:
        import pandas
    except ImportError:
        raise InputError("run_study returns a data frame, and so needs pandas: pip install pandas") from None
    from orthosched.solving import budget_of
    from orthosched.study import runner
    from orthosched.study.plan import make_plan
    from orthosched.study.task import COLUMNS

    source = spec if isinstance(spec, dict) else os.fspath(spec)
    plan = make_plan(source, None if log is None else os.fspath(log), ReadOptions(), StatedCluster(""), algorithms)
    outcome = runner.run_study(
        plan, Path(folder), budget_of(None, workers).workers, cluster, lambda *_: None, warnings.warn
    )
    for text in (*plan.warnings, *outcome.warnings):
        warnings.warn(text, stacklevel=2)
    frame = pandas.DataFrame(outcome.rows, columns=COLUMNS)
    return frame.assign(
        **{name: pandas.to_numeric(frame[name], errors="coerce") for name in COLUMNS if name not in _TEXTS}
    )
