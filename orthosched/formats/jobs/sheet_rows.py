"""The rows of a table of jobs to run. A row that may not be a job is an error, or is left out and counted."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from orthosched.formats.jobs.options import ReadOptions, RunReading
from orthosched.formats.jobs.sheet_header import header_points
from orthosched.formats.text import (
    BEING_DASHES,
    CLOSING_THE_TABLE,
    REPEATED_HEADER,
    Cells,
    InputTable,
    TableRows,
    cells_of,
    columns_named,
    locate_columns,
    quoted_list,
)
from orthosched.formats.text.delimited import DelimitedTable
from orthosched.model import InputError
from orthosched.model.words import counted, name_key, printable

TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_SECTION = re.compile(r"\[\w[\w -]*\]")


def sheet_cells(table: InputTable, options: ReadOptions, run: RunReading) -> Cells:
    """Return the cells of the rows that are jobs, with every column as the person sees it."""
    found = locate_columns(table.header, options.roles(), table.place(table.header_row))
    wanted = sorted({0, *(column for column, text in enumerate(table.header) if text.strip())})
    needed = {column for name in run.columns for column in columns_named(table.header, name)}
    used = needed.union(*(columns_named(table.header, name) for name in run.own_fields))
    if "id" in found:
        used.add(found["id"])
    rows, doubts, unusable = table.shown_rows(wanted, used=used)
    job_rows = _JobRows(table, rows)
    job_rows.warnings += [doubt for column, doubt in doubts.items() if column in needed or column == found.get("id")]
    if not run.columns and not header_points(table.header, options, run):
        _require_a_field(table, options, run)
        job_rows.warn(table.header_row, "this row was read as the header. If each line is a job, give --format lines.")

    id_column = wanted.index(found.get("id", 0))
    job_rows.count_titles()
    job_rows.drop_closing_lines(wanted)
    job_rows.drop_later_sections()
    job_rows.drop_dashes(wanted)
    job_rows.drop_repeated_headers(wanted)
    job_rows.refuse_other_headers(wanted)
    job_rows.drop_comments(starts_with_command=not run.has_template and 0 in needed)
    if isinstance(table, DelimitedTable):
        job_rows.check_widths(id_column)
    job_rows.refuse_unusable_cells(unusable, id_column)

    cells = cells_of(table, job_rows.rows, wanted, found, every_column=True, needs_numbers_under_units=True)
    return replace(cells, left_out=cells.left_out + job_rows.left_out, warnings=job_rows.warnings)


def _require_a_field(table: InputTable, options: ReadOptions, run: RunReading) -> None:
    """Refuse a template without any field, since a file whose header is not known to be one may well be a list."""
    if run.own_fields or options.format is not None:
        return
    advice = f"If it is a header, put in a column such as {{{printable(table.header[0], 40)}}}"
    if isinstance(table, DelimitedTable):
        for_list = "If each line is a job, put {} where the line belongs, as in `gzip {}`."
        advice = f"{for_list} {advice}, or give --format csv."
    else:
        advice = f"{advice}, or give --format xlsx."
    raise InputError(
        f"{table.place(table.header_row)}: the template has no field, "
        f"and {quoted_list(table.header)} is no usual header. {advice}"
    )


class _JobRows:
    """The rows that may still be jobs, and what became of the others.

    A `row` is a position among those that are left, and a `number` counts the rows of the file.
    """

    def __init__(self, table: InputTable, rows: TableRows) -> None:
        self.table = table
        self.rows = rows  # Their first column is the table's first.
        self.left_out: Counter[str] = Counter()
        self.warnings: list[str] = []
        self._is_in_section = any(_SECTION.fullmatch(text) for _, text in table.titles)

    def warn(self, number: int, text: str) -> None:
        self.warnings.append(f"{self.table.place(number)}: {text}")

    def count_titles(self) -> None:
        """Count the rows above the header, and warn of them unless they are comments or an Illumina sheet's."""
        self.left_out["standing above the header"] = len(self.table.titles)
        numbers = [number for number, text in self.table.titles if not text.startswith("#")]
        if numbers and not self._is_in_section:
            header = f"row {self.table.header_row} was read as the header"
            self.warn(numbers[0], f"{header}, so this row is no job. If it is one, move the header above it.")

    def drop_closing_lines(self, wanted: list[int]) -> None:
        self._drop(self.table.closes_table(self.rows, wanted), CLOSING_THE_TABLE)

    def drop_later_sections(self) -> None:
        """Keep only the header's own `[Section]`. An Illumina sheet has several, and only one of them has the jobs."""
        if self.table.width == 1 and not self._is_in_section:
            return
        for row, text in self._starting_with("["):
            if self.rows.filled[row] != 1 or not _SECTION.fullmatch(text):
                continue
            section = f'"{printable(text, 40)}"'
            if not self._is_in_section:
                raise self._fault(
                    row,
                    f"{section} starts a new section, whose rows may not be jobs. "
                    "Remove this row if they are, and the section if they are not.",
                )
            self.warn(self.rows.numbers[row], f"the jobs end here. {section} and the rest were left out.")
            self._drop(np.arange(len(self.rows)) >= row, "being in a later section")
            return

    def drop_dashes(self, wanted: list[int]) -> None:
        self._drop(self.table.underlines_header(self.rows, wanted), BEING_DASHES)

    def drop_repeated_headers(self, wanted: list[int]) -> None:
        self._drop(self.table.repeats_header(self.rows, wanted), REPEATED_HEADER)

    def refuse_other_headers(self, wanted: list[int]) -> None:
        """Refuse the header in another order or spelling, as where files were joined. It would pass for a job."""
        titles = [self.table.header[column].strip() for column in wanted]
        if len(titles) == 1:
            return
        may_repeat = np.zeros(len(self.rows), np.bool_)
        bare = [title.lstrip("# ") for title in titles]
        spellings = {change(title) for title in bare for change in (str, str.lower, str.upper, str.title)}
        for spelling in spellings:
            may_repeat |= self.rows.columns[0].equals(spelling)
        names = sorted(map(name_key, titles))
        for row in np.flatnonzero(may_repeat).tolist():
            cells = [column[row] for column in self.rows.columns]
            if sorted(map(name_key, cells)) == names:
                raise self._fault(
                    row,
                    f"{quoted_list(cells)} is a header, but not the same as that of row {self.table.header_row}. "
                    "Give the rows under it the first header's order, and remove it.",
                )

    def drop_comments(self, starts_with_command: bool) -> None:
        """Leave out the comments. A whole row such as `#7,a.fq` is refused, since it may be a job or be turned off."""
        is_comment = np.zeros(len(self.rows), np.bool_)
        whole_rows = []
        for row, text in self._starting_with("#"):
            if starts_with_command or self._is_prose(row, text):
                is_comment[row] = True
            else:
                whole_rows.append(row)
        has_other_rows = len(whole_rows) + is_comment.sum() < len(self.rows)
        if whole_rows and has_other_rows:
            remedy = "write ./ in front of a file's name" if self.table.width == 1 else "put another column first"
            raise self._fault(
                whole_rows[0],
                "this row starts with #, unlike others. If it is not a job, remove it or put a space after the #. "
                f"If it is one, {remedy}.",
            )
        if whole_rows:
            self.warn(self.rows.numbers[whole_rows[0]], "every row starts with #, so they were read as jobs.")
        if is_comment.any():
            comments = counted(int(is_comment.sum()), "row")
            self.warn(self.rows.numbers[is_comment.argmax()], f"left out {comments} with # in front, as comments.")
            self._drop(is_comment, "starting with #")

    def _is_prose(self, row: int, first_cell: str) -> bool:
        """Tell whether a row that starts with # cannot be a job, by its start or by its number of cells."""
        starts_like_prose = first_cell == "#" or first_cell.startswith(("# ", "##"))
        lacks_cells = self.rows.filled[row] == 1 and self.table.width > 1
        has_extra_cells = self.rows.filled[row] > len(self.table.header)
        return bool(starts_like_prose or lacks_cells or has_extra_cells)

    def check_widths(self, id_column: int) -> None:
        """Refuse a row with too few cells, since any of them may be the missing one. Only a total may be short."""
        width, rows = self.table.width, self.rows
        for row in np.flatnonzero(rows.cells < width).tolist():
            is_called_total = any(name_key(rows.columns[column][row]) in TOTALS for column in (0, id_column))
            if row == len(rows) - 1 and is_called_total:
                continue
            raise self._fault(
                row,
                f"it has {counted(int(rows.cells[row]), 'cell')}, but the header has {width}. "
                "Add the missing ones, even if they are empty, or remove the row.",
            )
        is_longer = (rows.filled > width) & (rows.filled <= len(self.table.header))
        if is_longer.any():
            cause = "a cell stands in a column without a header. If another cell holds the delimiter, it needs quotes."
            self.warn(rows.numbers[is_longer.argmax()], cause)

    def refuse_unusable_cells(self, causes: Mapping[int, str], id_column: int) -> None:
        """Refuse a job whose command or id would get a cell without a value. A total that lacks one is no job."""
        for row in np.flatnonzero(np.isin(self.rows.numbers, list(causes))).tolist():
            label = self.rows.columns[id_column][row] or self.rows.columns[0][row]
            if name_key(label) not in TOTALS:
                raise self._fault(row, causes[int(self.rows.numbers[row])])

    def _starting_with(self, character: str) -> Iterator[tuple[int, str]]:
        """Yield the positions and first cells of the rows that start with this character."""
        firsts = self.rows.columns[0]
        if character.encode() in firsts.data:
            starts = firsts.filled() & (firsts.find(character) == firsts.offsets[:-1])
            yield from zip(np.flatnonzero(starts).tolist(), firsts.take(starts), strict=True)

    def _drop(self, is_dropped: NDArray[np.bool_], cause: str) -> None:
        self.left_out[cause] += int(is_dropped.sum())
        self.rows = self.rows.take(~is_dropped)

    def _fault(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.table.place(self.rows.numbers[row])}: {cause}")
