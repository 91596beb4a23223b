"""Refuses a row whose command would write over a file that it also names as something else.

The shell empties the target of `>` before the program starts. So `gzip -dc {x} > {x.}` destroys a file that has no
extension.
"""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from orthosched.model.names import inert
from orthosched.run.template.demands import UnsafeRow, text_of
from orthosched.run.template.fields import base_name, has_modifier
from orthosched.run.template.syntax import Command, Literal, Part, Script, Slot, Word

_WRITING = (">", ">|", ">>", "&>", "&>>", ">&")
_OUTPUT_OPTIONS = ("-o", "--out", "--output")
_NO_READERS = ("echo", "printf", "basename", "dirname", "seq", "sleep", "for", "case")
_LABEL_OPTION = re.compile(r"--?([a-z]+[-_])?(name|id|sample|label|prefix|seed|title)")
_OPTION_PREFIX = re.compile(r"[\w-]+=")


@dataclass(frozen=True)
class _Pair:
    """A word that names a file which is written, and a word that must not name the same file."""

    output: list[Part]
    other: list[Part]
    written: str  # the two words, for the message
    may_be_label: bool  # as in `simulate {name} > {name}`, which does no harm while there is no such file


class Overwriting:
    def __init__(self, script: Script) -> None:
        self._pairs = list(_pairs(script))

    def check(self, values: Mapping[str, str]) -> None:
        """Raise UnsafeRow if the values, which are given by field, make an input of an output."""
        for pair in self._pairs:
            output, other = text_of(pair.output, values), text_of(pair.other, values)
            if _is_same_file(output, other) and (not pair.may_be_label or _holds_data(output)):
                raise UnsafeRow(
                    f'would write over "{inert(other, 60)}", since {pair.written} are the same file. '
                    "Give the output another name."
                )


def _is_same_file(first: str, second: str) -> bool:
    """Only paths with the same last name are looked up, so that most rows cost no call to the file system."""
    if not base_name(first) or base_name(first) != base_name(second):
        return False
    if first.startswith("/dev/") and not first.startswith("/dev/shm/"):
        return False
    if first == second == "-":
        return False
    try:
        return os.path.samefile(first, second)  # noqa: PTH121
    except (OSError, ValueError):
        return os.path.normpath(first) == os.path.normpath(second)


def _holds_data(name: str) -> bool:
    is_number = re.fullmatch(r"[0-9.]+", name) is not None
    try:
        return not is_number and Path(name).is_file() and Path(name).stat().st_size > 0
    except (OSError, ValueError):
        return False


def _pairs(script: Script) -> Iterator[_Pair]:
    named = [word for command in script.commands for word in _named_files(command)]
    read = [each.target for command in script.commands for each in command.redirections if each.operator == "<"]
    for command in script.commands:
        redirected = [each.target for each in command.redirections if each.operator in _WRITING]
        for output in [*redirected, *_outputs_of_program(command)]:
            for other in [*named, *read]:
                slots = [*output.slots, *other.slots]
                if other is output or not slots:
                    continue
                is_alike = _spelling(_file_name(other)) == _spelling(output.parts)
                starts_together = output in redirected and command.pipeline.start <= other.start < command.pipeline.end
                # A later command may well read the output, but not under a name that is the same only in some rows.
                has_path_field = any(has_modifier(slot.field) for slot in slots)
                meets_by_accident = has_path_field and not is_alike and bool(output.slots and other.slots)
                if starts_together or meets_by_accident:
                    written = " and ".join(inert(script.text[word.start : word.end], 40) for word in (other, output))
                    yield _Pair(output.parts, _file_name(other), written, is_alike and other not in read)


def _named_files(command: Command) -> Iterator[Word]:
    """Yield the words of a command that may name a file."""
    program, _ = command.program_and_arguments()
    if program in _NO_READERS:
        return
    previous = ""
    for word in [*command.assignments, *command.words]:
        option = word.text.partition("=")[0] if word.text.startswith("-") else previous
        if not _LABEL_OPTION.fullmatch(option) or option.endswith(("file-name", "file_name")):
            yield word
        previous = word.text


def _outputs_of_program(command: Command) -> list[Word]:
    program, arguments = command.program_and_arguments()
    if program == "tee":
        return arguments
    return [word for option, word in pairwise(arguments) if option.text in _OUTPUT_OPTIONS]


def _file_name(word: Word) -> list[Part]:
    """Return the parts of a word without the `--input=` or `if=` in front of them."""
    prefix = _OPTION_PREFIX.match(word.text)
    if prefix is None:
        return word.parts
    end = next(at for at, part in enumerate(word.parts) if isinstance(part, Literal) and "=" in part.text)
    return word.parts[end + 1 :]


def _spelling(parts: list[Part]) -> str:
    return "".join(f"{{{part.field}}}" if isinstance(part, Slot) else part.text for part in parts)
