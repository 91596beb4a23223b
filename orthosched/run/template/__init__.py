"""Commands with {column} fields. A value stays text wherever its field stands, or else its row is refused.

`parser` and `words` take a template apart, into the types of `syntax`. For each row, `demands` and `overwriting` then
check the values, and `quoting` writes them in. `fields` and `columns` tell which value a field stands for.
"""

from collections.abc import Callable, Mapping, Sequence

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.run.template.demands import Demands, UnsafeRow
from orthosched.run.template.fields import MODIFIERS, name_of, readings
from orthosched.run.template.overwriting import Overwriting
from orthosched.run.template.parser import parse
from orthosched.run.template.quoting import Writer
from orthosched.run.template.syntax import Script

__all__ = ["Form", "Template", "UnsafeRow"]


class Form:
    """A template that is ready to be filled, since it is known which of its braces are fields."""

    def __init__(self, script: Script) -> None:
        if script.unread and script.unread.fields:
            raise InputError(
                f"--command: after {script.unread.cause} there is no safe way to quote "
                f"{{{printable(script.unread.fields[0], 40)}}}. Put that part in a script, and pass the field to it."
            )
        self.fields = list(dict.fromkeys(slot.field for slot in script.slots))  # as written, with their modifiers
        self.other_braces = script.other_braces
        self._demands = Demands(script)
        self._overwriting = Overwriting(script)
        self._writer = Writer(script)

    def fill(self, values: Mapping[str, str]) -> str:
        """Return the command for one value of each of the `fields`, or raise UnsafeRow."""
        self._demands.check(values)
        self._overwriting.check(values)
        return self._writer.write(values)


class Template:
    """The text of --command, before the jobs are read.

    `names` are those of the columns that its fields ask for, without modifiers. `has_line_field` tells whether it has
    `{}`, with or without a modifier, which is a field for a list and text for a table.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self._form = self.for_table(_is_no_column)
        self.names = list(dict.fromkeys(map(name_of, self._form.fields)))
        as_list = self._parse(is_list=True, is_column=_is_no_column)
        fields = [slot.field for slot in as_list.slots] + (as_list.unread.fields if as_list.unread else [])
        self.has_line_field = any(field in MODIFIERS for field in fields)

    def for_table(self, is_column: Callable[[str], bool]) -> Form:
        return Form(self._parse(is_list=False, is_column=is_column))

    def for_list(self) -> Form:
        return Form(self._parse(is_list=True, is_column=_is_no_column))

    def fill(self, columns: Mapping[str, Sequence[str]], row: int) -> str:
        """Return the command for one row of columns whose names are spelled as in the template."""
        values = {}
        for field in self._form.fields:
            name, modifier = (field, "") if field in columns else readings(field)[0]
            values[field] = MODIFIERS[modifier](columns[name][row])
        return self._form.fill(values)

    def _parse(self, is_list: bool, is_column: Callable[[str], bool]) -> Script:
        try:
            return parse(self.text, is_list, is_column)
        except RecursionError:
            raise InputError("--command: its parentheses are nested too deeply") from None


def _is_no_column(name: str) -> bool:
    return False
