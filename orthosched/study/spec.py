"""A study's specification, as pydantic validates it, and the presets."""

import tomllib
from collections.abc import Collection, Hashable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from orthosched.formats import limits
from orthosched.formats.jobs.schema import complaint
from orthosched.formats.text import read_input_file
from orthosched.model import LIMIT, InputError
from orthosched.sched import ALGORITHMS
from orthosched.solving.own import is_reference
from orthosched.study.families import FAMILIES, SIZED_BY_MACHINES

MOST_OF_ONE_SIZE = 1_000_000  # instances
PAPER_ALGORITHMS = ["apalg", "apalg-s", "apalg-h", "lpt", "hrr", "lrr", "rand", "hrr-l", "auto"]
LATER_DEFAULTS = ("hrr-l",)
"""The algorithms that the first releases did not run when a study left the choice to them."""
PRESETS: dict[str, dict[str, Any]] = {
    "paper": {
        "reference": "paper",
        "algorithms": PAPER_ALGORITHMS,
        "instances": [{"log": True, "n": [500, 1000, 5000, 10000], "m": [10, 20, 50, 100], "count": 30}],
    },
    "ratios": {
        "reference": "optimum",
        "instances": [
            {"family": family, "n": [6, 8, 10], "m": [2, 3, 4, 6], "count": 30}
            for family in ("uniform", "heavy", "medium", "threshold", "planted", "cluster")
        ],
    },
}


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _distinct(values: list[Hashable]) -> list[Hashable]:
    if len(set(values)) < len(values):
        raise ValueError("a value stands twice")
    return values


def _known_family(name: str) -> str:
    if name not in FAMILIES:
        raise ValueError(f"must be one of {', '.join(FAMILIES)}")
    return name


def _known_algorithm(name: str) -> str:
    if name not in ALGORITHMS and not is_reference(name):
        raise ValueError(f"must be one of {', '.join(ALGORITHMS)}, or your own as file.py:function")
    return name


_JobCount = Annotated[int, Field(ge=1, le=limits.JOBS)]
_MachineCount = Annotated[int, Field(ge=1, le=LIMIT)]
_AlgorithmName = Annotated[str, AfterValidator(_known_algorithm)]
_TimeLimit = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_STRICT = ConfigDict(strict=True, extra="forbid")


class InstanceSet(BaseModel):
    """One `[[instances]]` table, which has a family, a log or a suite."""

    model_config = _STRICT

    family: Annotated[str, AfterValidator(_known_family)] | None = None
    log: str | Literal[True] | None = None  # true: the one given with --log
    suite: str | None = None
    n: Annotated[list[_JobCount], BeforeValidator(_as_list), AfterValidator(_distinct)] = []
    m: Annotated[list[_MachineCount], BeforeValidator(_as_list), AfterValidator(_distinct)] = []
    count: Annotated[int, Field(ge=1, le=MOST_OF_ONE_SIZE)] | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if [self.family, self.log, self.suite].count(None) != 2:
            raise ValueError("give exactly one of family, log and suite")
        if self.suite is not None:
            if self.n or self.m:
                raise ValueError("a suite has its own n and m")
            return self
        lacks_n = not self.n and self.family not in SIZED_BY_MACHINES
        lacks_m = not self.m and self.log is None  # A log's cores can stand in for m.
        if lacks_n or lacks_m:
            raise ValueError("give n and m")
        return self


class Spec(BaseModel):
    model_config = _STRICT

    format: Literal["orthosched-study/1"] = "orthosched-study/1"
    reference: Literal["paper", "checked", "optimum"] = "checked"
    algorithms: Annotated[list[_AlgorithmName], AfterValidator(_distinct)] = list(ALGORITHMS)
    seed: Annotated[int, Field(ge=0)] = 0
    time_limit: _TimeLimit | None = None  # for auto, and for a person's own algorithms
    exact_time_limit: _TimeLimit = 10
    instances: Annotated[list[InstanceSet], Field(min_length=1)]


def read_spec(spec: str | dict[str, Any]) -> Spec:
    """Return the specification that is given as a dict, as the name of a preset, or as a TOML file."""
    if isinstance(spec, dict):
        return _validated(spec, "the specification")
    if spec in PRESETS:
        return Spec.model_validate(PRESETS[spec])
    looks_like_a_file = "." in spec or "/" in spec or spec == "-"
    if not looks_like_a_file:
        raise InputError(f"{spec!r} is neither a .toml file nor one of the presets: {', '.join(PRESETS)}")
    file = read_input_file(spec)
    if file.is_workbook or len(file.data) > limits.LINE_BYTES:
        raise InputError(f"{file.name}: a specification is TOML within the limit of {limits.LINE_BYTES:,} bytes")
    try:
        members = tomllib.loads(file.data.decode())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: invalid TOML: {error}") from None
    return _validated(members, file.name)


def as_it_began(spec: Spec, stored_algorithms: Collection[str]) -> Spec:
    """Leave out the later defaults, if the study has been running with just the earlier ones."""
    earlier = [name for name in spec.algorithms if name not in LATER_DEFAULTS]
    if not all(name in stored_algorithms for name in earlier):
        return spec
    return spec.model_copy(update={"algorithms": [name for name in spec.algorithms if name in stored_algorithms]})


def _validated(members: dict[str, Any], name: str) -> Spec:
    try:
        return Spec.model_validate(members)
    except ValidationError as error:
        raise complaint(name, error) from None
