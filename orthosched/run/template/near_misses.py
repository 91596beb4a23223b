"""Finds what was probably meant as a field, but would reach the shell as text or as an empty variable."""

import os
import re
from collections.abc import Iterator

from orthosched.model import CORES, InputError
from orthosched.model.words import printable
from orthosched.run.template.columns import BUILT_IN, LIST_OF_MODIFIERS, ColumnFinder
from orthosched.run.template.fields import NAME, name_of
from orthosched.run.template.syntax import OtherBraces, Script
from orthosched.run.template.variables import may_set_any_variable, unset_variables

# How other tools change a value. Between quotes, Python's formats and arithmetic may be part of a program.
_WITH_PREFIX = re.compile(r"[./#%]+(\w[\w -]*)")
_WITH_SUFFIX = re.compile(r"(\w[\w -]*?)[./]*(:[qhtre]|:-[A-Za-z]\w*|[#%/][^\s,;]*|\^\^?)")
_WITH_FORMAT = re.compile(r"(\w[\w -]*?)[./]*[:!*+|\[][^\s,;]*")
_FIELD_OF_PARALLEL = re.compile(r"[./+]+|-[0-9]+[./]*|[#%][^\s,;]*|:q|:-\w+|/[^\s,;/]+/[^\s,;/]*|=.*=", re.DOTALL)


def review_for_table(script: Script, columns: ColumnFinder) -> list[str]:
    """Raise InputError for a near miss. Return a warning for each that may be meant as it is written."""
    for braces in script.other_braces:
        _refuse_foreign_modifier(braces, columns)
    variables = [name for name in unset_variables(script, os.environ) if columns.has(name)]
    return [*_review_spaces(script, columns), *_review_variables(script, variables)]


def review_for_list(script: Script) -> list[str]:
    """Do for a list what `review_for_table` does for a table."""
    for braces in script.other_braces:
        if _FIELD_OF_PARALLEL.fullmatch(braces.inside):
            advice = "A list has {}, {.}, {/}, {//}, {/.}, {id}, {cores}, {memory_mib} and {slot}."
            raise InputError(_no_field(braces, "", advice))
    variables = [name for name in unset_variables(script, os.environ) if name in BUILT_IN]
    return list(_review_variables(script, variables))


def _refuse_foreign_modifier(braces: OtherBraces, columns: ColumnFinder) -> None:
    patterns = [_WITH_PREFIX, _WITH_SUFFIX]
    if not braces.quote:
        patterns.append(_WITH_FORMAT)
    for pattern in patterns:
        match = pattern.fullmatch(braces.inside)
        if match and (match[1] == CORES or columns.has_header(match[1])):
            raise InputError(_no_field(braces, match[1], LIST_OF_MODIFIERS))


def _review_spaces(script: Script, columns: ColumnFinder) -> Iterator[str]:
    """Look for `{ sample }`. Between single quotes that may be a program, as in `jq '{ sample }'`."""
    for braces in script.other_braces:
        field = braces.inside.strip()
        if re.fullmatch(NAME, field) and columns.has(name_of(field)):
            message = _no_field(braces, field, "Leave out the spaces.")
            if not braces.quote.endswith("'"):
                raise InputError(message)
            yield message


def _review_variables(script: Script, names: list[str]) -> Iterator[str]:
    """Object to variables that have the name of a field, as `${sample}` has in Nextflow."""
    for name in names:
        shown = printable(name, 40)
        advice = f"Write {{{shown}}}, without the $, for the job's value."
        if not may_set_any_variable(script):
            raise InputError(f"--command: ${shown} is a variable of the shell, and it is not set. {advice}")
        yield f"--command: ${shown} is a variable of the shell, and it may not be set. {advice}"


def _no_field(braces: OtherBraces, field: str, advice: str) -> str:
    inside = printable(braces.inside, 40)
    return (
        f"--command: {{{inside}}} looks like {{{printable(field, 40)}}}, but is no field. {advice} "
        f"If it is meant as text, put an empty pair of quotes in it: {{''{inside}}}."
    )
