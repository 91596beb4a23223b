"""Writes values into a template, each with the quotes that keep it text at its place.

A resume compares the text of commands. So a value that needs no quotes gets none, and any change to what is quoted
makes finished jobs run again.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from orthosched.run.template.syntax import (
    FIELD_MARK,
    WRITTEN_SEQUENCE,
    CommandKind,
    Script,
    ShellCommand,
    Slot,
    Word,
    outline_of,
)
from orthosched.run.template.values import FieldValues, join_in_each_row
from orthosched.run.template.words import CONTINUATION

_PLAIN_VALUE = re.compile(r"[\w./:@%+-]+", re.ASCII)

# After these, a bare value would lengthen the name of a variable or of a user.
_OPEN_NAME = re.compile(r"[$~]\w*$|\$\w+(\\\n)+\w*\Z")
_OPEN_USER = re.compile(r"(\A|=|=.*:)~[\w.+-]*\Z")
_OPEN_NAME_IN_BRACES = re.compile(r"[$~]\w*(\{[^{}]*,[^{}]*\}|(,[^{}]*)?\}|\{([^{}]*,)?)\w*\Z")
_BRACES_WITH_COMMA = re.compile(r"(?<!\$)\{.*,.*\}")
_PARAMETER = re.compile(r"\$\{[^{}]*\}")

# Whole words that the shell would take for syntax.
_RESERVED_WORD = re.compile(
    r"\A(if|then|elif|else|fi|for|in|while|until|do|done|case|esac|select|function|time|coproc)\Z"
)
_END_OF_CASE = re.compile(r"\Aesac\Z")
_CONDITIONAL_OPERATOR = re.compile(r"\A-[A-Za-z]{1,2}\Z")
_DESCRIPTOR = re.compile(r"\A([0-9]+|\{\w+\})\Z")
_SEQUENCE = re.compile(r"\{[\w+-]+\.\.[\w+-]+(\.\.[\w+-]+)?\}|\{.*\.\..*,.*\}|\{.*,.*\.\..*\}", re.DOTALL)
_PATTERN_OPERATOR = re.compile(r"[@+]\Z")
_REGEX_OPERATOR = re.compile(r"[.+:-]")
_TILDE_IN_PATH = re.compile(":~")

_BRACES_WITHOUT_COMMA = re.compile(r"\{[^{},]*\0[^{},]*\}")


@dataclass(frozen=True)
class _RiskyWord:
    """A word whose fields get quotes in the rows where it would otherwise match a pattern."""

    pieces: list[str | Slot]
    slots: list[Slot]
    pattern: re.Pattern[str]


class CommandWriter:
    def __init__(self, script: Script) -> None:
        self._pieces = script.pieces(0, len(script.text))
        self._slots = script.slots
        self._always_quoted = set(_always_quoted(script))
        for expression in script.arithmetic:  # Only numbers get there, and quotes would be an error.
            self._always_quoted -= set(expression.slots)
        self._risky_words = [risky for command in script.commands for risky in _risky_words(script, command)]

    def write(self, values: FieldValues) -> list[str]:
        """Return the command of each row."""
        written = {slot: self._written(slot, values.by_field[slot.field]) for slot in self._slots}
        for risky in self._risky_words:
            for row, word in enumerate(_joined(risky.pieces, written, values.rows)):
                if risky.pattern.search(word.replace(CONTINUATION, "")):
                    for slot in risky.slots:
                        written[slot][row] = _quoted(values.by_field[slot.field][row], slot.quote)
        return _joined(self._pieces, written, values.rows)

    def _written(self, slot: Slot, values: Sequence[str]) -> list[str]:
        """Return the values as they stand in the commands, unless a risky word calls for more quotes."""
        if slot in self._always_quoted:
            return [_quoted(value, slot.quote) for value in values]
        return [value if _PLAIN_VALUE.fullmatch(value) else _quoted(value, slot.quote) for value in values]


def _joined(pieces: list[str | Slot], written: Mapping[Slot, list[str]], rows: int) -> list[str]:
    return join_in_each_row([piece if isinstance(piece, str) else written[piece] for piece in pieces], rows)


def _quoted(value: str, open_quote: str) -> str:
    """Return the value between single quotes. Another quote that is open is closed before it, and opened again."""
    escaped = value.replace("'", "'\\''")
    if open_quote == "'":
        return escaped
    closing = open_quote.removeprefix("$")
    return f"{closing}'{escaped}'{open_quote}"


def _always_quoted(script: Script) -> Iterator[Slot]:
    for slot in script.slots:
        follows_name = _OPEN_NAME.search(script.text[: slot.start])
        precedes_redirection = script.text.startswith(("<", ">"), slot.end)
        if follows_name or precedes_redirection or slot.quote == "$'":
            yield slot
    for word in script.words:
        yield from _after_open_name(word)


def _after_open_name(word: Word) -> Iterator[Slot]:
    """Yield the fields after `~a.`, and those that a brace expansion puts after a name, as in `{$a,b}{x}`."""
    has_brace_expansion = _BRACES_WITH_COMMA.search(word.outline)
    before = ""
    for part in word.parts:
        is_open = _OPEN_USER.search(before) or (has_brace_expansion and _OPEN_NAME_IN_BRACES.search(before))
        if isinstance(part, Slot) and not part.quote and is_open:
            yield part
        before += _PARAMETER.sub("'", outline_of(part))


def _in_regular_expressions(script: Script, condition: ShellCommand) -> Iterator[Slot]:
    """Yield the unquoted fields after `=~`. We read an expression with parentheses as several words."""
    is_inside, previous_end = False, 0
    for word in condition.words:
        between = script.text[previous_end : word.start]
        if "&&" in between or "||" in between:
            is_inside = False
        if is_inside:
            yield from (slot for slot in script.slots_within(word) if not slot.quote)
        is_inside = is_inside or word.outline == "=~"
        previous_end = word.end


def _risky_words(script: Script, command: ShellCommand) -> Iterator[_RiskyWord]:
    for word in command.all_words:
        if bare := [slot for slot in word.slots if not slot.quote]:
            for pattern in _syntax_patterns(script, command, word):
                yield _RiskyWord(script.pieces(word.start, word.end), bare, pattern)
    if command.kind is CommandKind.CONDITION:
        for slot in _in_regular_expressions(script, command):
            yield _RiskyWord([slot], [slot], _REGEX_OPERATOR)


def _syntax_patterns(script: Script, command: ShellCommand, word: Word) -> Iterator[re.Pattern[str]]:
    """Yield the patterns of the syntax that bare values could make of this word."""
    is_first = word.start == min(each.start for each in command.all_words) and word in command.words
    if command.kind is CommandKind.SIMPLE and is_first and not command.assignments:
        yield _RESERVED_WORD
    if command.kind is CommandKind.PATTERNS and is_first:
        yield _END_OF_CASE
    if command.kind is CommandKind.CONDITION:
        yield _CONDITIONAL_OPERATOR
    if script.text.startswith(("<", ">"), word.end):
        yield _DESCRIPTOR
    if script.text.startswith("(", word.end):
        yield _PATTERN_OPERATOR
    if f"{FIELD_MARK}~" in word.outline and "=" in word.outline:
        yield _TILDE_IN_PATH
    if _BRACES_WITHOUT_COMMA.search(WRITTEN_SEQUENCE.sub("", word.outline)):
        yield _SEQUENCE
