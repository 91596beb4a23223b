"""What a job's command tells of the job: its program, and the size of the files that it names."""

import hashlib
import json
import os
import re
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from orthosched.formats.text import write_text
from orthosched.model import Column, InputError
from orthosched.run.learning.trend import MOST_VALUE
from orthosched.system import host

SIZES_FILE = ".inputs"  # in a run's folder, so that it serves as a history even when its inputs are gone
SAMPLE = 500  # If none of so many jobs names a file, the others are not looked at.

_WORD = re.compile(r"""(?:[^\s;|&<>()'"\\]|'[^']*'|"[^"]*"|\\.)+|>[|&]?""")
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)"|\\(.)""")
_BEFORE_AN_OUTPUT = {">", ">|", ">&", "-o", "--out", "--output", "tee"}
_OUTPUT_OPTIONS = ("--out=", "--output=", "of=")
_PROGRAM = re.compile(r"\s*(?:\w+=\S*\s+)*(?:\S*/)?(\S*)\s*(?:\S*/)?(\S*)")
_INTERPRETER = re.compile(r"python[0-9.]*|(ba|da|z)?sh|Rscript|perl|ruby|julia|node")


def program_of(command: str) -> str:
    """Return the name of the first program, with that of its script if it is an interpreter."""
    found = _PROGRAM.match(command)
    program, argument = found.groups() if found else ("", "")
    return f"{program} {argument}" if _INTERPRETER.fullmatch(program) else program


def input_sizes(commands: Sequence[str], fields: Iterable[Sequence[str]] = ()) -> Column:
    """Return the bytes of the files that each command names, which are 0 if it names none.

    A file that all of them name, such as a script or an index, does not count, and neither does an evident output.
    `fields` has each job's value of each field, since a value may stand where no word of the shell begins.
    """
    jobs, columns = range(len(commands)), list(fields)

    def names_in(job: int) -> set[str]:
        return _possible_inputs(commands[job], [values[job] for values in columns])

    sample = [names_in(job) for job in jobs[:: max(1, len(jobs) // SAMPLE)]]
    common = set.intersection(*sample) if sample else set()
    if not any(_total_size(names - common) for names in sample):
        return np.zeros(len(jobs), np.int64)
    return np.array([_total_size(names_in(job) - common) for job in jobs], np.int64)


def _possible_inputs(command: str, values: list[str]) -> set[str]:
    names, outputs, previous = set(values), set[str](), ""
    for quoted in _WORD.findall(command):
        word = _QUOTED.sub(r"\1\2\3", quoted)
        is_output = previous in _BEFORE_AN_OUTPUT or word.startswith(_OUTPUT_OPTIONS)
        (outputs if is_output else names).update((word, word.partition("=")[2]))
        previous = quoted
    return names - outputs


def _total_size(names: Iterable[str]) -> int:
    """Return the bytes of those that are files. An empty file counts as one byte, to tell it from none."""
    sizes = {}
    for name in names:
        with suppress(OSError, ValueError):
            file = os.stat(host.system_bytes(name))  # noqa: PTH116 (a Path costs more than the call)
            if stat.S_ISREG(file.st_mode):
                sizes[file.st_dev, file.st_ino] = max(1, file.st_size)
    return min(sum(sizes.values()), MOST_VALUE)


def record_sizes(folder: Path, commands: Sequence[str], sizes: Column) -> None:
    """Add these sizes to those that the folder has. A run can do without the file."""
    new = {_key(command): size for command, size in zip(commands, sizes.tolist(), strict=True) if size}
    if new:
        with suppress(OSError, InputError):
            write_text(folder / SIZES_FILE, [json.dumps(_read_sizes(folder) | new)])


def recorded_sizes(folder: Path, commands: Sequence[str]) -> Column:
    """Return the sizes that the inputs of a run's commands had. If it recorded none, look at the files as they are."""
    sizes = _read_sizes(folder)
    if not sizes:
        return input_sizes(commands)
    return np.array([sizes.get(_key(command), 0) for command in commands], np.int64)


def _read_sizes(folder: Path) -> dict[str, int]:
    try:
        members = json.loads((folder / SIZES_FILE).read_bytes())
        return {key: size for key, size in members.items() if type(size) is int and 0 < size <= MOST_VALUE}
    except (OSError, ValueError, AttributeError, RecursionError):
        return {}


def _key(command: str) -> str:
    return hashlib.sha256(command.encode(errors="replace")).hexdigest()[:16]
