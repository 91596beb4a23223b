"""Commands with {column} fields. A value stays text wherever its field stands, or else its row is refused.

`parser` and `words` take a template apart, into the types of `syntax`. `fields` and `columns` tell which value a field
stands for, and `near_misses` finds what was probably meant as a field. `value_rules`, `overwriting` and `collisions`
check the rows, and `quoting` writes their commands. `late_fields` has those that get their values when a job starts.
"""

from collections.abc import Callable, Container

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.run.template.collisions import Collision, find_collision
from orthosched.run.template.fields import MODIFIERS, name_of
from orthosched.run.template.late_fields import with_variables
from orthosched.run.template.overwriting import OverwriteCheck
from orthosched.run.template.parser import parse
from orthosched.run.template.quoting import CommandWriter
from orthosched.run.template.syntax import Script
from orthosched.run.template.value_rules import ValueRules
from orthosched.run.template.values import FieldValues, Refusal

__all__ = ["BoundTemplate", "Collision", "FieldValues", "Refusal", "Template"]


class Template:
    """The text of --command, before the jobs are read.

    `names` are those of the columns that its fields ask for, without modifiers. `has_line_field` tells whether it has
    `{}`, with or without a modifier, which is a field for a list and text for a table.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.names = list(dict.fromkeys(map(name_of, self.for_table(_is_no_column).fields)))
        as_list = _parse(text, is_list=True, is_column=_is_no_column)
        fields = [slot.field for slot in as_list.slots]
        if as_list.unread:
            fields += as_list.unread.fields
        self.has_line_field = any(field in MODIFIERS for field in fields)

    def for_table(self, is_column: Callable[[str], bool], late_fields: Container[str] = ()) -> "BoundTemplate":
        return self._bind(late_fields, is_list=False, is_column=is_column)

    def for_list(self, late_fields: Container[str] = ()) -> "BoundTemplate":
        return self._bind(late_fields, is_list=True, is_column=_is_no_column)

    def _bind(self, late_fields: Container[str], is_list: bool, is_column: Callable[[str], bool]) -> "BoundTemplate":
        """Make variables of the late fields, so that only the others are left to be filled."""
        text = with_variables(_parse(self.text, is_list, is_column), late_fields)
        return BoundTemplate(_parse(text, is_list, is_column))


class BoundTemplate:
    """A template for one table or list, so that it is known which of its braces are fields."""

    def __init__(self, script: Script) -> None:
        _refuse_unread_fields(script)
        self.script = script
        self.fields = list(dict.fromkeys(slot.field for slot in script.slots))  # as written, with their modifiers
        self._value_rules = ValueRules(script)
        self._overwrite_check = OverwriteCheck(script)
        self._writer = CommandWriter(script)

    def commands(self, values: FieldValues) -> list[str]:
        """Return each row's command. It is safe to run only if `refusals` has nothing against the row."""
        return self._writer.write(values)

    def refusals(self, values: FieldValues) -> list[Refusal]:
        """Return why rows must not run. Each check stops at its first refusal that does not depend on files."""
        return [*self._value_rules.refusals(values), *self._overwrite_check.refusals(values)]

    def collision(self, values: FieldValues) -> Collision | None:
        """Return two rows that write to the same file, if there are any."""
        return find_collision(self.script, values)


def _parse(text: str, is_list: bool, is_column: Callable[[str], bool]) -> Script:
    try:
        return parse(text, is_list, is_column)
    except RecursionError:
        raise InputError("--command: its parentheses are nested too deeply") from None


def _refuse_unread_fields(script: Script) -> None:
    if script.unread is None or not script.unread.fields:
        return
    cause, field = script.unread.cause, printable(script.unread.fields[0], 40)
    advice = "Write $(…) in place of the backticks."
    if cause != "`":
        advice = "Put that part in a script, and pass the field to it."
    raise InputError(f"--command: after {cause} there is no safe way to quote {{{field}}}. {advice}")


def _is_no_column(name: str) -> bool:
    return False
