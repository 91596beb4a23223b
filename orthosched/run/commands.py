"""Each job's command: a line of a list, the cell of the column `command`, or the template filled with its values."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeAlias

from orthosched.formats.jobs import Listing
from orthosched.formats.text import CORE_COUNT, columns_for_role, columns_named, quoted_list
from orthosched.model import CORES, InputError
from orthosched.model.words import name_key, printable
from orthosched.run.template import BoundTemplate, Collision, FieldValues, Refusal, Template, near_misses
from orthosched.run.template.columns import BUILT_IN, ID, ColumnFinder, FieldMeaning, advice_to_double
from orthosched.run.template.fields import MODIFIERS, split_field
from orthosched.run.template.late_fields import LATE_FIELDS

LONGEST_COMMAND = (128 << 10) - 1  # bytes: what Linux allows in one argument

_LONGEST_CHARACTER = 4  # bytes in UTF-8
_DECIMAL_NUMBER = re.compile(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")


@dataclass(frozen=True)
class GivenCommands:
    """Commands that stand in the file as they are. It has the methods of `TemplateCommands`, which explains them."""

    texts: Sequence[str]
    warnings: tuple[str, ...] = ()

    def write(self, ids: Sequence[str], jobs: Sequence[int] | None = None) -> list[str]:
        return _of_jobs(self.texts, jobs)

    def refusals(self, ids: Sequence[str]) -> list[Refusal]:
        return []

    def collision(self, ids: Sequence[str]) -> Collision | None:
        return None


@dataclass(frozen=True)
class TemplateCommands:
    """A template with the values of its fields. Only the ids are left open, since a resume may change them."""

    template: BoundTemplate
    values: Mapping[str, Sequence[str]]  # by field, the value of each job
    id_modifiers: Mapping[str, str]  # the modifier of each field that stands for the job's id
    warnings: tuple[str, ...]

    def write(self, ids: Sequence[str], jobs: Sequence[int] | None = None) -> list[str]:
        """Return the commands that these jobs, or else all jobs, have under these ids. Nothing is checked."""
        return self.template.commands(self._field_values(ids, jobs))

    def refusals(self, ids: Sequence[str]) -> list[Refusal]:
        """Return why jobs must not run under these ids."""
        return self.template.refusals(self._field_values(ids, None))

    def collision(self, ids: Sequence[str]) -> Collision | None:
        """Return two jobs that write to the same file under these ids, if there are any."""
        return self.template.collision(self._field_values(ids, None))

    def _field_values(self, ids: Sequence[str], jobs: Sequence[int] | None) -> FieldValues:
        by_field = {field: _of_jobs(values, jobs) for field, values in self.values.items()}
        by_field |= {field: _modified(ids, modifier) for field, modifier in self.id_modifiers.items()}
        return FieldValues(by_field, len(ids))


Commands: TypeAlias = GivenCommands | TemplateCommands


def commands_of_list(lines: Sequence[str], template: Template | None, cores: list[int]) -> Commands:
    if template is None or not lines:
        return GivenCommands(lines)
    bound = template.for_list(LATE_FIELDS)
    warnings = near_misses.review_for_list(bound.script)
    values, id_modifiers = {}, {}
    for field in bound.fields:
        name, modifier = split_field(field)
        if name and name not in BUILT_IN:
            raise InputError(
                f"--command: a list has no columns, so there is no {{{printable(field, 40)}}}, only {{}} for the line. "
                + advice_to_double(field)
            )
        if name == ID:
            id_modifiers[field] = modifier
        else:
            values[field] = _modified(list(map(str, cores)) if name == CORES else lines, modifier)
    if not template.has_line_field:
        raise InputError("--command: the lines of the list would not be used. Put {} where each line belongs.")
    return TemplateCommands(bound, values, id_modifiers, tuple(warnings))


def commands_of_table(listing: Listing, template: Template | None, cores: list[int]) -> Commands:
    if not len(listing.jobs):
        return GivenCommands([])
    if template is None:
        return GivenCommands(_column_of_commands(listing))
    columns = ColumnFinder([header for header, _ in listing.columns], listing.name, template.has_line_field)
    late_fields = [name for name in LATE_FIELDS if not columns.has_header(name)]  # A column of the sheet wins.
    bound = template.for_table(columns.has, late_fields)
    warnings = near_misses.review_for_table(bound.script, columns)
    values, id_modifiers = {}, {}
    for field in bound.fields:
        meaning = columns.meaning_of(field)
        if meaning.column is None and meaning.name == ID:
            id_modifiers[field] = meaning.modifier
        else:
            values[field] = _modified(_values_of(meaning, listing, cores), meaning.modifier)
    return TemplateCommands(bound, values, id_modifiers, tuple(warnings))


def first_unusable(commands: Sequence[str]) -> Refusal | None:
    """Return the refusal of the first command that cannot be passed to a shell, if there is one."""
    surely_short = LONGEST_COMMAND // _LONGEST_CHARACTER
    for job, command in enumerate(commands):
        is_too_long = len(command) > surely_short and len(command.encode(errors="replace")) > LONGEST_COMMAND
        if is_too_long or "\0" in command or not command.strip():
            return Refusal(job, "has a command that is empty, holds a NUL or is longer than 128 KiB")
    return None


def _column_of_commands(listing: Listing) -> list[str]:
    headers = [header for header, _ in listing.columns]
    found = columns_named(headers, "command")
    if len(found) == 1:
        _, cells = listing.columns[found[0]]
        return list(cells)
    cause = "are several columns" if found else "is no column"
    raise InputError(
        f'{listing.name}: there {cause} "command" among {quoted_list(headers)}. '
        "Give the jobs' commands there, or a template with --command. "
        "If each line of the file is a command, add --format lines."
    )


def _values_of(meaning: FieldMeaning, listing: Listing, cores: list[int]) -> list[str]:
    """Return each job's value of a column, or of the built-in `{cores}`."""
    if meaning.column is None:
        return list(map(str, cores))
    header, cells = listing.columns[meaning.column]
    if name_key(header) == CORES:
        is_the_count = _rounds_up_to
    elif columns_for_role([header], CORE_COUNT):
        is_the_count = _equals  # A fraction stays, since a program may take one, as in `docker run --cpus {cpus}`.
    else:
        return list(cells)
    counts = map(str, cores)
    return [
        count if cell == count or is_the_count(cell, int(count)) else cell
        for cell, count in zip(cells, counts, strict=True)
    ]


def _rounds_up_to(cell: str, cores: int) -> bool:
    """Tell whether the job got its cores from this cell. If not, the column holds the sheet's own data."""
    number = _number_in(cell)
    return not cell.strip() or (number is not None and max(1, math.ceil(number)) == cores)


def _equals(cell: str, cores: int) -> bool:
    return _number_in(cell) == cores


def _number_in(cell: str) -> Decimal | None:
    match = _DECIMAL_NUMBER.fullmatch(cell.strip())
    return Decimal(match[0].replace(",", ".")) if match else None


def _modified(values: Sequence[str], modifier: str) -> list[str]:
    return list(map(MODIFIERS[modifier], values) if modifier else values)


def _of_jobs(values: Sequence[str], jobs: Sequence[int] | None) -> list[str]:
    return list(values) if jobs is None else [values[job] for job in jobs]
