"""What a person can say about how to read a job file."""

import codecs
from dataclasses import dataclass, fields
from typing import Literal, TypeAlias, get_args

from orthosched.model import InputError

Format: TypeAlias = Literal["csv", "tsv", "json", "jsonl", "xlsx", "swf", "sacct", "nextflow", "snakemake"]
Memory: TypeAlias = Literal["requested", "used"]
Mark: TypeAlias = Literal["point", "comma"]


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

    def __post_init__(self) -> None:
        choices = {"format": get_args(Format), "decimal": get_args(Mark), "memory": get_args(Memory)}
        for name in (field.name for field in fields(self) if field.name in choices):
            if getattr(self, name) not in (None, *choices[name]):
                raise InputError(f"{name} must be one of {', '.join(choices[name])}")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise InputError(f"unknown text encoding {self.encoding!r}") from None

    def columns(self) -> dict[str, str | None]:
        return {"id": self.id_column, "duration": self.duration_column, "demand": self.demand_column}
