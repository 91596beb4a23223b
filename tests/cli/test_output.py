import csv

import openpyxl
import pytest

import orthosched
from tests.support import run

JOBS = 'id,duration,demand,note\n=1+1,1,6,"=A1, b"\n007,5,6,0012\n'


@pytest.fixture
def solve(tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS)
    return lambda *more: run("solve", "jobs.csv", "-m", 2, "-R", 10, "-a", "lpt", *more, cwd=tmp_path)


@pytest.mark.parametrize("keep", [[], ["--keep-columns"]])
@pytest.mark.parametrize("name", ["plan.csv", "plan.tsv", "plan.xlsx"])
def test_a_table_is_what_its_name_says_and_verifies(tmp_path, solve, name, keep):
    assert solve("-o", name, *keep).returncode == 0
    assert (tmp_path / name).read_bytes().startswith({"csv": b"id,", "tsv": b"id\t", "lsx": b"PK"}[name[-3:]])
    assert run("verify", "jobs.csv", name, "-m", 2, "-R", 10, cwd=tmp_path).stdout.startswith("VALID")


@pytest.mark.parametrize("name", ["plan.png", "plan.parquet", "plan.html"])
def test_a_name_of_another_format_is_refused(tmp_path, solve, name):
    assert solve("-o", name).returncode == 2
    assert not (tmp_path / name).exists()


def test_kept_columns_come_with_the_jobs_in_order_of_start(tmp_path, solve):
    solve("-o", "plan.csv", "--keep-columns")
    with (tmp_path / "plan.csv").open() as file:
        rows = [(row["id"], row["start"], row["note"]) for row in csv.DictReader(file)]
    assert rows == [("007", "0", "0012"), ("'=1+1", "5", "'=A1, b")]


def test_text_stays_text_in_a_workbook(tmp_path, solve):
    solve("-o", "plan.xlsx", "--keep-columns")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx").active.iter_rows()
    columns = {
        title.value: [(cell.value, cell.data_type) for cell in cells]
        for title, *cells in zip(header, *rows, strict=True)
    }
    assert columns["id"] == [("007", "s"), ("=1+1", "s")]
    assert columns["note"] == [("0012", "s"), ("=A1, b", "s")]
    assert columns["start"] == [(0, "n"), (5, "n")]


@pytest.mark.parametrize(
    ("header", "options", "kept"),
    [
        ("duration,id,demand,rep,digits", {}, "duration,demand,rep,digits"),
        ("duration,rep,demand,sample,digits", {}, "duration,rep,demand,digits"),
        ("duration,name,demand,rep,digits", {"id_column": "rep"}, "duration,name,demand,digits"),
    ],
)
def test_a_kept_column_stays_even_if_its_values_are_those_of_the_ids(tmp_path, header, options, kept):
    (tmp_path / "jobs.csv").write_text(f"{header}\n1,1,6,1,12\n23,23,6,23,3\n")
    instance = orthosched.read(tmp_path / "jobs.csv", 2, 10, keep_columns=True, **options)
    orthosched.solve(instance).write(tmp_path / "plan.csv")
    written = (tmp_path / "plan.csv").read_text().splitlines()[0]
    assert written == f"id,machine,start,end,{kept}"
    assert orthosched.check(instance, tmp_path / "plan.csv").valid
