"""Refuses the values that no quotes can keep as text at their place."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from orthosched.model import InputError
from orthosched.model.words import printable
from orthosched.run.template.evaluation import Evaluation
from orthosched.run.template.syntax import FIELD_MARK, WRITTEN_SEQUENCE, Part, Script, Slot, Word, outline_of


class UnsafeRow(InputError):
    """A row cannot be put into the template. The message continues a sentence that begins with the job."""


@dataclass(frozen=True)
class _Rule:
    allowed: re.Pattern[str]
    reason: str


_NUMBER = _Rule(
    re.compile(r"-?(0|[1-9][0-9]*)"),
    "but the shell computes with it, so it must be a whole number without leading zeros",
)
_DIGITS = _Rule(re.compile(r"[0-9]+"), "but the shell computes with it, so it must be a whole number")
_COUNTER = _Rule(re.compile(r"\s*([-+]?([0-9]+|0[xX][0-9a-fA-F]+))?\s*"), _DIGITS.reason)
_END_OF_SEQUENCE = _Rule(re.compile(r"-?[0-9]+"), "but in a sequence such as {1..9} it must be a whole number")
_EXPANDED_TWICE = _Rule(re.compile(r"[\w./:@%+=,-]+"), "which bash would expand again after >&. Write > FILE 2>&1")
_VARIABLE_NAME = _Rule(re.compile(r"\w+", re.ASCII), "but before the = it must be the name of a variable")
_NO_OPTION_V = _Rule(re.compile(r"(?!-v).*", re.DOTALL), "which printf would take for its option -v. Write printf %s")
_NO_CONNECTION = _Rule(
    re.compile(r"(?!/dev/(tcp|udp)/).*", re.DOTALL), "which bash would open as a network connection, and not as a file"
)

_SUBSTITUTION = re.compile(r"`|\$[({\[]|[<>]\(")
_SUBSTITUTION_IN_SUBSCRIPT = re.compile(r"\[.*(`|\$[({\[])", re.DOTALL)
_EVALUATED = (
    "which the shell could run as code: the command computes with variables, or names them, in a way that this value "
    "may reach. Put that part in a script, and pass the field to it"
)


class Demands:
    """What one template asks of its values."""

    def __init__(self, script: Script) -> None:
        evaluation = Evaluation(script)
        self._rules = [(word.parts, rule) for word, rule in _rules_for_words(script)]
        for slot, rule in _rules_for_values(script, evaluation):
            self._rules.append(([slot], rule))
        self._fields = _fields_of(script.slots)
        self._evaluated = _fields_of(evaluation.evaluated)
        self._doubtful = _fields_of(evaluation.doubtful)

    def check(self, values: Mapping[str, str]) -> None:
        """Raise UnsafeRow unless the values, which are given by field, meet the demands."""
        for parts, rule in self._rules:
            if not rule.allowed.fullmatch(text_of(parts, values)):
                slot = next(part for part in parts if isinstance(part, Slot))
                raise _refusal(slot.field, values, rule.reason)
        if self._evaluated or self._doubtful:
            for field in self._runnable(values):
                raise _refusal(field, values, _EVALUATED)

    def _runnable(self, values: Mapping[str, str]) -> Iterator[str]:
        """Yield the fields whose values hold a substitution that the shell could come to run."""
        evaluated = [values[field] for field in self._evaluated]
        has_open_dollar = any(value.endswith("$") for value in evaluated)
        for field, value in zip(self._evaluated, evaluated, strict=True):
            if _SUBSTITUTION.search(value) or (has_open_dollar and value.startswith(("(", "{"))):
                yield field
        # An evaluated value can be the name of a variable that holds another field.
        may_name_variable = any(re.search("[A-Za-z_]", value) for value in evaluated)
        for field in self._fields if may_name_variable else self._doubtful:
            if _SUBSTITUTION_IN_SUBSCRIPT.search(values[field]):
                yield field


def text_of(parts: list[Part], values: Mapping[str, str]) -> str:
    """Return a word as a program gets it, except that its expansions stay as they are written."""
    return "".join([values[part.field] if isinstance(part, Slot) else part.text for part in parts])


def _fields_of(slots: Iterable[Slot]) -> list[str]:
    return list(dict.fromkeys(slot.field for slot in slots))


def _refusal(field: str, values: Mapping[str, str], reason: str) -> UnsafeRow:
    return UnsafeRow(f'has "{printable(values[field], 60)}" for {{{printable(field, 40)}}}, {reason}.')


def _rules_for_values(script: Script, evaluation: Evaluation) -> Iterator[tuple[Slot, _Rule]]:
    for slot in evaluation.numbers:
        continues_number = re.search(r"[1-9#]\Z", script.text[: slot.start])  # as in 10#{month}
        yield slot, _DIGITS if continues_number else _NUMBER
    for slot in evaluation.counters:
        yield slot, _COUNTER
    for command in script.commands:
        for word in command.all_words:
            for sequence in WRITTEN_SEQUENCE.finditer(word.outline):
                yield from ((slot, _END_OF_SEQUENCE) for slot in _slots_between(word, *sequence.span()))
        for word in command.assignments:
            yield from ((slot, _VARIABLE_NAME) for slot in _slots_between(word, 0, word.outline.index("=")))
        for redirection in command.redirections:
            if redirection.operator == ">&":
                yield from ((slot, _EXPANDED_TWICE) for slot in script.slots_within(redirection.target))


def _rules_for_words(script: Script) -> Iterator[tuple[Word, _Rule]]:
    for command in script.commands:
        program, arguments = command.program_and_arguments()
        if program == "printf" and arguments and arguments[0].text.startswith((FIELD_MARK, f"-{FIELD_MARK}")):
            yield arguments[0], _NO_OPTION_V
        for redirection in command.redirections:
            target = redirection.target
            is_meant = target.text.startswith(("/dev/tcp/", "/dev/udp/"))
            if target.slots and redirection.operator != "<<<" and not is_meant:
                yield target, _NO_CONNECTION


def _slots_between(word: Word, start: int, end: int) -> Iterator[Slot]:
    """Yield the fields in a stretch of the word's outline."""
    position = 0
    for part in word.parts:
        if isinstance(part, Slot) and start <= position < end:
            yield part
        position += len(outline_of(part))
