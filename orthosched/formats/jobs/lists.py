"""Lists with one job on each line, which only `run` takes."""

import os
import re
from collections import Counter

import numpy as np

from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.options import ReadOptions, RunReading
from orthosched.formats.jobs.sheet_header import is_known_header
from orthosched.formats.text import InputFile, check_job_count, columns_named
from orthosched.model import CORES, DEMAND, InputError, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable

NOT_FOR_RUNNING = "--format lines is only for `run`: a list has no durations. Give a table with a duration column."
_FOR_ANY_FILE = ("format", "encoding", "skip_oversized")  # the options that are not about columns


def is_list(source: InputFile, options: ReadOptions) -> bool:
    """Tell whether --format says so, or else the template: one that has `{}` and names no column."""
    run = options.for_run
    if options.format is not None or run is None:
        return options.format == "lines"
    if not run.has_line_field or run.columns or source.is_workbook:
        return False
    numbers, lines, _ = _job_lines(source.data[: 1 << 16].decode(errors="ignore"))
    if not lines or os.path.lexists(lines[0]):
        return True
    cells = [cell.strip(' "') for cell in re.split("[,;\t|]", lines[0])]
    if any(columns_named(cells, name) for name in run.own_fields):
        return False  # `{id}` or `{cores}` does name a column here
    if any(cell.replace("_", "").replace(" ", "").isalpha() and is_known_header(cell) for cell in cells):
        raise InputError(
            f'{source.name}, row {numbers[0]}: "{printable(lines[0], 60)}" looks like a header, '
            "but the template has {} and names no column. "
            "Give --format lines if each line is a job, or --format csv if this is a table."
        )
    return True


def read_list(source: InputFile, options: ReadOptions) -> Listing:
    """Make a job of each line that is neither blank nor a comment. Its id is the line, so no other line affects it."""
    run = options.for_run
    assert run is not None
    _check_fits(source, options)
    numbers, lines, comments = _job_lines(source.data.decode())
    check_job_count(len(lines), source.name)
    name, texts = source.name, TextColumn.of(lines)
    if not run.has_template and b"\\" in texts.data:
        _check_continuations(name, numbers, lines)
    durations = Amounts(Decimals.whole_numbers(np.zeros(len(lines), np.int64)))
    jobs = WrittenJobs(durations, {}, make_unique(texts), lambda job: f"{name}, row {numbers[job]}")
    blank = max(numbers[-1:] + list(comments)[-1:], default=0) - len(lines) - len(comments)
    return Listing(
        name,
        _reading(options, run),
        jobs,
        rows=len(lines) + len(comments) + blank,
        left_out=+Counter({"starting with #": len(comments), "being blank": blank}),
        warnings=tuple(
            f'{name}, row {number}: "{printable(line, 60)}" was left out as a comment, but there is such a file. '
            "If it is a job, write ./ in front."
            for number, line in comments.items()
            if run.has_template and os.path.lexists(line)
        ),
        stems=texts,
        is_list=True,
    )


def _job_lines(text: str) -> tuple[list[int], list[str], dict[int, str]]:
    """Return the numbers of the jobs' lines, those lines, and the comments by their numbers.

    Spaces at the ends of a line stay, since they may belong to a file's name.
    """
    numbers, lines, comments = [], [], {}
    text = text.replace("\n\ufeff", "\n")  # where files were joined
    for number, line in enumerate(text.split("\n" if "\n" in text else "\r"), 1):
        content = line.lstrip()
        if content.startswith("#"):
            comments[number] = line.rstrip("\r")
        elif content:
            numbers.append(number)
            lines.append(line.rstrip("\r"))
    return numbers, lines, comments


def _check_fits(source: InputFile, options: ReadOptions) -> None:
    if source.is_workbook:
        raise InputError(f"{source.name}: this is a zip or xlsx file, not a list of lines")
    if source.not_utf8_at is not None:
        raise InputError(
            f"{source.name}, row {source.not_utf8_at}: this line is not UTF-8. If it names a file, rename the file. "
            "If the list was saved in another encoding, give --encoding."
        )
    unusable = [f"--{name.replace('_', '-')}" for name in options.given() if name not in _FOR_ANY_FILE]
    unusable += [f"--resource {printable(name, 40)}" for name in options.resources if name not in (DEMAND, CORES)]
    if unusable:
        raise InputError(f"{source.name}: a list of lines has no columns, so {unusable[0]} does not apply")


def _check_continuations(name: str, numbers: list[int], lines: list[str]) -> None:
    """A command that goes on in the next line would run as two halves."""
    for number, line in zip(numbers, lines, strict=True):
        backslashes = len(line) - len(line.rstrip("\\"))
        if backslashes % 2:
            raise InputError(
                f"{name}, row {number}: the line ends with a backslash, but each line is a job of its own. "
                "Write the command on one line."
            )


def _reading(options: ReadOptions, run: RunReading) -> str:
    if not run.has_template:
        return "a list, with a command on each line"
    if options.format is not None:
        return "a list, with each line as {}"
    return "a list, with each line as {}, since the template names no column (for a table, give --format csv)"
