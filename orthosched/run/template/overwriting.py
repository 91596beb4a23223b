"""Refuses a row whose command would write over a file that it also names as something else.

The shell empties the target of `>` before the program starts. So `gzip -dc {x} > {x.}` destroys a file that has no
extension.
"""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product

from orthosched.model.words import printable
from orthosched.run.template.demands import UnsafeRow, text_of
from orthosched.run.template.fields import base_name, name_of
from orthosched.run.template.syntax import FIELD_MARK, Command, Literal, Part, Script, Slot, Word

_WRITING = (">", ">|", ">>", "&>", "&>>", ">&")
_OUTPUT_OPTIONS = ("-o", "--out", "--output")
_NO_READERS = ("echo", "printf", "basename", "dirname", "seq", "sleep", "for", "case")
_LABEL_OPTION = re.compile(r"--?([a-z]+[-_])?(name|id|sample|label|prefix|seed|title)")
_NUMBER = re.compile(r"-?[0-9.]+")
_FOLDER_OR_EXTENSION = re.compile(r"/|\.[A-Za-z]\w*\Z")
_OPTION_PREFIX = re.compile(r"[\w-]+=")


@dataclass(frozen=True)
class _Pair:
    """A word that names a file which is written, and a word that must not name the same file."""

    output: list[Part]
    other: list[Part]
    written: str  # the two words, for the message
    may_be_label: bool  # whether the other word may be no file at all, as in `simulate {seed} > {seed}`


class Overwriting:
    def __init__(self, script: Script) -> None:
        self._pairs = list(_pairs(script))

    def check(self, values: Mapping[str, str]) -> None:
        """Raise UnsafeRow if the values, which are given by field, make an input of an output."""
        for pair in self._pairs:
            output, other = text_of(pair.output, values), text_of(pair.other, values)
            if _is_same_file(output, other) and (not pair.may_be_label or _is_file(output)):
                raise UnsafeRow(
                    f'would write over "{printable(other, 60)}", since {pair.written} are the same file. '
                    "Give the output another name."
                )


def _is_same_file(first: str, second: str) -> bool:
    """Only paths with the same last name are looked up, so that most rows cost no call to the file system."""
    if not base_name(first) or base_name(first) != base_name(second):
        return False
    if first.startswith("/dev/") and not first.startswith("/dev/shm/"):
        return False
    try:
        return os.path.samefile(first, second)  # noqa: PTH121
    except (OSError, ValueError):
        return os.path.abspath(first) == os.path.abspath(second)  # noqa: PTH100


def _is_file(name: str) -> bool:
    """Tell a file's name from a label or a number: it has a folder or an extension, or there is such a file."""
    if _NUMBER.fullmatch(name):
        return False
    return _FOLDER_OR_EXTENSION.search(name) is not None or os.path.isfile(name)  # noqa: PTH113


def _pairs(script: Script) -> Iterator[_Pair]:
    named = [word for command in script.commands for word in _named_files(command)]
    read = [each.target for command in script.commands for each in command.redirections if each.operator == "<"]
    for command in script.commands:
        redirected = [each.target for each in command.redirections if each.operator in _WRITING]
        for output, other in product([*redirected, *_outputs_of_program(command)], [*named, *read]):
            if other is output or not _may_meet(output, other):
                continue
            if not other.slots and other not in read and not _is_file(text_of(_file_name(other), {})):
                continue
            # Another command may well name the output, but not in a way that is the same file only in some rows.
            is_derived = _is_derived(output, other)
            starts_together = output in redirected and command.pipeline.start <= other.start < command.pipeline.end
            if is_derived or starts_together:
                written = " and ".join(printable(script.source_of(word), 40) for word in (other, output))
                yield _Pair(output.parts, _file_name(other), written, may_be_label=not is_derived and other not in read)


def _may_meet(output: Word, other: Word) -> bool:
    """Tell whether some values could give two words the same last name. Other pairs need no check in each row."""
    if not output.slots and not other.slots:
        return False
    first, second = (re.split(f"[{FIELD_MARK}/=]", word.text)[-1] for word in (output, other))
    return first.endswith(second) or second.endswith(first)


def _is_derived(output: Word, other: Word) -> bool:
    """Tell whether two words have the same value with different modifiers."""
    if _spelling(_file_name(other)) == _spelling(output.parts):
        return False
    fields = product([slot.field for slot in output.slots], [slot.field for slot in other.slots])
    return any(first != second and name_of(first) == name_of(second) for first, second in fields)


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
