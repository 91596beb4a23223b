"""The compiled scanners against plain Python."""

import csv
import io
import json
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthosched
from orthosched.formats.text import (
    DELIMITERS,
    SIZE_UNITS,
    TIME_UNITS,
    NumberReader,
    OutputColumn,
    RowLimit,
    UnreadableCell,
    render_rows,
)
from orthosched.formats.text.delimited import DelimitedTable, split_leniently
from orthosched.formats.text.splitter import trim
from orthosched.model import TextColumn
from orthosched.model.decimals import ATTO


@given(st.lists(st.lists(st.text(',"\n\r a\u00a0é\t', max_size=5), min_size=1, max_size=4), max_size=5))
def test_the_splitter_reads_what_the_csv_module_writes(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    table = DelimitedTable(name="t", kind="CSV", header=[], header_row=0, data=text.getvalue().encode(), delimiter=",")
    found = table.rows([2, 0], RowLimit.of_jobs())
    filled = [(number, [*row, "", ""]) for number, row in enumerate(rows, 1) if "".join(row).strip()]
    assert found.numbers.tolist() == [number for number, _ in filled]
    assert list(map(list, found.columns)) == [[row[k].strip() for _, row in filled] for k in (2, 0)]


def test_the_splitter_trims_what_python_takes_for_white_space():
    texts = [f"{character}x{character}" for character in map(chr, [*range(0x3100), 0x1F600])]
    column = TextColumn.of(texts)
    begins, ends = column.offsets[:-1].copy(), column.offsets[1:].copy()
    trim(column.data, begins, ends)
    assert list(TextColumn.of_spans(column.data, begins, ends)) == [text.strip() for text in texts]


@given(st.text(',;|"\n\r a\t', max_size=20), st.sampled_from(DELIMITERS))
def test_the_first_lines_are_split_as_the_csv_module_splits_them(text, delimiter):
    expected = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    assert list(split_leniently(text, delimiter)) == [row or [""] for row in expected]


@given(st.lists(st.integers(0, 2**63 - 1) | st.integers(0, 1000), min_size=1), st.integers(0, 18))
def test_ticks_are_written_as_their_shortest_decimals(ticks, decimals):
    text = "".join(render_rows(["", " "], [OutputColumn(np.array(ticks), decimals)]))
    assert text.split() == [f"{Decimal(each).scaleb(-decimals).normalize():f}" for each in ticks]


PIECES = st.sampled_from([*"0179.:- e", "00", "59", "9" * 9, "s", "m", "h", "d", "ms", "G", "KiB", "MB"])


@pytest.mark.parametrize("units", [TIME_UNITS, SIZE_UNITS], ids=["time", "size"])
@given(st.lists(PIECES, min_size=1, max_size=7).map("".join).map(str.strip).filter(bool))
def test_a_column_is_read_as_its_cells_are(units, text):
    reader = NumberReader(units, ATTO, clock=60 * ATTO)
    try:
        expected = reader.parse(text)
    except ValueError:
        with pytest.raises(UnreadableCell):
            reader.read_column(TextColumn.of([text] * 2), reader.parse)
    else:
        column = reader.read_column(TextColumn.of([text] * 2), reader.parse)
        assert (column.values.exact(1), column.has_unit[1]) == expected


@given(
    st.lists(st.tuples(st.text(min_size=1), st.decimals(0, 1000, places=3)), min_size=1, unique_by=lambda job: job[0]),
    st.sampled_from([None, 1]),
    st.booleans(),
)
def test_json_is_read_as_the_json_module_reads_it(tmp_path_factory, jobs, indent, is_ascii):
    rows = [{"x": [{"id": 1}], "id": f"<{name}>", "duration": float(time), "demand": 1} for name, time in jobs]
    path = tmp_path_factory.getbasetemp() / "jobs.json"
    path.write_text(json.dumps(rows, indent=indent, ensure_ascii=is_ascii))
    instance = orthosched.read(path, 1, 1)
    assert list(instance.ids) == [row["id"] for row in rows]
    assert instance.durations.tolist() == [Decimal(time) for _, time in jobs]
