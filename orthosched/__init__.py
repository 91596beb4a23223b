"""Checked, near-optimal schedules for jobs that share cores, memory or other resources."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from orthosched.api import check, read, read_suite, save, solve, solve_exact
    from orthosched.model import AlgorithmFailed, CheckFailed, InputError, Instance
    from orthosched.result import Result
    from orthosched.run.api import run_batch
    from orthosched.run.outcome import Outcome
    from orthosched.run.status.reading import status
    from orthosched.run.status.summary import Status
    from orthosched.sched import ALGORITHMS
    from orthosched.study.api import generate, run_study
    from orthosched.verify import Check, Report

__version__ = "0.2.0"
__all__ = [
    "ALGORITHMS",
    "AlgorithmFailed",
    "Check",
    "CheckFailed",
    "InputError",
    "Instance",
    "Outcome",
    "Report",
    "Result",
    "Status",
    "check",
    "generate",
    "read",
    "read_suite",
    "run_batch",
    "run_study",
    "save",
    "solve",
    "solve_exact",
    "status",
]
_HOMES = {
    "api": ("check", "read", "read_suite", "save", "solve", "solve_exact"),
    "model": ("AlgorithmFailed", "CheckFailed", "InputError", "Instance"),
    "result": ("Result",),
    "run.api": ("run_batch",),
    "run.outcome": ("Outcome",),
    "run.status.reading": ("status",),
    "run.status.summary": ("Status",),
    "sched": ("ALGORITHMS",),
    "study.api": ("generate", "run_study"),
    "verify": ("Check", "Report"),
}


def _load(name: str) -> object:
    """Import a public name when it is first used, so that our own child processes need not load numpy."""
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"orthosched.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'orthosched' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would let any name pass
    __getattr__ = _load
