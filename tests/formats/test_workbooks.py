"""Cells of a workbook that have no value of their own never reach a command."""

import io
import zipfile

import openpyxl
import pytest

from orthosched import InputError
from tests.run.sheets import reader, said

REMOVE = "rm -r out/{file}"
HEADER = ["sample", "file", "note"]


@pytest.fixture
def batch_of(tmp_path):
    return reader(tmp_path)


def workbook(*rows, merged=()):
    """Return an xlsx file. openpyxl calculates nothing, so its formulas have no saved value."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(content)
    return content.getvalue()


def with_saved_value(value, kind="n", is_calculated=True):
    """Return a workbook whose one job has a formula for its file."""
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(HEADER, ["a", "=X1"]))) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            xml = old.read(name).decode().replace("<v />", "<v/>").replace("<v></v>", "<v/>")
            xml = xml.replace('"B2"><f>X1</f><v/>', f'"B2" t="{kind}"><f>X1</f><v>{value}</v>')
            new.writestr(name, xml.replace('fullCalcOnLoad="1"', "") if is_calculated else xml)
    return content.getvalue()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["b", "=A3"], '"file" has a formula whose value was not saved. Recalculate and save'),
        (["=X1", "b.fq"], '"sample" has a formula whose value was not saved'),
        (["=X1", "=X2"], "has a formula whose value was not saved"),
        (["b", "#N/A"], '"file" has the error #N/A. Mend it'),
        (["#REF!", "b.fq"], '"sample" has the error #REF!'),
        (["#REF!"], '"sample" has the error #REF!'),
    ],
)
def test_a_formula_without_a_value_in_a_command_or_an_id_is_an_error(batch_of, row, message):
    with pytest.raises(InputError, match=f"row 3: the cell under .*{message}"):
        batch_of(workbook(HEADER, ["a", "a.fq"], row, ["c", "c.fq"]), REMOVE)


@pytest.mark.parametrize("cell", ["=X1", "#N/A"])
def test_a_command_without_a_value_is_neither_an_empty_row_nor_a_comment(batch_of, cell):
    with pytest.raises(InputError, match='row 3: the cell under "command"'):
        batch_of(workbook(["command"], ["echo a"], [cell]))


@pytest.mark.parametrize(("cells", "row"), [("B2:B3", 3), ("A2:A3", 3), ("A2:B2", 2)])
def test_a_cell_that_a_merged_range_hides_is_an_error(batch_of, cells, row):
    with pytest.raises(InputError, match=f"row {row}: .* is merged into {cells}. Unmerge"):
        batch_of(workbook(HEADER, ["a", "a.fq"], ["b", "b.fq"], merged=[cells]), REMOVE)


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        pytest.param([["a", "a.fq", "=X1"], [None, None, "=X2"]], [], id="formulas in another column"),
        pytest.param([["a", "a.fq", "#N/A"]], [], id="an error in another column"),
        pytest.param([["a", "a.fq"]], ["B2:C2"], id="the first cell of a range"),
        pytest.param([["a", "a.fq"]], ["A2:A3", "B2:B3"], id="a tall row"),
        pytest.param([["a", "a.fq"], ["#later"], ["# b", "=X1"]], ["A3:C3"], id="comments"),
        pytest.param([["a", "a.fq"], ["Total", "=COUNTA(B2:B2)"]], [], id="a total"),
    ],
)
def test_such_cells_do_not_matter_where_no_job_uses_them(batch_of, rows, merged):
    assert batch_of(workbook(HEADER, *rows, merged=merged), REMOVE).commands == ["rm -r out/a.fq"]


def test_a_tall_header_may_reach_down_beside_a_row_of_units(batch_of):
    batch = batch_of(workbook(["file", "duration"], [None, "min"], ["a.fq", 2], merged=["A1:A2"]), REMOVE)
    assert batch.commands == ["rm -r out/a.fq"] and "1 being units" in said(batch)


@pytest.mark.parametrize(("value", "kind", "word"), [("x.fq", "str", "x.fq"), ("", "str", "''"), ("0", "n", "0")])
def test_a_formulas_saved_value_is_used(batch_of, value, kind, word):
    assert batch_of(with_saved_value(value, kind), "echo {file}").commands == [f"echo {word}"]


def test_the_zero_that_stands_in_for_an_uncalculated_value_is_an_error(batch_of):
    with pytest.raises(InputError, match=r"row 2: .* not saved"):
        batch_of(with_saved_value("0", is_calculated=False), REMOVE)


@pytest.mark.parametrize(
    "sheet",
    [workbook(HEADER, ["---"] * 3, ["a", "a.fq"]), "| sample | file |\n|---|---|\n| a | a.fq |", "file\n----\na.fq"],
    ids=["xlsx", "markdown", "one column"],
)
def test_a_row_of_dashes_does_not_run(batch_of, sheet):
    batch = batch_of(sheet, REMOVE)
    assert batch.commands == ["rm -r out/a.fq"] and "1 being only dashes" in said(batch)


def test_a_single_dash_is_a_value(batch_of):
    assert batch_of("file\n-\na.fq", "cat {file}").commands == ["cat -", "cat a.fq"]
