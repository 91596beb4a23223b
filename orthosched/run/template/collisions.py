"""Finds two rows whose commands write to the same file with `>`, which would leave the output of only one."""

import os
from dataclasses import dataclass
from pathlib import Path

from orthosched.run.template.overwriting import is_device
from orthosched.run.template.syntax import Expansion, Script, Word
from orthosched.run.template.values import FieldValues

_TRUNCATING = (">", ">|", "&>")
_FOLDER_CHANGERS = ("cd", "pushd")


@dataclass(frozen=True)
class Collision:
    earlier_row: int
    row: int
    file: str
    is_certain: bool  # It is not if a variable, a `cd` or a condition may keep the two rows apart.


def find_collision(script: Script, values: FieldValues) -> Collision | None:
    """Return the first certain collision, or else the first possible one. Only targets with a field count."""
    targets = [
        redirection.target
        for command in script.commands
        for redirection in command.redirections
        if redirection.operator in _TRUNCATING and redirection.target.slots
    ]
    certain = [target for target in targets if _is_certain(script, target)]
    collision = _first_collision(script, certain, values, is_certain=True)
    if collision is None and certain != targets:
        return _first_collision(script, targets, values, is_certain=False)
    return collision


def _is_certain(script: Script, target: Word) -> bool:
    """Tell whether every job writes to this target, and whether the values alone say which file it is."""
    changes_folder = any(
        command.program in _FOLDER_CHANGERS and command.words[0].start < target.start for command in script.commands
    )
    has_expansion = any(isinstance(part, Expansion) for part in target.parts)
    return not (changes_folder or has_expansion or script.has_branch())


def _first_collision(script: Script, targets: list[Word], values: FieldValues, is_certain: bool) -> Collision | None:
    first_writers: dict[str, int] = {}
    for target in targets:
        files = values.texts_of(target.parts)
        for row, identity in enumerate(_identities(script, target, files, values)):
            other = first_writers.setdefault(identity, row)
            if other != row and files[row] and not is_device(identity):
                return Collision(min(other, row), max(other, row), files[row], is_certain)
    return None


def _identities(script: Script, target: Word, files: list[str], values: FieldValues) -> list[str]:
    """Return a text for each row that is the same where the target seems to be the same file."""
    if folder := _starting_folder(script):
        files = list(map(os.path.join, values.texts_of(folder.parts), files))
    current_folder = f"{Path.cwd()}/"
    paths = [os.path.normpath(file if file.startswith("/") else current_folder + file) for file in files]
    nested = [slot for slot in script.slots_within(target) if slot not in target.slots]  # as in $(basename {x})
    if nested:
        return list(map("\0".join, zip(paths, values.texts_of(nested), strict=True)))
    return paths


def _starting_folder(script: Script) -> Word | None:
    """Return the folder of a `cd` with which the template starts. A later one may hold only for a subshell."""
    for command in script.commands:
        if command.program == "cd" and command.words[0].start == 0 and command.arguments:
            return command.arguments[-1]
    return None
