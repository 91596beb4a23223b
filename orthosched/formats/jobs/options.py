"""What a person can say about how to read a job file."""

import codecs
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, TypeAlias, TypedDict, get_args

from orthosched.formats.text import CORE_COUNT, DELIMITERS, GPU_COUNT, WantedColumn, WantedColumns
from orthosched.model import CORES, DEMAND, InputError

Format: TypeAlias = Literal["csv", "tsv", "json", "jsonl", "xlsx", "lines", "swf", "sacct", "nextflow", "snakemake"]
Memory: TypeAlias = Literal["requested", "used"]
Mark: TypeAlias = Literal["point", "comma"]
GPUS = "gpus"


def role_of(resource: str) -> str:
    """The name of a resource's column, as a message uses it."""
    return {DEMAND: "demand", CORES: CORE_COUNT}.get(resource, f"need of {resource}")


@dataclass(frozen=True)
class RunReading:
    """What `run` wants of its jobs. They need no durations and no needs, but they do need their commands' cells."""

    columns: tuple[str, ...] = ("command",)  # that the commands are made of
    has_template: bool = False
    has_line_field: bool = False  # whether the template has `{}`, with or without a modifier
    own_fields: tuple[str, ...] = ()  # the template's `id` and `cores`, which exist without a column
    finds_gpus: bool = False  # whether a column `gpus`, if there is one, is a resource


class ReadKeywords(TypedDict, total=False):
    """The keywords of `orthosched.read` that say how to read the jobs. They are ReadOptions' public fields."""

    format: Format | None
    id_column: str | None
    duration_column: str | None
    demand_column: str | None
    cores_column: str | None
    ignore_column: str | Sequence[str]
    duration_unit: str | None
    demand_unit: str | None
    decimal: Mark | None
    encoding: str | None
    memory: Memory | None
    skip_oversized: bool
    keep_columns: bool


@dataclass(frozen=True)
class ReadOptions:
    format: Format | None = None
    id_column: str | None = None
    duration_column: str | None = None
    demand_column: str | None = None
    duration_unit: str | None = None
    demand_unit: str | None = None
    decimal: Mark | None = None
    encoding: str | None = None
    memory: Memory | None = None
    skip_oversized: bool = False
    cores_column: str | None = None
    resources: tuple[str, ...] = ()  # those that have a capacity, so that the file must have their needs
    keep_columns: bool = False
    ignore_column: Sequence[str] = ()  # the headers that have no role. A single one may be given as a string.
    for_run: RunReading | None = None

    def __post_init__(self) -> None:
        ignored = [self.ignore_column] if isinstance(self.ignore_column, str) else self.ignore_column or ()
        if not isinstance(ignored, Iterable) or not all(isinstance(header, str) for header in ignored):
            raise InputError("ignore_column must be a header, or a list of headers")
        object.__setattr__(self, "ignore_column", tuple(sorted(set(ignored))))
        choices = {"format": get_args(Format), "decimal": get_args(Mark), "memory": get_args(Memory)}
        for name in (field.name for field in fields(self) if field.name in choices):
            if getattr(self, name) not in (None, *choices[name]):
                raise InputError(f"{name} must be one of {', '.join(choices[name])}")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise InputError(f"unknown text encoding {self.encoding!r}") from None

    def given(self) -> dict[str, str | bool]:
        """Those that a person set. The ignored columns are one string, in which they are quoted as in a shell."""
        chosen = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name not in ("resources", "keep_columns", "for_run")
        }
        chosen["ignore_column"] = shlex.join(self.ignore_column)
        return {name: value for name, value in chosen.items() if value}

    def wanting(self, resources: Iterable[str]) -> "ReadOptions":
        return replace(self, resources=tuple(dict.fromkeys([*self.resources, *resources])))

    @property
    def delimiters(self) -> str:
        """Those that a table may have."""
        return "\t" if self.format == "tsv" else DELIMITERS

    @property
    def wants_demand(self) -> bool:
        return DEMAND in self.resources or not self.resources

    @property
    def further_resources(self) -> list[str]:
        """Those that are read from a column of their own name."""
        return [name for name in self.resources if name not in (DEMAND, CORES)]

    def roles(self) -> WantedColumns:
        roles = {
            "id": WantedColumn(self.id_column, "optional"),
            "duration": WantedColumn(self.duration_column),
            "demand": WantedColumn(self.demand_column, "required" if self.wants_demand else "extra"),
            CORE_COUNT: WantedColumn(self.cores_column, "required" if CORES in self.resources else "extra"),
            **{role_of(name): WantedColumn(name) for name in self.further_resources},
        }
        if self.for_run is not None:
            lenient = ["duration", *(role_of(name) for name in (DEMAND, CORES) if name not in self.resources)]
            roles |= {name: WantedColumn(roles[name].header, "optional") for name in lenient}
            if self.for_run.finds_gpus:
                roles[GPU_COUNT] = WantedColumn(presence="optional")
        return {name: replace(role, ignored=tuple(self.ignore_column)) for name, role in roles.items()}
