"""The options that say which columns a table has, in the commands that need durations."""

import json

import pytest

import orthosched
from orthosched import InputError
from tests.support import run, unwrapped

SERIES = "id,time,run time (min),resource,memory\na,T0,5,/a,1\nb,T1,7,/b,2\n"
IGNORING = ["--ignore-column", "time", "--ignore-column", "resource"]


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "jobs.csv").write_text(SERIES)
    return tmp_path / "jobs.csv"


def test_an_ignored_column_has_no_role(jobs):
    with pytest.raises(InputError, match=r"which column is the duration.*--ignore-column"):
        orthosched.read(jobs, 2, 10)
    assert list(orthosched.read(jobs, 2, 10, ignore_column=["time", "resource"]).durations) == [300, 420]


def test_a_slip_in_an_ignored_name_is_an_error(jobs):
    with pytest.raises(InputError, match='no column "tiem" to ignore'):
        orthosched.read(jobs, 2, 10, ignore_column=["time", "resource", "tiem"])


def test_a_column_cannot_be_both_named_and_ignored(jobs):
    with pytest.raises(InputError, match="cannot both"):
        orthosched.read(jobs, 2, 10, duration_column="time", ignore_column="time")


def test_a_log_has_no_columns_to_ignore(jobs):
    jobs.write_text("JobID|Elapsed|ReqMem\n1|00:01:00|1G\n")
    with pytest.raises(InputError, match="--ignore-column does not apply"):
        orthosched.read(jobs, 2, "2G", ignore_column="Elapsed")


def test_a_result_records_the_ignored_columns(jobs):
    result = jobs.with_name("result.json")
    run("solve", jobs, "-m", 2, "-R", 10, *IGNORING, "-o", result)
    assert json.loads(result.read_text())["input"]["options"] == {"ignore_column": "resource time"}
    assert run("verify", jobs, result, *IGNORING).returncode == 0
    assert "--ignore-column resource --ignore-column time" in unwrapped(run("verify", jobs, result).stderr)


def test_format_tsv_splits_at_tabs_only(jobs):
    jobs.write_text("id,duration,demand\tduration\tdemand\na,1,1\t5\t2\n")
    assert list(orthosched.read(jobs, 2, 10, format="tsv", duration_column="duration").durations) == [5]
    jobs.write_text("duration,demand\n5,2\n")
    with pytest.raises(InputError, match="no duration column"):
        orthosched.read(jobs, 2, 10, format="tsv")
