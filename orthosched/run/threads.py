"""The variables that tell a job's libraries how many threads to start."""

from collections.abc import Mapping

ALWAYS_SET = "OMP_NUM_THREADS"
"""Most libraries fall back on this one."""
SET_IF_INHERITED = (
    "BLIS_NUM_THREADS",
    "GOTO_NUM_THREADS",
    "JULIA_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_MAX_THREADS",
    "NUMEXPR_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "OPENBLAS_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "RAYON_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
"""Each of these wins over OMP_NUM_THREADS. A value that we inherit was meant for the whole machine or allocation."""


def thread_variables(inherited: Mapping[str, str]) -> list[str]:
    """Return the names of the variables that must follow a job's cores."""
    return [ALWAYS_SET, *(name for name in SET_IF_INHERITED if name in inherited)]
