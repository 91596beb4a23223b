"""Reads the jobs of a text as `run` does, without running them."""

import io

import numpy as np
import openpyxl

from orthosched.formats.jobs import ReadOptions, StatedCluster
from orthosched.formats.jobs.logs.run import Attempts
from orthosched.model import TextColumn
from orthosched.run.reading import read_batch

MACHINE = {"demand": "8GiB", "cores": 4}


def reader(folder):
    """Return a function from a file's content, or a data frame, to its batch."""

    def read(content, command=None, available=MACHINE, resources=None, **reading):
        jobs = content
        if isinstance(content, str | bytes):
            jobs = folder / "jobs"
            jobs.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_batch(jobs, command, ReadOptions(**reading), StatedCluster.of("", resources=resources), available)

    return read


def workbook(*rows):
    """Return an xlsx file. A cell is a value, or a value and its number format."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells, 1):
            made = book.active.cell(row, column, cell[0] if isinstance(cell, tuple) else cell)
            if isinstance(cell, tuple):
                made.number_format = cell[1]
    book.save(content)
    return content.getvalue()


def said(batch):
    """Return the notes and the warnings that are printed before the run."""
    return "\n".join([*batch.workload.notes, *batch.workload.warnings, *batch.checked.warnings])


def log_of(rows):
    """Return the log of attempts that each have an id, a command and an exit status. The first took 1s, the next 2s."""
    ids, commands, exits = zip(*rows, strict=True) if rows else ((), (), ())
    ends = 1000 * np.arange(1, len(rows) + 1)
    return Attempts(TextColumn.of(ids), TextColumn.of(commands), np.zeros_like(ends), ends, np.array(exits, np.int64))
