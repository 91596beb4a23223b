"""The compiled scanners against plain Python."""

import csv
import io
import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthosched
from orthosched.formats.text import SIZE_UNITS, TIME_UNITS, NumberReader, UnreadableCell
from orthosched.formats.text.delimited import DelimitedTable
from orthosched.model import TextColumn
from orthosched.model.decimals import ATTO


@given(st.lists(st.lists(st.text(',"\n\r a\u00a0é\t', max_size=5), min_size=1, max_size=4), max_size=5))
def test_the_splitter_reads_what_the_csv_module_writes(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    found = DelimitedTable("t", "CSV", [], 0, (), text.getvalue().encode(), ",").rows([2, 0])
    filled = [(number, [*row, "", ""]) for number, row in enumerate(rows, 1) if "".join(row).strip()]
    assert found.numbers.tolist() == [number for number, _ in filled]
    assert list(map(list, found.columns)) == [[row[k].strip() for _, row in filled] for k in (2, 0)]


PIECES = st.sampled_from([*"0179.:- e", "00", "59", "9" * 9, "s", "m", "h", "d", "ms", "G", "KiB", "MB"])


@pytest.mark.parametrize("units", [TIME_UNITS, SIZE_UNITS], ids=["time", "size"])
@given(st.lists(PIECES, min_size=1, max_size=7).map("".join).map(str.strip).filter(bool))
def test_a_column_is_read_as_its_cells_are(units, text):
    reader = NumberReader(units, ATTO, clock=60 * ATTO)
    try:
        expected = reader.read(text)
    except ValueError:
        with pytest.raises(UnreadableCell):
            reader.read_column(TextColumn.of([text] * 2), reader.read)
    else:
        if expected >= 0:
            assert reader.read_column(TextColumn.of([text] * 2), reader.read).values.exact(1) == expected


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
