"""A study's specification, as pydantic validates it, and the presets."""

import tomllib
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
from orthosched.study.families import FAMILIES

STUDY_FORMAT = "orthosched-study/1"
PAPER_ALGORITHMS = ["apalg", "apalg-s", "apalg-h", "lpt", "hrr", "lrr", "rand", "auto"]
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


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError("a value stands twice")
    return values


def _among(names: Any) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"must be one of {', '.join(names)}")
        return name

    return AfterValidator(check)


def _algorithm(name: str) -> str:
    if name not in ALGORITHMS and not is_reference(name):
        raise ValueError(f"must be one of {', '.join(ALGORITHMS)}, or your own as file.py:function")
    return name


_LISTED = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid")


class Source(_Strict):
    family: Annotated[str, _among(FAMILIES)] | None = None
    log: str | Literal[True] | None = None  # true: the one given with --log
    suite: str | None = None
    n: Annotated[list[Annotated[int, Field(ge=1, le=limits.JOBS)]], _LISTED, AfterValidator(_distinct)] = []
    m: Annotated[list[Annotated[int, Field(ge=1, le=LIMIT)]], _LISTED, AfterValidator(_distinct)] = []
    count: Annotated[int, Field(ge=1, le=1_000_000)] | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.family, self.log, self.suite)) != 1:
            raise ValueError("give exactly one of family, log and suite")
        if self.suite is not None and (self.n or self.m):
            raise ValueError("a suite has its own n and m")
        has_n = self.n or str(self.family).endswith("-hard")
        if self.suite is None and not (has_n and (self.m or self.log is not None)):  # a log's cores can stand in for m
            raise ValueError("give n and m")
        return self


class Spec(_Strict):
    format: Literal["orthosched-study/1"] = "orthosched-study/1"
    reference: Literal["paper", "checked", "optimum"] = "checked"
    algorithms: Annotated[
        list[Annotated[str, AfterValidator(_algorithm)]], Field(min_length=1), AfterValidator(_distinct)
    ] = list(ALGORITHMS)
    seed: Annotated[int, Field(ge=0)] = 0
    time_limit: Seconds | None = None  # for auto, and for a person's own algorithms
    exact_time_limit: Seconds = 10
    instances: Annotated[list[Source], Field(min_length=1)]


def read_spec(name: str | dict[str, Any]) -> Spec:
    if isinstance(name, dict):
        try:
            return Spec.model_validate(name)
        except ValidationError as error:
            raise complaint("the specification", error) from None
    if name in PRESETS:
        return Spec.model_validate(PRESETS[name])
    if "." not in name and "/" not in name and name != "-":
        raise InputError(f"{name!r} is neither a .toml file nor one of the presets: {', '.join(PRESETS)}")
    source = read_input_file(name)
    if source.is_workbook or len(source.data) > limits.LINE_BYTES:
        raise InputError(f"{source.name}: a specification is TOML within the limit of {limits.LINE_BYTES:,} bytes")
    text = source.data.decode()
    try:
        return Spec.model_validate(tomllib.loads(text))
    except ValidationError as error:
        raise complaint(source.name, error) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: invalid TOML: {error}") from None
