"""Reads the words of a template: their quotes, their expansions and their fields."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable

from orthosched.model import InputError
from orthosched.run.template.fields import LINE, NAME
from orthosched.run.template.syntax import (
    Expansion,
    OtherBraces,
    Part,
    PlainText,
    Script,
    Slot,
    Undoubled,
    Unread,
    Word,
)

CONTINUATION = "\\\n"

_BEFORE_A_LIST = ("=", "?", "*", "+", "@", "!")
_END_OF_WORD = re.compile(r"[ \t\n;&|()]|[<>](?!\()")
_OTHER_BRACES = re.compile(r"(?<!\{)\{([^{}]+)\}")
_VARIABLE = re.compile(r"\$([A-Za-z_][A-Za-z0-9_]*|[0-9@*#?!-]|\$(?!\{))")
_PLAIN_PARAMETER = re.compile(r"""\$\{([^{}'"`\\()]*)\}""")
_DOUBLED_PARAMETER = re.compile(r"""\$\{\{([#!]?\w[^{}'"`\\()]*)\}\}""")
_DOUBLED_NAME = re.compile(rf"\$\{{\{{({NAME})\}}\}}")
_DOUBTFUL_DOLLAR = re.compile(r"`|\$\{|\$\[|\$\$[('\[]|\$\\\n|\$\(\\\n\(")


class WordReader(ABC):
    """Reads from the position `at`, and notes what it finds in `script`."""

    def __init__(self, text: str, is_list: bool, is_column: Callable[[str], bool]) -> None:
        self.text = text
        self.at = 0
        self.script = Script(text)
        inside = f"{NAME}|{LINE}" if is_list else NAME
        self._field = re.compile(rf"\{{({inside})\}}")
        self._doubled_field = re.compile(rf"\{{(\{{(?:{inside})\}})\}}")
        self._is_column = is_column

    @abstractmethod
    def read_nested_commands(self) -> None:
        """Read the commands after an opening parenthesis, and the closing one."""

    @abstractmethod
    def read_nested_words(self) -> None:
        """Read the words after an opening parenthesis, and the closing one."""

    def has_more(self) -> bool:
        return self.at < len(self.text)

    def sees(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Return the match of a pattern that comes next, without moving past it."""
        return pattern.match(self.text, self.at)

    def take(self, text: str) -> bool:
        """Move past this text if it comes next."""
        is_next = self.text.startswith(text, self.at)
        if is_next:
            self.at += len(text)
        return is_next

    def take_match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := self.sees(pattern):
            self.at = match.end()
        return match

    def require_closed(self, opening: str) -> None:
        """Complain that the text has ended, unless its end was left unread."""
        if self.script.unread is None:
            raise InputError(f"--command: a {opening} is not closed")

    def read_word(self, subscripted: re.Pattern[str] | None = None) -> Word:
        """Read up to the next space or operator. `subscripted` matches up to the `[` of a subscript, if any."""
        start = self.at
        parts: list[Part] = []
        if subscripted and (opening := self.take_match(subscripted)):
            subscript = self._read_balanced("[", "]")
            self.script.arithmetic.append(subscript)
            parts += [PlainText(opening[0][:-1], is_quoted=False), Expansion("[]", is_quoted=False)]
        while self.has_more():
            part_start = self.at
            if self.take("<(") or self.take(">("):
                self.read_nested_commands()
                parts.append(Expansion(self.text[part_start : self.at], is_quoted=False))
            elif self._opens_list(parts) and self.take("("):
                self.read_nested_words()
                parts.append(Expansion(self.text[part_start : self.at], is_quoted=False))
            elif self.sees(_END_OF_WORD):
                break
            else:
                parts += self._read_unquoted()
        return Word(parts, start, self.at)

    @staticmethod
    def _opens_list(parts: list[Part]) -> bool:
        """Tell whether a parenthesis after these parts belongs to the word, as in `a=(…)` and `@(a|b)`."""
        last = parts[-1] if parts else None
        return isinstance(last, PlainText) and not last.is_quoted and last.text.endswith(_BEFORE_A_LIST)

    def _read_unquoted(self) -> list[Part]:
        if self.take(CONTINUATION):
            return []
        if self.take("\\"):
            return [self._read_character(is_quoted=True)]
        if self.take("'"):
            return self._read_single_quoted()
        if self.take("$'"):
            return self._read_dollar_quoted()
        if self.take('"') or self.take('$"'):
            return self._read_double_quoted()
        return [self._read_expanding_part(quote="")]

    def _read_expanding_part(self, quote: str) -> Part:
        """Read one part where the shell expands: outside of quotes, or between double ones."""
        is_quoted = bool(quote)
        return self._read_expansion(is_quoted) or self._read_braces(quote) or self._read_character(is_quoted)

    def _read_verbatim_part(self, quote: str) -> Part:
        """Read one part where the shell expands nothing: between single quotes."""
        return self._read_dollar_of_inner_shell() or self._read_braces(quote) or self._read_character(is_quoted=True)

    def _read_character(self, is_quoted: bool) -> PlainText:
        character = self.text[self.at : self.at + 1]
        self.at += len(character)
        return PlainText(character, is_quoted)

    def _read_single_quoted(self) -> list[Part]:
        parts: list[Part] = [PlainText("", is_quoted=True)]
        while not self.take("'"):
            if not self.has_more():
                self.require_closed("'")
                break
            parts.append(self._read_verbatim_part("'"))
        return parts

    def _read_dollar_of_inner_shell(self) -> PlainText | None:
        """Read the start of a `${…}` that is meant for another shell. In `'${{n}}'`, a column n is a field."""
        doubled = self.sees(_DOUBLED_NAME)
        if doubled and not self._is_column(doubled[1]):
            return PlainText(self._undouble(doubled, f"${{{doubled[1]}}}"), is_quoted=True)
        return PlainText("${", is_quoted=True) if self.take("${") else None

    def _read_dollar_quoted(self) -> list[Part]:
        parts: list[Part] = [PlainText("", is_quoted=True)]
        while not self.take("'"):
            if not self.has_more():
                self.require_closed("$'")
                break
            if self.text.startswith("\\'", self.at):  # dash ends the quote here, and bash does not.
                parts.append(self.leave_unread("\\' in $'…'"))
            elif self.take("\\"):
                parts += [PlainText("\\", is_quoted=True), self._read_character(is_quoted=True)]
            else:
                parts.append(self._read_verbatim_part("$'"))
        return parts

    def _read_double_quoted(self) -> list[Part]:
        parts: list[Part] = [PlainText("", is_quoted=True)]
        while not self.take('"'):
            if not self.has_more():
                self.require_closed('"')
                break
            if self.take(CONTINUATION):
                continue
            if self.take("\\"):
                parts.append(self._read_character(is_quoted=True))
            else:
                parts.append(self._read_expanding_part('"'))
        return parts

    def _read_braces(self, quote: str) -> Slot | PlainText | None:
        if doubled := self.sees(self._doubled_field):
            return PlainText(self._undouble(doubled, doubled[1]), bool(quote))
        if field := self.take_match(self._field):
            slot = Slot(field[1], quote, field.start(), field.end())
            self.script.replaced.append(slot)
            return slot
        if other := self.sees(_OTHER_BRACES):
            self.script.other_braces.append(OtherBraces(other[1], quote))
        return None

    def _undouble(self, doubled: re.Match[str], text: str) -> str:
        self.script.replaced.append(Undoubled(text, doubled.start(), doubled.end()))
        self.at = doubled.end()
        return text

    def _read_expansion(self, is_quoted: bool) -> Expansion | None:
        start = self.at
        if parameter := self.sees(_DOUBLED_PARAMETER):
            self.script.parameters.append(parameter[1])
            return Expansion(self._undouble(parameter, f"${{{parameter[1]}}}"), is_quoted)
        if parameter := self.take_match(_PLAIN_PARAMETER):
            self.script.parameters.append(parameter[1])
        elif doubtful := self.sees(_DOUBTFUL_DOLLAR):
            return self.leave_unread(doubtful[0].replace(CONTINUATION, "\\"))
        elif self.text.startswith("$((", self.at):
            if not self.read_arithmetic("$(("):
                return self.leave_unread("$((")
        elif self.take("$("):
            self.read_nested_commands()
        elif not self.take_match(_VARIABLE):
            return None
        return Expansion(self.text[start : self.at], is_quoted)

    def read_arithmetic(self, opening: str) -> bool:
        """Read `((…))` or `$((…))`. If the parentheses do not close together, they are subshells: read nothing."""
        start, before = self.at, self.script.copy()
        self.take(opening)
        expression = self._read_balanced("(", ")")
        if self.take(")") or self.script.unread:
            self.script.arithmetic.append(expression)
            return True
        self.at, self.script = start, before
        return False

    def _read_balanced(self, opening: str, closing: str) -> Word:
        """Read up to the bracket that closes the one before, and return what is between them."""
        start, depth = self.at, 1
        parts: list[Part] = []
        while self.has_more():
            if self.text[self.at] == opening:
                depth += 1
            elif self.text[self.at] == closing:
                depth -= 1
            if depth == 0:
                self.at += 1
                return Word(parts, start, self.at - 1)
            parts += self._read_unquoted()
        self.require_closed(opening)
        return Word(parts, start, self.at)

    def leave_unread(self, cause: str) -> Expansion:
        """Give up on the syntax of the rest, and only look for its braces."""
        unread = Unread(cause, self.at, [])
        self.script.unread = unread
        while self.has_more():
            is_quoted = self.text.count("'", unread.start, self.at) % 2 == 1
            if parameter := self.sees(_DOUBLED_NAME):
                self._undouble(parameter, f"${{{parameter[1]}}}")
            elif doubled := self.sees(self._doubled_field):
                self._undouble(doubled, doubled[1])
            elif field := self.take_match(self._field):
                unread.fields.append(field[1])
            elif not is_quoted and self.take("\\"):
                self._read_character(is_quoted=True)
            elif not self.take("${"):
                self.at += 1
        return Expansion(self.text[unread.start :], is_quoted=False)
