"""What a person can say about how to read a job file."""

import codecs
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Literal, TypeAlias, get_args

from orthosched.formats.text import CORE_COUNT, GPU_COUNT, Role, Roles
from orthosched.model import CORES, DEMAND, InputError

Format: TypeAlias = Literal["csv", "tsv", "json", "jsonl", "xlsx", "swf", "sacct", "nextflow", "snakemake"]
Memory: TypeAlias = Literal["requested", "used"]
Mark: TypeAlias = Literal["point", "comma"]
GPUS = "gpus"


def role_of(resource: str) -> str:
    """The name of a resource's column, as a message uses it."""
    return {DEMAND: "demand", CORES: CORE_COUNT}.get(resource, f"need of {resource}")


@dataclass(frozen=True)
class Options:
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
    command_columns: tuple[str, ...] | None = None  # for jobs that are to be run, which need no durations or needs
    finds_gpus: bool = False  # whether a column `gpus`, if there is one, is a resource of such jobs

    def __post_init__(self) -> None:
        choices = {"format": get_args(Format), "decimal": get_args(Mark), "memory": get_args(Memory)}
        for name in (field.name for field in fields(self) if field.name in choices):
            if getattr(self, name) not in (None, *choices[name]):
                raise InputError(f"{name} must be one of {', '.join(choices[name])}")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise InputError(f"unknown text encoding {self.encoding!r}") from None

    def given(self) -> dict[str, str | bool]:
        """Those that a person set."""
        chosen = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name not in ("resources", "keep_columns", "command_columns", "finds_gpus")
        }
        return {name: value for name, value in chosen.items() if value}

    def wanting(self, resources: Iterable[str]) -> "Options":
        return replace(self, resources=tuple(dict.fromkeys([*self.resources, *resources])))

    @property
    def wants_demand(self) -> bool:
        return DEMAND in self.resources or not self.resources

    @property
    def further_resources(self) -> list[str]:
        """Those that are read from a column of their own name."""
        return [name for name in self.resources if name not in (DEMAND, CORES)]

    def roles(self) -> Roles:
        if self.command_columns is not None:
            lenient = ["duration", *(role_of(name) for name in (DEMAND, CORES) if name not in self.resources)]
            roles = replace(self, command_columns=None).roles()
            if self.finds_gpus:
                roles[GPU_COUNT] = Role(presence="optional")
            return roles | {name: Role(roles[name].header, "optional") for name in lenient}
        return {
            "id": Role(self.id_column, "optional"),
            "duration": Role(self.duration_column),
            "demand": Role(self.demand_column, "required" if self.wants_demand else "extra"),
            CORE_COUNT: Role(self.cores_column, "required" if CORES in self.resources else "extra"),
            **{role_of(name): Role(name) for name in self.further_resources},
        }
