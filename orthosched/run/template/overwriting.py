"""Refuses a row whose command would write over a file that it also names as something else.

The shell empties the target of `>` before the program starts. So `gzip -dc {x} > {x.}` destroys a file that has no
extension.
"""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

from orthosched.model.words import printable
from orthosched.run.template.fields import base_name, name_of
from orthosched.run.template.syntax import FIELD_MARK, Part, PlainText, Script, ShellCommand, Slot, Word
from orthosched.run.template.values import FieldValues, Refusal

_WRITING = (">", ">|", ">>", "&>", "&>>", ">&")
_OUTPUT_OPTIONS = ("-o", "--out", "--output")
_PROGRAMS_THAT_READ_NO_FILE = ("echo", "printf", "basename", "dirname", "seq", "sleep", "for", "case")
_LABEL_OPTION = re.compile(r"--?([a-z]+[-_])?(name|id|sample|label|prefix|seed|title)")
_LOG_OPTION = re.compile(r"--?log([-_]?(file|path))?", re.IGNORECASE)
_NUMBER = re.compile(r"-?[0-9.]+")
_FOLDER_OR_EXTENSION = re.compile(r"/|\.[A-Za-z]\w*\Z")
_OPTION_PREFIX = re.compile(r"[\w-]+=")


@dataclass(frozen=True)
class _WordPair:
    """A word that names a file which is written, and a word that must not name the same file."""

    output: list[Part]
    other: list[Part]
    description: str  # the two words, as the template has them
    may_be_label: bool  # whether the other word may be no file at all, as in `simulate {seed} > {seed}`


class OverwriteCheck:
    def __init__(self, script: Script) -> None:
        self._pairs = list(_word_pairs(script))

    def refusals(self, values: FieldValues) -> Iterator[Refusal]:
        """Yield the rows whose values make an output of an input."""
        for pair in self._pairs:
            outputs, others = values.texts_of(pair.output), values.texts_of(pair.other)
            for row, (output, other) in enumerate(zip(outputs, others, strict=True)):
                # Comparing the last names first spares most rows a call to the file system.
                if base_name(output) == base_name(other) and (refusal := _refusal(pair, row, output, other)):
                    yield refusal
                    if not refusal.depends_on_files:
                        break


def is_device(path: str) -> bool:
    """Tell whether a path is one such as /dev/null, which loses nothing when it is written twice."""
    return path.startswith("/dev/") and not path.startswith("/dev/shm/")


def _refusal(pair: _WordPair, row: int, output: str, other: str) -> Refusal | None:
    """Judge two words with the same last name. One that looks like a label counts as a file only if it is one."""
    if not base_name(output) or is_device(output):
        return None
    is_constant = not any(isinstance(part, Slot) for part in pair.other)
    labels = [word for word in ([output, other] if is_constant else [output]) if not _looks_like_a_path(word)]
    must_exist = pair.may_be_label and bool(labels)
    if must_exist and (any(map(_NUMBER.fullmatch, labels)) or not os.path.isfile(other)):  # noqa: PTH113
        return None
    is_same_path = os.path.abspath(output) == os.path.abspath(other)  # noqa: PTH100
    try:
        is_same_file = os.path.samefile(output, other)  # noqa: PTH121
    except (OSError, ValueError):
        is_same_file = is_same_path
    if not is_same_file:
        return None
    reason = (
        f'would write over "{printable(other, 60)}", since {pair.description} are the same file. '
        "Give the output another name."
    )
    return Refusal(row, reason, depends_on_files=must_exist or not is_same_path)


def _looks_like_a_path(word: str) -> bool:
    return _FOLDER_OR_EXTENSION.search(word) is not None


def _word_pairs(script: Script) -> Iterator[_WordPair]:
    options = {word: option for command in script.commands for option, word in _possible_files(command)}
    inputs = [target for command in script.commands for target in command.targets_of("<")]
    for command in script.commands:
        redirected = command.targets_of(*_WRITING)
        for output, other in product([*redirected, *_outputs_of_program(command)], [*options, *inputs]):
            if other is output or not _may_have_same_last_name(output, other):
                continue
            if other not in inputs and _is_fixed_label(other):
                continue
            # Another command may well name the output, but not in a way that is the same file only in some rows.
            is_derived = _is_derived(output, other)
            starts_together = output in redirected and command.pipeline.start <= other.start < command.pipeline.end
            is_log = _LOG_OPTION.fullmatch(options.get(other, "")) and _is_spelled_alike(output, other)
            if is_derived or (starts_together and not is_log):
                description = " and ".join(printable(script.source_of(word), 40) for word in (other, output))
                may_be_label = not is_derived and other not in inputs
                yield _WordPair(output.parts, _file_name(other), description, may_be_label)


def _may_have_same_last_name(output: Word, other: Word) -> bool:
    """Tell whether some values could give two words the same last name. Other pairs need no check in each row."""
    if not output.slots and not other.slots:
        return False
    first, second = (re.split(f"[{FIELD_MARK}/=]", word.text)[-1] for word in (output, other))
    return first.endswith(second) or second.endswith(first)


def _is_fixed_label(word: Word) -> bool:
    """Tell whether a word has no field and names no file, as most programs and options."""
    text = _spelling(_file_name(word))
    return not (word.slots or _looks_like_a_path(text) or os.path.isfile(text))  # noqa: PTH113


def _is_derived(output: Word, other: Word) -> bool:
    """Tell whether two words have the same value with different modifiers."""
    if _is_spelled_alike(output, other):
        return False
    fields = product([slot.field for slot in output.slots], [slot.field for slot in other.slots])
    return any(first != second and name_of(first) == name_of(second) for first, second in fields)


def _is_spelled_alike(output: Word, other: Word) -> bool:
    return _spelling(output.parts) == _spelling(_file_name(other))


def _possible_files(command: ShellCommand) -> Iterator[tuple[str, Word]]:
    """Yield the words of a command that may name a file, each after the option whose value it may be."""
    if command.program in _PROGRAMS_THAT_READ_NO_FILE:
        return
    previous = ""
    for word in [*command.assignments, *command.words]:
        option = word.text.partition("=")[0] if word.text.startswith("-") else previous
        if not _LABEL_OPTION.fullmatch(option) or option.endswith(("file-name", "file_name")):
            yield option, word
        previous = word.text


def _outputs_of_program(command: ShellCommand) -> list[Word]:
    if command.program == "tee":
        return command.arguments
    return [word for option, word in pairwise(command.arguments) if option.text in _OUTPUT_OPTIONS]


def _file_name(word: Word) -> list[Part]:
    """Return the parts of a word without the `--input=` or `if=` in front of them."""
    if not _OPTION_PREFIX.match(word.text):
        return word.parts
    end = next(at for at, part in enumerate(word.parts) if isinstance(part, PlainText) and "=" in part.text)
    return word.parts[end + 1 :]


def _spelling(parts: list[Part]) -> str:
    return "".join(f"{{{part.field}}}" if isinstance(part, Slot) else part.text for part in parts)
