"""Refuses the values that no quotes can keep as text at their place."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from orthosched.model.words import printable
from orthosched.run.template.evaluation import EvaluatedFields, find_evaluated_fields
from orthosched.run.template.syntax import FIELD_MARK, WRITTEN_SEQUENCE, Part, Script, Slot, Word, outline_of
from orthosched.run.template.values import FieldValues, Refusal


@dataclass(frozen=True)
class _ValueRule:
    allowed: re.Pattern[str]
    reason: str


_NUMBER = _ValueRule(
    re.compile(r"-?(0|[1-9][0-9]*)"),
    "but the shell computes with it, so it must be a whole number without leading zeros",
)
_DIGITS = _ValueRule(re.compile(r"[0-9]+"), "but the shell computes with it, so it must be a whole number")
_COUNTER = _ValueRule(re.compile(r"\s*([-+]?([0-9]+|0[xX][0-9a-fA-F]+))?\s*"), _DIGITS.reason)
_END_OF_SEQUENCE = _ValueRule(re.compile(r"-?[0-9]+"), "but in a sequence such as {1..9} it must be a whole number")
_EXPANDED_TWICE = _ValueRule(re.compile(r"[\w./:@%+=,-]+"), "which bash would expand again after >&. Write > FILE 2>&1")
_VARIABLE_NAME = _ValueRule(re.compile(r"\w+", re.ASCII), "but before the = it must be the name of a variable")
_NO_OPTION_V = _ValueRule(
    re.compile(r"(?!-v).*", re.DOTALL), "which printf would take for its option -v. Write printf %s"
)
_NO_CONNECTION = _ValueRule(
    re.compile(r"(?!/dev/(tcp|udp)/).*", re.DOTALL), "which bash would open as a network connection, and not as a file"
)

_SUBSTITUTION = re.compile(r"`|\$[({\[]|[<>]\(")
_SUBSTITUTION_IN_SUBSCRIPT = re.compile(r"\[.*(`|\$[({\[])", re.DOTALL)
_EVALUATED = (
    "which the shell could run as code: the command computes with variables, or names them, in a way that this value "
    "may reach. Put that part in a script, and pass the field to it"
)


class ValueRules:
    """What one template asks of its values."""

    def __init__(self, script: Script) -> None:
        found = find_evaluated_fields(script)
        self._rules: list[tuple[list[Part], _ValueRule]] = [
            (word.parts, rule) for word, rule in _rules_for_words(script)
        ]
        self._rules += [([slot], rule) for slot, rule in _rules_for_values(script, found)]
        self._fields = _fields_of(script.slots)
        self._evaluated = _fields_of(found.evaluated)
        self._doubtful = _fields_of(found.doubtful)

    def refusals(self, values: FieldValues) -> Iterator[Refusal]:
        """Yield the first row that breaks each rule."""
        for parts, rule in self._rules:
            for row, text in enumerate(values.texts_of(parts)):
                if not rule.allowed.fullmatch(text):
                    slot = next(part for part in parts if isinstance(part, Slot))
                    yield _refusal(values, row, slot.field, rule.reason)
                    break
        if self._evaluated or self._doubtful:
            for row in range(values.rows):
                if (field := self._field_with_code(values, row)) is not None:
                    yield _refusal(values, row, field, _EVALUATED)
                    break

    def _field_with_code(self, values: FieldValues, row: int) -> str | None:
        """Return a field whose value holds a substitution that the shell could come to run."""
        evaluated = [values.by_field[field][row] for field in self._evaluated]
        has_open_dollar = any(value.endswith("$") for value in evaluated)
        for field, value in zip(self._evaluated, evaluated, strict=True):
            if _SUBSTITUTION.search(value) or (has_open_dollar and value.startswith(("(", "{"))):
                return field
        # An evaluated value can be the name of a variable that holds another field.
        may_name_variable = any(re.search("[A-Za-z_]", value) for value in evaluated)
        suspects = self._fields if may_name_variable else self._doubtful
        for field in suspects:
            if _SUBSTITUTION_IN_SUBSCRIPT.search(values.by_field[field][row]):
                return field
        return None


def read_before_variables(script: Script) -> list[Slot]:
    """Return the fields that the shell reads before it expands variables, so that no variable can stand for them."""
    rules = _rules_for_values(script, find_evaluated_fields(script))
    return [slot for slot, rule in rules if rule in (_END_OF_SEQUENCE, _VARIABLE_NAME)]


def _fields_of(slots: Iterable[Slot]) -> list[str]:
    return list(dict.fromkeys(slot.field for slot in slots))


def _refusal(values: FieldValues, row: int, field: str, reason: str) -> Refusal:
    value = values.by_field[field][row]
    return Refusal(row, f'has "{printable(value, 60)}" for {{{printable(field, 40)}}}, {reason}.')


def _rules_for_values(script: Script, found: EvaluatedFields) -> Iterator[tuple[Slot, _ValueRule]]:
    for slot in found.numbers:
        continues_number = re.search(r"[1-9#]\Z", script.text[: slot.start])  # as in 10#{month}
        yield slot, _DIGITS if continues_number else _NUMBER
    for slot in found.counters:
        yield slot, _COUNTER
    for command in script.commands:
        for word in command.all_words:
            for sequence in WRITTEN_SEQUENCE.finditer(word.outline):
                yield from ((slot, _END_OF_SEQUENCE) for slot in _slots_between(word, *sequence.span()))
        for word in command.assignments:
            yield from ((slot, _VARIABLE_NAME) for slot in _slots_between(word, 0, word.outline.index("=")))
        for target in command.targets_of(">&"):
            yield from ((slot, _EXPANDED_TWICE) for slot in script.slots_within(target))


def _rules_for_words(script: Script) -> Iterator[tuple[Word, _ValueRule]]:
    for command in script.commands:
        arguments = command.arguments
        if command.program == "printf" and arguments and arguments[0].text.startswith((FIELD_MARK, f"-{FIELD_MARK}")):
            yield arguments[0], _NO_OPTION_V
        for redirection in command.redirections:
            target = redirection.target
            is_written_connection = target.text.startswith(("/dev/tcp/", "/dev/udp/"))
            if target.slots and redirection.operator != "<<<" and not is_written_connection:
                yield target, _NO_CONNECTION


def _slots_between(word: Word, start: int, end: int) -> Iterator[Slot]:
    """Yield the fields in a stretch of the word's outline."""
    position = 0
    for part in word.parts:
        if isinstance(part, Slot) and start <= position < end:
            yield part
        position += len(outline_of(part))
