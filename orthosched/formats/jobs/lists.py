"""Lists with one job on each line, which only `run` takes."""

import os
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from orthosched.formats.jobs.listing import Listing, make_unique
from orthosched.formats.jobs.options import ReadOptions
from orthosched.formats.jobs.sheet_header import is_known_header
from orthosched.formats.text import InputFile, check_job_count, columns_named
from orthosched.model import InputError, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs
from orthosched.model.decimals import Decimals
from orthosched.model.words import printable

NOT_FOR_RUNNING = "--format lines is only for `run`: a list has no durations. Give a table with a duration column."
_FOR_ANY_FILE = ("format", "encoding", "skip_oversized")  # the options that are not about columns
_SAMPLE_BYTES = 1 << 16  # that are searched for the first job


@dataclass(frozen=True)
class _ListLines:
    """The lines of a list. They are numbered from 1."""

    jobs: list[str]
    numbers: list[int]  # of the jobs' lines
    comments: dict[int, str]  # by number

    @classmethod
    def of(cls, text: str) -> "_ListLines":
        """Sort the lines of a text. Spaces at the ends of a line stay, since they may belong to a file's name."""
        lines = cls([], [], {})
        text = text.replace("\n\ufeff", "\n")  # where files were joined
        for number, line in enumerate(text.split("\n" if "\n" in text else "\r"), 1):
            content = line.lstrip()
            if content.startswith("#"):
                lines.comments[number] = line.rstrip("\r")
            elif content:
                lines.numbers.append(number)
                lines.jobs.append(line.rstrip("\r"))
        return lines

    def total(self) -> int:
        """Return how many lines there are, without the blank ones at the end."""
        return max(max(self.numbers, default=0), max(self.comments, default=0))


def is_list(source: InputFile, options: ReadOptions) -> bool:
    """Tell whether --format says so, or else the template: one that has `{}` and names no column."""
    run = options.for_run
    if options.format is not None or run is None:
        return options.format == "lines"
    if not run.has_line_field or run.columns or source.is_workbook:
        return False
    lines = _ListLines.of(source.data[:_SAMPLE_BYTES].decode(errors="ignore"))
    if not lines.jobs or os.path.lexists(lines.jobs[0]):
        return True
    cells = [cell.strip(' "') for cell in re.split("[,;\t|]", lines.jobs[0])]
    if any(columns_named(cells, name) for name in run.own_fields):
        return False  # `{id}` or `{cores}` does name a column here.
    if any(map(_looks_like_a_header, cells)):
        raise InputError(
            f'{source.name}, row {lines.numbers[0]}: "{printable(lines.jobs[0], 60)}" looks like a header, '
            "but the template has {} and names no column. "
            "Give --format lines if each line is a job, or --format csv if this is a table."
        )
    return True


def read_list(source: InputFile, options: ReadOptions) -> Listing:
    """Make a job of each line that is neither blank nor a comment. Its id is the line, so no other line affects it."""
    has_template = options.for_run is not None and options.for_run.has_template
    _require_text(source)
    _refuse_column_options(source.name, options)
    name, lines = source.name, _ListLines.of(source.data.decode())
    check_job_count(len(lines.jobs), name)
    texts, numbers = TextColumn.of(lines.jobs), lines.numbers
    if not has_template and b"\\" in texts.data:
        _refuse_continuations(name, lines)
    durations = Amounts(Decimals.whole_numbers(np.zeros(len(texts), np.int64)))
    blank = lines.total() - len(texts) - len(lines.comments)
    causes = {"starting with #": len(lines.comments), "being blank": blank}
    return Listing(
        name,
        _describe_reading(options, has_template),
        WrittenJobs(durations, {}, make_unique(texts), lambda job: f"{name}, row {numbers[job]}"),
        rows=lines.total(),
        left_out=Counter({cause: count for cause, count in causes.items() if count}),
        warnings=_comments_that_name_files(name, lines) if has_template else (),
        stems=texts,
        is_list=True,
    )


def _looks_like_a_header(cell: str) -> bool:
    has_only_letters = cell.replace("_", "").replace(" ", "").isalpha()
    return has_only_letters and is_known_header(cell)


def _comments_that_name_files(name: str, lines: _ListLines) -> tuple[str, ...]:
    """Return a warning for each of them."""
    return tuple(
        f'{name}, row {number}: "{printable(line, 60)}" was left out as a comment, but there is such a file. '
        "If it is a job, write ./ in front."
        for number, line in lines.comments.items()
        if os.path.lexists(line)
    )


def _require_text(source: InputFile) -> None:
    if source.is_workbook:
        raise InputError(f"{source.name}: this is a zip or xlsx file, not a list of lines")
    if source.not_utf8_at is not None:
        raise InputError(
            f"{source.name}, row {source.not_utf8_at}: this line is not UTF-8. If it names a file, rename the file. "
            "If the list was saved in another encoding, give --encoding."
        )


def _refuse_column_options(name: str, options: ReadOptions) -> None:
    unusable = [f"--{option.replace('_', '-')}" for option in options.given() if option not in _FOR_ANY_FILE]
    if unusable:
        raise InputError(f"{name}: a list of lines has no columns, so {unusable[0]} does not apply")
    if options.further_resources:
        resource = printable(options.further_resources[0], 40)
        raise InputError(
            f"{name}: a list of lines has no columns, so --resource {resource} does not apply "
            f"unless you say what each job needs, as in --each {resource}=1"
        )


def _refuse_continuations(name: str, lines: _ListLines) -> None:
    """Refuse a command that goes on in the next line, since it would run as two halves."""
    for number, line in zip(lines.numbers, lines.jobs, strict=True):
        backslashes = len(line) - len(line.rstrip("\\"))
        if backslashes % 2:
            raise InputError(
                f"{name}, row {number}: the line ends with a backslash, but each line is a job of its own. "
                "Write the command on one line."
            )


def _describe_reading(options: ReadOptions, has_template: bool) -> str:
    if not has_template:
        return "a list, with a command on each line"
    if options.format is not None:
        return "a list, with each line as {}"
    return "a list, with each line as {}, since the template names no column (for a table, give --format csv)"
