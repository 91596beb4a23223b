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
_NOT_RECORDED = ("keep_columns", "resources", "has_zero_capacity", "for_run")


def role_of(resource: str) -> str:
    """Return the role of the column with this resource's needs, which is also what messages call that column."""
    return {DEMAND: "demand", CORES: CORE_COUNT}.get(resource, f"need of {resource}")


@dataclass(frozen=True)
class RunReading:
    """What `run` asks of a job file. It may lack durations and needs, but not the cells that make the commands."""

    columns: tuple[str, ...] = ("command",)  # those that the commands are made of
    has_template: bool = False
    has_line_field: bool = False  # whether the template has `{}`, with or without a modifier
    own_fields: tuple[str, ...] = ()  # the template's `id` and `cores`, which exist without a column
    finds_gpus: bool = False  # whether a column `gpus`, if there is one, is a resource
    no_gpu_headers: tuple[str, ...] = ()  # those that are not taken for that column, although they are usual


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


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a job file. docs/formats.md explains the options that a person can give."""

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
    ignore_column: Sequence[str] = ()  # The headers that get no role. A single one may be given as a string.

    # The rest say what the caller needs. A result does not record them.
    keep_columns: bool = False
    resources: tuple[str, ...] = ()  # Those that have a capacity, so that the file must have their needs.
    has_zero_capacity: bool = False  # whether the paper's resource has one of 0, which a log without memory fits
    for_run: RunReading | None = None

    def __post_init__(self) -> None:
        ignored = [self.ignore_column] if isinstance(self.ignore_column, str) else self.ignore_column or ()
        if not isinstance(ignored, Iterable) or not all(isinstance(header, str) for header in ignored):
            raise InputError("ignore_column must be a header, or a list of headers")
        object.__setattr__(self, "ignore_column", tuple(sorted(set(ignored))))
        _require_choice("format", self.format, get_args(Format))
        _require_choice("decimal", self.decimal, get_args(Mark))
        _require_choice("memory", self.memory, get_args(Memory))
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise InputError(f"unknown text encoding {self.encoding!r}") from None

    def given(self) -> dict[str, str | bool]:
        """Return the options that a person has set. The ignored columns are one string, quoted as in a shell."""
        chosen = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in _NOT_RECORDED}
        chosen["ignore_column"] = shlex.join(self.ignore_column)
        return {name: value for name, value in chosen.items() if value}

    def with_resources(self, resources: Iterable[str]) -> "ReadOptions":
        return replace(self, resources=tuple(dict.fromkeys([*self.resources, *resources])))

    @property
    def delimiters(self) -> str:
        """The delimiters that a table may have."""
        return "\t" if self.format == "tsv" else DELIMITERS

    @property
    def named_columns(self) -> list[str]:
        """The headers that the person has named for a role."""
        headers = [self.id_column, self.duration_column, self.demand_column, self.cores_column]
        return [header for header in headers if header]

    @property
    def wants_demand(self) -> bool:
        """Whether the demands matter. They do unless only other resources have a capacity."""
        return DEMAND in self.resources or not self.resources

    @property
    def requires_demand(self) -> bool:
        """Whether a capacity or an option asks for the demands, so that even a log is of no use without them."""
        has_capacity = DEMAND in self.resources and not self.has_zero_capacity
        return has_capacity or (self.wants_demand and bool(self.memory or self.demand_column))

    @property
    def further_resources(self) -> list[str]:
        """The resources whose needs stand in a column with their name."""
        return [name for name in self.resources if name not in (DEMAND, CORES)]

    def roles(self) -> WantedColumns:
        """Return the columns to look for in a plain table, by role."""
        roles = {
            "id": WantedColumn(self.id_column, "optional"),
            "duration": WantedColumn(self.duration_column),
            "demand": WantedColumn(self.demand_column, "required" if self.wants_demand else "extra"),
            CORE_COUNT: WantedColumn(self.cores_column, "required" if CORES in self.resources else "extra"),
            **{role_of(name): WantedColumn(name) for name in self.further_resources},
        }
        if self.for_run is not None:
            optional = ["duration", *(role_of(name) for name in (DEMAND, CORES) if name not in self.resources)]
            roles |= {name: WantedColumn(roles[name].header, "optional") for name in optional}
            if self.for_run.finds_gpus:
                roles[GPU_COUNT] = WantedColumn(presence="optional", ignored=self.for_run.no_gpu_headers)
        return {name: replace(role, ignored=(*role.ignored, *self.ignore_column)) for name, role in roles.items()}


def _require_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}")
