"""The members of a result file, as pydantic validates them. docs/results.md describes them."""

import unicodedata
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainValidator, model_validator

from orthosched.model import DEMAND, LIMIT
from orthosched.model.decimals import to_attos
from orthosched.model.solution import Status
from orthosched.model.words import printable
from orthosched.sched import ALGORITHMS

_MAKERS = (*ALGORITHMS, "exact", "run")  # all that write results, besides people's own algorithms
_LONGEST_NAME = 40


def _exact_number(value: object) -> int | Decimal:
    to_attos(value)  # raises ValueError unless it is a finite number within the limit
    return value if isinstance(value, int) else Decimal(str(value))


def _known_algorithm(name: str) -> str:
    """Refuse a misspelt name, under which a result would escape the check of its guarantee."""
    is_printable = not any(unicodedata.category(character).startswith("C") for character in name)
    is_own_algorithm = ":" in name[1:-1] and is_printable
    if name not in _MAKERS and not is_own_algorithm:
        raise ValueError(f'"{printable(name, _LONGEST_NAME)}" is none of {", ".join(_MAKERS)} or module:function')
    return name


Amount = Annotated[int | Decimal, PlainValidator(_exact_number)]
Integer = Annotated[int, Field(ge=-LIMIT, le=LIMIT)]


class _Members(BaseModel):
    """A JSON object whose values are never converted, so that "3" and true are no numbers."""

    model_config = ConfigDict(strict=True)


class CertificateMembers(_Members):
    """The members of every kind of certificate. verify/certificates.py knows which kind needs which."""

    kind: str
    resource: str | None = None
    job: Integer | None = None
    threshold: Integer | None = None
    parts: Integer | None = None
    limit: Integer | None = None
    grain: Integer | None = None
    counted: Integer | None = None
    states: Integer | None = None
    grains: dict[str, Annotated[int, Field(ge=1, le=LIMIT)]] | None = None
    weights: list[Integer] | None = None
    weightings: Integer | None = None
    nodes: Integer | None = None
    steps: list[Integer] | None = None


class BoundMembers(_Members):
    value: Amount
    certificate: CertificateMembers


class TraceMembers(_Members):
    t1: Amount
    t2: Amount
    t_g: Amount
    t_c: Amount
    t3: Amount
    t4: Amount
    steps: list[Integer]
    moved: list[Integer]
    moved_from: list[Amount]


class InputMembers(_Members):
    sha256: str
    options: dict[str, str | bool] = Field(default_factory=dict)


class ForeignMembers(_Members):
    """What we take from another tool's schedule, besides its rows."""

    machines: Annotated[int, Field(ge=1, le=LIMIT)] | None = None
    capacity: Annotated[Amount, Field(ge=0)] | None = None
    resources: dict[str, Annotated[Amount, Field(ge=0)]] = Field(default_factory=dict)
    makespan: Amount | None = None


class ResultMembers(_Members):
    """A result of ours, but for its schedule."""

    format: Literal["orthosched-result/1", "orthosched-result/2", "orthosched-result/3"]
    algorithm: Annotated[str, AfterValidator(_known_algorithm)]
    winner: str | None = None
    input: InputMembers | None = None
    units: object = None  # only a result of 0.1 is read by them
    machines: Annotated[int, Field(ge=1, le=LIMIT)]
    capacity: Annotated[Amount, Field(ge=0)] | None = None
    resources: dict[str, Annotated[Amount, Field(ge=0)]] = Field(default_factory=dict)
    makespan: Amount
    lower_bound: Amount
    certificate: CertificateMembers
    bounds: dict[str, BoundMembers] = Field(default_factory=dict)
    trace: TraceMembers | None = None
    status: Status | None = None
    solver_bound: Amount | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> "ResultMembers":
        if self.capacity is None and not self.resources:
            raise ValueError("a result must have a capacity or resources")
        if self.algorithm == "exact" and (self.status is None or self.solver_bound is None):
            raise ValueError("a result of exact must have a status and a solver_bound")
        return self

    def capacities(self) -> dict[str, int | Decimal]:
        """Return every capacity that it states, by resource."""
        return self.resources if self.capacity is None else {**self.resources, DEMAND: self.capacity}

    def predates_hrr_l(self) -> bool:
        """Tell whether its format is older than hrr-l. A result of that very rule is not, whatever it says."""
        return self.format != "orthosched-result/3" and self.algorithm != "hrr-l"
