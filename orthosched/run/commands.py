"""Each job's command: a line of a list, the cell of the column `command`, or the template filled with its values."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from orthosched.formats.jobs import Listing
from orthosched.formats.text import CORE_COUNT, columns_for_role, columns_named, quoted_list
from orthosched.model import CORES, InputError
from orthosched.model.words import name_key, printable
from orthosched.run.template import Form, Template, UnsafeRow
from orthosched.run.template.columns import BUILT_IN, ID, Columns, Meaning, refuse_near_miss_of_line
from orthosched.run.template.fields import MODIFIERS, readings

LONGEST_COMMAND = (128 << 10) - 1  # bytes: what Linux allows in one argument

_DECIMAL_NUMBER = re.compile(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")

Source = Callable[[int, str, int], str]  # gives a text for a job, its id and its cores


class Commands:
    """Makes the command of each job. `lines` has the lines of a list, and is None for a table."""

    def __init__(self, listing: Listing, template: Template | None, lines: Sequence[str] | None) -> None:
        self._fault = listing.jobs.fault
        if not len(listing.jobs):
            self._command = _cells([])
        elif template is None:
            self._command = _cells(_column_of_commands(listing) if lines is None else list(lines))
        elif lines is None:
            self._command = _from_table(template, listing)
        else:
            self._command = _from_list(template, list(lines))

    def of(self, job: int, job_id: str, cores: int) -> str:
        """Return the command of one job, or raise an InputError that names its row."""
        try:
            text = self._command(job, job_id, cores)
        except UnsafeRow as refusal:
            raise self._fault(job, str(refusal)) from None
        if not text.strip() or "\0" in text or len(text.encode(errors="replace")) > LONGEST_COMMAND:
            raise self._fault(job, "has a command that is empty, holds a NUL or is longer than 128 KiB")
        return text


def _column_of_commands(listing: Listing) -> list[str]:
    headers = [header for header, _ in listing.columns]
    found = columns_named(headers, "command")
    if len(found) == 1:
        return list(listing.columns[found[0]][1])
    cause = "are several columns" if found else "is no column"
    raise InputError(
        f'{listing.name}: there {cause} "command" among {quoted_list(headers)}. '
        "Give the jobs' commands there, or a template with --command. "
        "If each line of the file is a command, add --format lines."
    )


def _from_table(template: Template, listing: Listing) -> Source:
    columns = Columns([header for header, _ in listing.columns], listing.name)
    form = template.for_table(columns.has)
    for braces in form.other_braces:
        columns.refuse_near_miss(braces)
    sources = {}
    for field in form.fields:
        meaning = columns.meaning(field)
        sources[field] = _modified(_values_of(meaning, listing), meaning.modifier)
    return _filled(form, sources)


def _from_list(template: Template, lines: list[str]) -> Source:
    form = template.for_list()
    for braces in form.other_braces:
        refuse_near_miss_of_line(braces)
    sources = {}
    for field in form.fields:
        name, modifier = readings(field)[0]
        if name and name not in BUILT_IN:
            raise InputError(
                f"--command: a list has no columns, so there is no {{{printable(field, 40)}}}. "
                "Write {} for the line. If the braces are no field, double them."
            )
        sources[field] = _modified(_built_in(name) if name else _cells(lines), modifier)
    if not template.has_line_field:
        raise InputError("--command: the lines of the list would not be used. Put {} where each line belongs.")
    return _filled(form, sources)


def _values_of(meaning: Meaning, listing: Listing) -> Source:
    if meaning.column is None:
        return _built_in(meaning.name)
    header, packed = listing.columns[meaning.column]
    cells = list(packed)
    if name_key(header) == CORES:
        return lambda job, job_id, cores: str(cores) if _rounds_to(cells[job], cores) else cells[job]
    if columns_for_role([header], CORE_COUNT):
        # A fraction stays, since a program may take one, as in `docker run --cpus {cpus}`.
        return lambda job, job_id, cores: str(cores) if _number_in(cells[job]) == cores else cells[job]
    return _cells(cells)


def _rounds_to(cell: str, cores: int) -> bool:
    """Tell whether the job got its cores from this cell. If not, the column holds the sheet's own data."""
    number = _number_in(cell)
    return not cell.strip() or (number is not None and max(1, math.ceil(number)) == cores)


def _number_in(cell: str) -> Decimal | None:
    match = _DECIMAL_NUMBER.fullmatch(cell.strip())
    return Decimal(match[0].replace(",", ".")) if match else None


def _built_in(name: str) -> Source:
    if name == ID:
        return lambda job, job_id, cores: job_id
    return lambda job, job_id, cores: str(cores)


def _cells(cells: list[str]) -> Source:
    return lambda job, job_id, cores: cells[job]


def _modified(source: Source, modifier: str) -> Source:
    modify = MODIFIERS[modifier]
    return lambda job, job_id, cores: modify(source(job, job_id, cores))


def _filled(form: Form, sources: dict[str, Source]) -> Source:
    def command(job: int, job_id: str, cores: int) -> str:
        return form.fill({field: source(job, job_id, cores) for field, source in sources.items()})

    return command
