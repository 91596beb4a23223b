"""The fields whose values are known only when an attempt starts, such as `{slot}`.

Each is written into the command as a variable of the shell, which the attempt gets in its environment. So a job has
the same command in every attempt, and a resume cannot depend on these values. They are all whole numbers.
"""

from collections.abc import Container

from orthosched.model import InputError
from orthosched.run.template.fields import name_of
from orthosched.run.template.syntax import Script, Slot
from orthosched.run.template.value_rules import read_before_variables

SLOT = "slot"
MEMORY_MIB = "memory_mib"
LATE_FIELDS = (SLOT, MEMORY_MIB)


def variable_for(name: str) -> str:
    """Return the variable that holds the value of a late field."""
    return f"ORTHOSCHED_{name.upper()}"


def with_variables(script: Script, names: Container[str]) -> str:
    """Return the template with a variable in the place of each late field that has one of these names."""
    late = [slot for slot in script.slots if name_of(slot.field) in names]
    too_early = set(read_before_variables(script))
    in_arithmetic = {slot for expression in script.arithmetic for slot in expression.slots}
    text = script.text
    for slot in reversed(late):
        name = name_of(slot.field)
        if slot.field != name:
            raise InputError(f"--command: {{{name}}} is a number, and takes no modifier as in {{{slot.field}}}")
        if slot in too_early:
            raise InputError(
                f"--command: {{{name}}} is known only when a job starts, so it cannot stand in a sequence such as "
                "{1..9}, nor before the = of an assignment. Write $(seq …), or use an array."
            )
        text = text[: slot.start] + _expansion(slot, slot in in_arithmetic) + text[slot.end :]
    return text


def _expansion(slot: Slot, is_in_arithmetic: bool) -> str:
    """Return the variable as it must be written at the field's place.

    The `?` makes a command fail if it is copied from the log and run without the variable. Otherwise
    `rm -r tmp/{slot}` would then remove all of tmp.
    """
    expansion = f"${{{variable_for(slot.field)}?}}"
    if slot.quote.endswith("'"):
        return f'\'"{expansion}"{slot.quote}'
    return expansion if slot.quote or is_in_arithmetic else f'"{expansion}"'
