"""How `run` reads a sample sheet."""

import datetime
import shlex

import pandas
import polars
import pytest

from orthosched import InputError
from tests.run.sheets import MACHINE, reader, said, workbook


@pytest.fixture
def batch_of(tmp_path):
    return reader(tmp_path)


def words(batch):
    """Return the argument of each command."""
    return [shlex.split(command)[1] for command in batch.commands]


@pytest.mark.parametrize("header", ["gpus", "GPU"])
def test_a_column_of_gpus_is_a_resource_where_the_launcher_has_some(batch_of, header):
    sheet = f"sample,{header}\na,2\nb,\nc,0.5\n"
    batch = batch_of(sheet, "echo {sample}", MACHINE | {"gpus": 4})
    assert batch.workload.capacities()["gpus"] == 4
    assert [batch.gpus_of(job) for job in range(3)] == [2, 0, 0.5]
    assert batch_of(sheet, "echo {sample}").gpus_of(0) == 0


def test_a_given_capacity_of_gpus_wins_over_the_launchers(batch_of):
    batch = batch_of("sample,gpu\na,2\n", "echo {sample}", MACHINE | {"gpus": 4}, {"GPU": 2})
    assert list(batch.workload.capacities().items())[2:] == [("GPU", 2)]
    assert batch.gpus_of(0) == 2


def test_the_launchers_gpus_do_not_matter_to_a_sheet_without_any(batch_of):
    assert "gpus" not in batch_of("sample\na\n", "echo {sample}", MACHINE | {"gpus": 4}).workload.capacities()


@pytest.mark.parametrize(
    ("content", "command"),
    [
        ("same\nsame\nsame\n", "echo {id}"),
        ("command\ncommand\n", None),
        ("command\n# echo a\n", None),
        ("A title\nid,command\n", None),
        ("a.fq\n", "gzip {file}"),
        ("a.fq\n", "echo {id}"),
    ],
)
def test_a_file_whose_rows_yield_no_job_is_an_error(batch_of, content, command):
    with pytest.raises(InputError, match="--format lines"):
        batch_of(content, command)


def test_a_fitting_header_alone_is_an_empty_batch(batch_of):
    assert len(batch_of("sample,reads\n", "gzip {reads}")) == 0


@pytest.mark.parametrize("header", ["file", "input file", "Sample ID"])
def test_a_table_with_one_column_is_not_split(batch_of, header):
    cells = ["a b.fq", "a,b.fq", "a;b|c", "my file time", "[x]", "c,"]
    assert words(batch_of("\n".join([header, *cells, '"x, y"']), f"gzip {{{header}}}")) == [*cells, "x, y"]


def test_the_header_sample_id_is_one_column(batch_of):
    assert words(batch_of("Sample ID\nliver 1\nliver 2\n", "echo {id}")) == ["liver 1", "liver 2"]


def test_a_column_of_commands_keeps_its_commas(batch_of):
    assert batch_of("command\ncut -f 1,2 a\necho a,\n").commands == ["cut -f 1,2 a", "echo a,"]


@pytest.mark.parametrize("title", ["Reads", "# reads", "#sample,reads"])
@pytest.mark.parametrize("delimiter", ", ")
def test_a_title_with_a_columns_name_is_not_the_header(batch_of, title, delimiter):
    sheet = f"{title}\nsample,reads\na,a.fq\n".replace(",", delimiter)
    assert words(batch_of(sheet, "gzip {reads}")) == ["a.fq"]


def test_rows_above_the_header_are_counted_and_warned_of(batch_of):
    batch = batch_of("a,a.fq\nsample,reads\nb,b.fq\n", "gzip {reads}")
    assert "1 standing above the header" in said(batch) and "row 1: row 2 was read as the header" in said(batch)


def test_a_header_without_a_known_name_is_warned_of(batch_of):
    assert "row 1: this row was read as the header" in said(batch_of("a.fq\nb.fq\n", "echo {id}"))


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        (0.125, "0.125"),
        (0.1 + 0.2, "0.3"),
        (3, "3"),
        ((0.1, "0.00"), "0.10"),
        ((2, "0.0"), "2.0"),
        ((7, "000"), "007"),
        ((7, '"S"00'), "S07"),
        ((0.125, "0.0%"), "12.5%"),
        ((0.00001, "0.00E+00"), "1.00E-05"),
        ((-1.5, "0.00;[Red]-0.00"), "-1.50"),
        ((1000000, "#,##0"), "1000000"),
        (True, "TRUE"),
        ("0.10", "0.10"),
        (datetime.date(2024, 3, 5), "2024-03-05"),
        ((datetime.date(2024, 3, 5), "mm-dd-yy"), "2024-03-05"),
        ((datetime.date(2024, 3, 5), "dd/mm/yyyy"), "05/03/2024"),
        ((datetime.date(2024, 3, 5), "d-mmm-yy"), "5-Mar-24"),
        ((datetime.datetime(2024, 3, 5, 14, 7), "yyyy-mm-dd hh:mm"), "2024-03-05 14:07"),
        ((datetime.time(14, 7), "h:mm AM/PM"), "2:07 PM"),
        ((datetime.time(0, 7, 9, 500000), "mm:ss.0"), "07:09.5"),
        (datetime.timedelta(hours=26, minutes=30), "26:30:00"),
    ],
)
def test_a_workbooks_cell_arrives_as_it_is_shown(batch_of, cell, shown):
    batch = batch_of(workbook(["sample", "x"], [cell, cell]), "echo {x}")
    assert (words(batch), batch.ids, batch.workload.warnings) == ([shown], [shown], ())


def test_digits_that_a_format_hides_are_warned_of_and_still_count_for_the_needs(batch_of):
    sheet = workbook(["minutes", "cores"], [(1.125, "0.00"), (1.25, "0")])
    batch = batch_of(sheet, "echo {minutes}")
    assert words(batch) == ["1.13"] and 'row 2: the cell under "minutes" holds 1.125' in said(batch)
    assert (batch.estimates.tolist(), batch.cores.tolist()) == ([67500], [2])


def test_a_json_number_arrives_as_it_is_spelled(batch_of):
    batch = batch_of('[{"id": 1e3, "x": 1e-5}, {"id": 2.50, "x": 0.10}, {"id": 3, "x": true}]', "echo {x}")
    assert (words(batch), batch.ids) == (["1e-5", "0.10", "true"], ["1e3", "2.50", "3"])


@pytest.mark.parametrize("library", [pandas, polars])
@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([1, None, 30], ["1", "", "30"]),
        ([1.0, 0.125], ["1.0", "0.125"]),
        ([datetime.datetime(2024, 3, 5), None], ["2024-03-05", ""]),
        ([datetime.datetime(2024, 3, 5, 14, 7)], ["2024-03-05 14:07:00"]),
        ([datetime.timedelta(hours=26, seconds=1.5)], ["26:00:01.5"]),
    ],
)
def test_a_data_frames_cell_arrives_as_its_owner_wrote_it(batch_of, library, values, shown):
    assert words(batch_of(library.DataFrame({"x": values}), "echo {x}")) == shown


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("#b,b.fq", "row 3: this row starts with #"),
        ("b", "row 3: it has 1 cell, but the header has 2"),
        ("b,b,b.fq", "row 3: there are 3 cells"),
        ("[Settings]\nadapter,ACGT", r'row 3: "\[Settings\]" starts a new section'),
        ("reads,sample\nb.fq,b", "row 3: .* is a header"),
        ("Sample,Reads", "row 3: .* is a header"),
    ],
)
def test_a_row_that_may_be_no_job_is_an_error(batch_of, rows, message):
    with pytest.raises(InputError, match=message):
        batch_of(f"sample,reads\na,a.fq\n{rows}\nc,c.fq\n", "gzip {reads}")


def test_a_json_object_without_a_field_is_an_error(batch_of):
    with pytest.raises(InputError, match='row 2: it has no "reads"'):
        batch_of('[{"id": "a", "reads": "a.fq"}, {"id": "b"}]', "gzip {reads}")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("# b,b.fq", "starting with #"),
        ("#later", "starting with #"),
        ("#one, two, three", "starting with #"),
        ("sample,reads", "repeating the header"),
        ("Total,", "being the total"),
    ],
)
def test_a_row_that_is_clearly_no_job_is_left_out_and_counted(batch_of, row, cause):
    batch = batch_of(f"sample,reads\na,a.fq\n{row}\nc,c.fq\n", "gzip {reads}")
    assert words(batch) == ["a.fq", "c.fq"] and f"left out 1 row: 1 {cause}" in said(batch)


def test_rows_that_all_start_with_a_hash_are_jobs(batch_of):
    assert batch_of("id,reads\n#1,a.fq\n#2,b.fq\n", "gzip {reads}").ids == ["#1", "#2"]


@pytest.mark.parametrize("is_workbook", [False, True])
def test_only_one_section_of_an_illumina_sheet_runs(batch_of, is_workbook):
    sheet = "[Header],\nDate,2024\n,\n[Data],\nSample_ID,index\na,ACGT\n,\n[Cloud_Data],\nSample_ID,index\nb,TTTT"
    content = workbook(*(line.split(",") for line in sheet.splitlines())) if is_workbook else sheet
    batch = batch_of(content, "demux {index}")
    assert words(batch) == ["ACGT"] and "3 being in a later section" in said(batch)
    assert "row 8: the jobs end here" in said(batch)


@pytest.mark.parametrize("last", ["Total,30", "Total"])
def test_a_total_does_not_run_in_a_sheet_without_durations(batch_of, last):
    batch = batch_of(f"sample,reads\na,10\nb,20\n{last}\n", "echo {reads}")
    assert batch.ids == ["a", "b"] and '"Total" was left out' in said(batch)


def test_a_sample_that_is_called_total_runs_with_a_warning(batch_of):
    batch = batch_of("sample,reads\nnuclear,n.fq\ntotal,t.fq\n", "gzip {reads}")
    assert len(batch) == 2 and '"total" was read as a job' in said(batch)


@pytest.mark.parametrize(
    "sheet",
    [
        "sample,time\na,T0\nb,T1\n",
        "sample,time\na,d\nb,n\n",
        "sample,resource\na,/ref/a.fa\nb,/ref/b.fa\n",
        "sample,core\na,upper\nb,lower\n",
        '[{"sample": "a", "time": true}, {"sample": "b", "time": null}]',
    ],
)
def test_a_column_without_any_number_is_only_warned_of(batch_of, sheet):
    batch = batch_of(sheet, "echo {sample}")
    assert words(batch) == ["a", "b"] and "--ignore-column" in batch.workload.warnings[0]


@pytest.mark.parametrize(
    ("sheet", "column"),
    [
        ("sample,time\na,0\nb,T1\n", "time"),
        ("sample,time\na,12:30\nb,13:30\n", "time"),
        ("sample,time\na,-1\nb,1\n", "time"),
        ("sample,power\na,0.8\nb,0.9\n", "power"),
        ("sample,core\na,117\nb,118\n", "core"),
        ("sample,id\na,1\nb,1\n", "id"),
        ("sample,label\na,x\nb,\n", "label"),
        ("sample,time,minutes\na,T0,5\nb,T1,5\n", "time"),
    ],
)
def test_an_error_about_the_sheets_own_data_names_the_option_that_mends_it(batch_of, sheet, column):
    with pytest.raises(InputError, match="--ignore-column"):
        batch_of(sheet, "echo {sample}")
    assert batch_of(sheet, "echo {sample}", ignore_column=[column]).ids == ["a", "b"]


def test_a_vague_header_is_noted_and_stays_a_field_when_ignored(batch_of):
    sheet = "sample,time\na,24h\n"
    assert '"time" was taken as the run time. If it is your own data, give --ignore-column time' in said(
        batch_of(sheet, "echo {time}")
    )
    batch = batch_of(sheet, "echo {time}", ignore_column="time")
    assert (words(batch), batch.estimates.tolist()) == (["24h"], [0]) and "--ignore-column" not in said(batch)


def test_a_column_that_the_person_named_must_have_numbers(batch_of):
    with pytest.raises(InputError, match="is not a number"):
        batch_of("sample,time\na,T0\n", "echo {sample}", duration_column="time")
