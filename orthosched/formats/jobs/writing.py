"""Writes job files, so that reading one gives the same ids, numbers and units again."""

import os
import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from orthosched.formats import limits
from orthosched.formats.jobs.documents import FIRST_JOBS_FORMAT, JOBS_FORMAT
from orthosched.formats.jobs.logs import is_log_header
from orthosched.formats.jobs.options import role_of
from orthosched.formats.jobs.plain import ESCAPED_IDS, ESCAPED_IDS_WITHOUT_TOTAL
from orthosched.formats.jobs.sheet_rows import TOTALS
from orthosched.formats.text import (
    TABLE_FORMATS,
    OutputColumn,
    column_reader,
    json_document,
    json_rows,
    output_format,
    protected,
    protected_for_workbook,
    render_rows,
    write_table,
    write_text,
)
from orthosched.model import DEMAND, LIMIT, Column, InputError, Number, Resource, TextColumn, Workload
from orthosched.model.decimals import MOST_DECIMALS, MOST_DIGITS, Decimals, to_decimal
from orthosched.model.words import name_key, printable

_VISIBLE_ASCII = bytes(range(ord("!"), ord("~") + 1))
_LETTERS_AND_DIGITS = [byte for byte in _VISIBLE_ASCII if chr(byte).isalnum()]
_MOST_PLACES = MOST_DIGITS - len(f"{LIMIT}.B")  # after the point, so that no number is too long to be read again


def write_jobs(path: str | os.PathLike[str], workload: Workload, name: str = "", optimum: int | None = None) -> str:
    """Write the jobs in the format that the path's name says, and return that. Only JSON has the cluster too."""
    kind = output_format(path, ("json", *TABLE_FORMATS))
    if kind == "json":
        write_text(path, jobs_json(workload, name, optimum))
        return kind
    columns = _number_columns(workload)
    id_header = _id_header(workload.names, [header for header, _ in columns], kind)
    write_table(path, kind, [(id_header, id_field(workload)), *columns])
    return kind


def jobs_json(workload: Workload, name: str, optimum: int | None = None) -> Iterator[str]:
    """Return the text of a JSON job document, in pieces. It is in the first format wherever that can hold it."""
    capacities = workload.capacities()
    stated = {resource.name: _with_unit(capacities[resource.name], resource) for resource in workload.resources}
    members: dict[str, object] = {
        "format": FIRST_JOBS_FORMAT if workload.has_only_demand else JOBS_FORMAT,
        "name": name,
        "machines": None if workload.any_machines else workload.problem.machines,
        "capacity": stated.pop(DEMAND, None),
        "resources": stated or None,
        "optimum": None if optimum is None else workload.time.value(optimum),
    }
    return json_document(members, "jobs", json_rows([("id", id_field(workload)), *_number_columns(workload)]))


def id_field(workload: Workload) -> OutputColumn:
    ids = np.arange(len(workload.problem)) if workload.names is None else workload.names
    return OutputColumn(ids, as_text=True, is_id=True)


def capacity_members(workload: Workload) -> dict[str, object]:
    """Return the members `capacity` and `resources` of a result or a report. Each is None if there is none."""
    capacities = workload.capacities()
    return {"capacity": capacities.pop(DEMAND, None), "resources": capacities or None}


def _with_unit(capacity: Number, resource: Resource) -> Number | str:
    text = _spelled(Decimal(capacity))
    return f"{text}B" if resource.unit.name else Decimal(text)


def _spelled(number: Decimal) -> str:
    """Spell a number with as many of its decimals as can be read again, and so that it rounds to the same ticks."""
    whole, point, decimals = f"{number:f}".partition(".")
    kept = decimals[:_MOST_PLACES]
    if kept != decimals and not kept[MOST_DECIMALS:].strip("0"):  # A last digit keeps it off the tick.
        kept = kept[:-1] + "1"
    return whole + point + kept


def _number_columns(workload: Workload) -> list[tuple[str, OutputColumn]]:
    """Return the durations and all needs, each with its header.

    The durations and the demands have their unit in the header. A further resource has it in each cell, since its
    column is found by its name.
    """
    time = workload.time
    durations = _as_written(workload.problem.durations, time.decimals, workload.exact_durations)
    columns = [("duration (s)" if time.name else "duration", durations)]
    all_needs = [
        (resource, _as_written(ticks, resource.unit.decimals, workload.exact_needs.get(resource.name)))
        for resource, ticks in workload.all_needs()
    ]
    columns += [(_demand_header(resource), needs) for resource, needs in all_needs if resource.name == DEMAND]
    own_headers = [ESCAPED_IDS, ESCAPED_IDS_WITHOUT_TOTAL, *(header for header, _ in columns)]
    for resource, needs in all_needs:
        if resource.name != DEMAND:
            columns.append((_resource_header(resource, own_headers), _needs_with_units(resource, needs)))
    return columns


def _as_written(ticks: Column, decimals: int, exact: Decimals | None) -> OutputColumn:
    """Return the ticks, or the numbers that they were rounded from. A result's lower bound is about the latter."""
    if exact is None:
        return OutputColumn(ticks, decimals)
    texts = (_spelled(to_decimal(exact.exact(job))) for job in range(len(exact)))
    return OutputColumn(TextColumn.of(texts), spells_numbers=True)


def _demand_header(resource: Resource) -> str:
    if resource.unit.name:
        return "memory (B)" if resource.is_memory else "demand (B)"
    return "demand (memory)" if resource.is_memory else "demand"


def _resource_header(resource: Resource, taken: list[str]) -> str:
    """Return the resource's name, or just the words in it if it would be escaped or would give bare needs a unit."""
    name = resource.name
    is_escaped = protected(name) != name or protected_for_workbook(name) != name
    implies_unit = not resource.unit.name and column_reader(role_of(name), name)[1] != ""
    if not is_escaped and not implies_unit and name not in taken:
        return name
    if name_key(name) in map(name_key, taken):
        raise InputError(f'cannot save the resource "{printable(name, 40)}", as another column has that header')
    return " ".join(re.findall(r"[^\W_]+", name))


def _needs_with_units(resource: Resource, numbers: OutputColumn) -> OutputColumn:
    if not resource.unit.name:
        return numbers
    chunks = render_rows(["", "B "], [numbers])
    return OutputColumn(TextColumn.of(cell for chunk in chunks for cell in chunk.split()))


def _id_header(ids: TextColumn | None, other_headers: list[str], kind: str) -> str:
    """Return `id`, unless the table would be misread under that header."""
    if ids is None or not len(ids):
        return ESCAPED_IDS if _could_be_log_header(other_headers) else "id"
    if name_key(ids[len(ids) - 1]) in TOTALS:
        return ESCAPED_IDS_WITHOUT_TOTAL
    first_ids = ids.span(0, limits.TITLE_ROWS + 1)  # in the rows among which a reader looks for the header
    return ESCAPED_IDS if _could_be_log_header([*other_headers, *first_ids]) or _need_escapes(ids, kind) else "id"


def _need_escapes(ids: TextColumn, kind: str) -> bool:
    if kind == "xlsx":
        return any(protected_for_workbook(text) != text for text in ids)
    if not ids.data.translate(None, _VISIBLE_ASCII):  # Then only its first character can get an id escaped.
        first_bytes = np.frombuffer(ids.data, np.uint8)[ids.offsets[:-1]]
        ids = ids.take(~np.isin(first_bytes, _LETTERS_AND_DIGITS))
    return any(protected(text) != text for text in ids)


def _could_be_log_header(texts: list[str]) -> bool:
    """Tell whether a reader might find a log's header among the texts, at whichever delimiter it splits them."""
    return is_log_header(["id", *texts, *re.split("[ ,;|]", " ".join(texts))])
