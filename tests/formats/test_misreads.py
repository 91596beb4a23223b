"""Files that are easy to misread. All are made up, in the shapes that the tools give them."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import subprocess
import sys
import tarfile
import zipfile
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest

import orthosched
from orthosched import InputError
from orthosched.formats.jobs import ReadOptions, read_listing
from orthosched.model import CheckFailed

MIB, GIB, HOUR = 1 << 20, 1 << 30, 3600


def fixed(widths, *rows):
    """Lay the rows out as sacct does: padded by bytes, and with a plus where a value is cut."""

    def cell(text, width):
        data = text.encode()
        return (data if len(data) <= width else data[: width - 1] + b"+").rjust(width) + b" "

    header, *others = (row.split("|") for row in rows)
    lines = [header, ["-" * width for width in widths], *others]
    return b"".join(b"".join(map(cell, line, widths)) + b"\n" for line in lines).decode()


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for state, rows in sheets:
        sheet = book.create_sheet()
        sheet.sheet_state = state
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def slurm_json(number, seconds, mebibytes, state="COMPLETED"):
    tres = [{"type": "cpu", "name": "", "count": 2}, {"type": "mem", "name": "", "count": mebibytes}]
    times = {"elapsed": seconds, "start": 1_700_000_000}
    return {"job_id": number, "time": times, "state": {"current": [state]}, "tres": {"requested": tres}}


SACCT = "JobID|JobName|State|Elapsed|AllocCPUS|ReqMem|MaxRSS\n"
TWO_JOBS = fixed(
    [12, 10, 11, 8, 9],
    "JobID|JobName|Elapsed|ReqMem|MaxRSS",
    "12345678_100|crème-ñü|2-06:00:00|30G|",
    "12345678_100.batch|batch|2-06:00:00||900K",
    "7|plain|00:00:30|1G|",
)
BOTH = [("12345678_100", 54 * HOUR, 30 * GIB), ("7", 30, GIB)]
BENCHMARK = "s\th:m:s\tmax_rss\tmax_vms\n"
SWF_TAIL = " 1 1 -1 1 1 -1 -1\n"

READINGS = {
    "dotted ids in a plain table": (
        "job_id,elapsed,max_rss\nrun.1,10,1G\nrun.2,20,2G\n",
        [("run.1", 10, GIB), ("run.2", 20, 2 * GIB)],
    ),
    "seconds under Nextflow's headers": ("task_id,realtime,memory\n1,90,4\n2,30,8\n", [("1", 90, 4), ("2", 30, 8)]),
    "a plain table with an exit code": ("job_id,runtime,memory,exit_code\n4,5s,2GB,0\n", [("4", 5, 2 * 10**9)]),
    "a short trace": ("name\tstatus\trealtime\tmemory\nA\tCOMPLETED\t1m\t6 GB\n", [("A", 60, 6 * GIB)]),
    "a trace with rss": ("task_id\thash\tname\trealtime\trss\n1\tab/12\tA\t2s\t3 MB\n", [("A", 2, 3 * MIB)]),
    "a comma in a task's name": (
        "task_id,name,status,realtime,memory,peak_rss\n1,MAP (a, b),COMPLETED,1h,50 GB,8 MB\n",
        [("MAP (a, b)", HOUR, 50 * GIB)],
    ),
    "a task's script over several lines": (
        "task_id\tname\tstatus\tscript\trealtime\tmemory\n1\tA\tCOMPLETED\t\n  a\tb\n  c\n\t5s\t1 GB\n",
        [("A", 5, GIB)],
    ),
    "an extended benchmark": (
        "s\tmax_rss\tjobid\trule_name\tcpu_time\n7.5\t12.0\t3\tsort\t1\n",
        [("jobs.txt", Decimal("7.5"), 12 * MIB)],
    ),
    "merged benchmarks": ("sample\ts\tmax_rss\nx\t10\t5\ny\t11\t6\n", [("x", 10, 5 * MIB), ("y", 11, 6 * MIB)]),
    "joined benchmarks": (
        f"{BENCHMARK}10\t0:00:10\t5\t9\n{BENCHMARK}11\t0:00:11\t6\t9\n",
        [("jobs.txt", 10, 5 * MIB), ("jobs.txt#2", 11, 6 * MIB)],
    ),
    "a benchmark in JSON Lines": ('{"s": 4, "max_rss": 8.0}\n{"s": 5, "max_rss": 7.0}\n', [("jobs.txt", 5, 8 * MIB)]),
    "a bar in a job's name": (SACCT + "1|a|b|COMPLETED|00:01:00|8|50G|\n", [("1", 60, 50 * GIB)]),
    "a submit line over several lines": (
        "JobID|Elapsed|ReqMem|SubmitLine\n1|00:00:05|1G|sbatch --wrap a\nb | c\nd\n2|00:00:06|2G|sbatch x\n",
        [("1", 5, GIB), ("2", 6, 2 * GIB)],
    ),
    "accents and cut step ids": (TWO_JOBS, BOTH),
    "an indented table": ("".join(f"    {line}\n" for line in TWO_JOBS.splitlines()), BOTH),
    "tables appended": (
        TWO_JOBS + TWO_JOBS.replace(" 7 ", " 8 ").replace("_100", "_101"),
        [*BOTH, ("12345678_101", 54 * HOUR, 30 * GIB), ("8", 30, GIB)],
    ),
    "no request": (
        SACCT + "1|a|COMPLETED|00:00:09|1|16?|\n2|a|COMPLETED|00:00:09|1|18446744073709551616.00M|\n"
        "3|a|COMPLETED|00:00:09|1|3G|\n",
        [("3", 9, 3 * GIB)],
    ),
    "a resized job": (
        SACCT + "1|a|RESIZING|01:00:00|4|8G|\n1|a|COMPLETED|02:00:00|2|4G|\n",
        [("1", 3 * HOUR, 8 * GIB)],
    ),
    "a missed deadline": (SACCT + "1|a|DEADLINE|00:00:00|1|9G|\n2|a|FAILED|00:00:01|1|1G|\n", [("2", 1, GIB)]),
    "memory only in AllocTRES": (
        "JobID|Elapsed|ReqTRES|AllocTRES\n1|00:00:02|cpu=1,node=1|cpu=1,mem=6G,node=1\n",
        [("1", 2, 6 * GIB)],
    ),
    "sacct's JSON": (
        json.dumps({"jobs": [slurm_json(5, 40, 2048), slurm_json(6, 3, 1, "RUNNING")]}),
        [("5", 40, 2 * GIB)],
    ),
    "a preempted job that has only its parts": (
        f"; Preemption: Yes\n1 0 0 70 1 -1 10 1 -1 -1 2{SWF_TAIL}1 0 0 30 1 -1 20 1 -1 -1 3{SWF_TAIL}"
        f"2 0 0 0 1 -1 10 1 -1 -1 5{SWF_TAIL}",
        [("1", 100, 20 << 10)],
    ),
    "repeated names": ("name,time,mem\nmap,1,2\nmap,3,4\n", [("map", 1, 2), ("map#2", 3, 4)]),
    "samples as ids": ("sample,time,mem\nliver,1,2\n", [("liver", 1, 2)]),
    "a total with an empty cell": ("id,time,mem\na,1,2\nb,3,4\nTotal,4,\n", [("a", 1, 2), ("b", 3, 4)]),
    "a row of units": ("id,time,mem\n,min,GiB\na,2,3\n", [("a", 120, 3 * GIB)]),
    "a day and more in a workbook": (
        workbook(("visible", [["id", "duration", "demand"], ["a", timedelta(hours=49, seconds=1), 2]])),
        [("a", 49 * HOUR + 1, 2)],
    ),
    "a hidden sheet": (
        workbook(("hidden", [["id", "duration", "demand"], ["old", 9, 9]]), ("visible", [["time", "mem"], [1, 2]])),
        [("0", 1, 2)],
    ),
}


@pytest.fixture
def path(tmp_path):
    def path(content):
        (tmp_path / "jobs.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "jobs.txt"

    return path


def jobs_of(path, **options):
    instance = orthosched.read(path, 2, 2**50, **options)
    return list(zip(instance.ids, instance.durations.tolist(), instance.demands.tolist(), strict=True))


@pytest.mark.parametrize("kind", READINGS)
def test_each_tricky_file_gives_its_true_jobs(path, kind):
    content, jobs = READINGS[kind]
    assert jobs_of(path(content)) == jobs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job_id,elapsed,max_rss\n1,00:00:10,1G\n1.5,00:00:20,2G\n", "two formats fit.*2 or 1 jobs.*--format"),
        ("task_id,realtime,memory\n1,1h,4 GB\n", "two formats fit.*different demands.*--format"),
        ("id,duration,demand\na,b,50,8\n", "row 2: .*4 cells"),
        ("JobID|Elapsed|ReqMem\n1|x|00:00:01|1G\n", "row 2: there are 4 cells"),
        ("JobID|Elapsed|AllocCPUS|ReqMem\n1|00:00:01|64|100Gn\n", "row 2: .*NNodes"),
        ("JobName|Elapsed|MaxRSS\nbatch|00:00:01|5K\n", "no JobID column"),
        ("17|a|COMPLETED|00:00:01|1G\n", "without its header"),
        ("id,length,minutes,mem\na,150,3,1\n", '"length" or "minutes".*--duration-column'),
        ("id,time,mem,max_mem\na,1,2,3\n", '"mem" or "max_mem".*--demand-column'),
    ],
)
def test_a_doubt_is_a_question(path, content, message):
    with pytest.raises(InputError, match=message):
        jobs_of(path(content))


def test_a_column_option_keeps_a_log_a_log(path):
    log = path(SACCT + "1|a|COMPLETED|00:00:05|8|1G|\n1.batch|batch|COMPLETED|00:00:05|8||7K\n")
    assert jobs_of(log, demand_column="AllocCPUS") == [("1", 5, 8)]


def test_a_folder_may_hold_other_files(tmp_path):
    (tmp_path / "a.tsv").write_text(f"{BENCHMARK}10\t0:00:10\t5\t9\n")
    (tmp_path / "b.tsv.gz").write_bytes(gzip.compress(f"{BENCHMARK}20\t0:00:20\t6\t9\n".encode()))
    (tmp_path / "plot.py").write_text('print(table["s"], table["max_rss"])\n')
    (tmp_path / "reads.gz").write_bytes(gzip.compress(b"\xff\0" * 100))
    assert jobs_of(tmp_path) == [("a.tsv", 10, 5 * MIB), ("b.tsv.gz", 20, 6 * MIB)]


@pytest.mark.parametrize("content", ["id,duration,demand\n", SACCT])
def test_a_header_alone_gets_a_warning(path, content):
    assert "has no jobs" in " ".join(orthosched.read(path(content), 1, "1G").warnings)


@pytest.mark.parametrize("kind", [kind for kind, (content, _) in READINGS.items() if isinstance(content, str)])
def test_every_line_is_a_job_or_is_counted(path, kind):
    content = READINGS[kind][0]
    listing = read_listing(path(content), ReadOptions())
    lines = [line for line in content.splitlines() if line.strip(" \t-") and not line.startswith(";")]
    has_header = not content.startswith((";", "{"))
    rows = 2 if kind == "sacct's JSON" else len(lines) - has_header
    assert listing.rows == rows


def test_a_reader_that_loses_a_row_is_stopped(path):
    listing = read_listing(path(TWO_JOBS), ReadOptions())
    with pytest.raises(CheckFailed, match="neither jobs nor counted"):
        replace(listing, left_out=Counter())


@pytest.mark.parametrize(
    "content",
    [
        "JobName|Elapsed|ReqMem|MaxRSS\na|00:01:00|4G|\nbatch|00:01:00||5K\n",
        "JobName|State|Elapsed\na|COMPLETED|00:01:00\nbatch|COMPLETED|00:01:00\n",
        "Elapsed|ReqMem|MaxRSS|State\n00:01:00|4G||COMPLETED\n00:01:00||5K|COMPLETED\n",
        "User|Elapsed|ReqMem|AllocCPUS\nann|00:01:00|4Gn|2\n|00:01:00|4Gn|2\n",
        fixed([10, 10], "Elapsed|MaxRSS", "00:01:00|", "00:01:00|5K"),
    ],
)
def test_sacct_with_steps_and_without_ids_is_told_to_export_them(path, content):
    with pytest.raises(InputError, match=r"row 1: there is no JobID column.*Run: sacct .*--format=JobID") as error:
        jobs_of(path(content))
    assert "-column" not in str(error.value) and "--format csv" not in str(error.value)


@pytest.mark.parametrize(
    ("content", "flags", "options"),
    [
        ("JobName|Elapsed|ReqMem\na|00:01:00|4G\n", "--format csv", {}),
        (
            "JobName|Elapsed|ReqMem|MaxRSS\na|00:01:00|4G|\n",
            "--format csv --demand-column ReqMem",
            {"demand_column": "ReqMem"},
        ),
    ],
)
def test_sacct_without_steps_or_ids_gets_options_that_work(path, content, flags, options):
    with pytest.raises(InputError, match=rf"no JobID column.*sacct -X, give {flags}\. "):
        jobs_of(path(content))
    assert jobs_of(path(content), format="csv", **options) == [("a", 60, 4 * GIB)]


def archive(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as members:
        members.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("title", "content"),
    [
        ("PBS", "04/15/2024 10:00:01;E;12.server;user=ann resources_used.walltime=00:01:00 resources_used.mem=5kb\n"),
        ("PBS", "Job Id: 12.server\n    Job_Name = map\n    resources_used.mem = 5kb\n"),
        ("LSF", '"JOB_FINISH" "10.1" 1713175201 12 1000 33554450 1 1713175100 0 0 1713175101 "ann" "normal"\n'),
        ("LSF", "\nJob <12>, User <ann>, Project <default>, Status <DONE>, Command <sleep 5>\n"),
        ("LSF", "JOBID   USER    STAT  QUEUE   FROM_HOST   EXEC_HOST\n12      ann     DONE  normal  login  n1\n"),
        ("HTCondor", "000 (012.000.000) 2024-04-15 10:00:01 Job submitted from host: <login>\n...\n"),
        ("HTCondor", 'Args = "5"\nClusterId = 12\nRemoteWallClockTime = 5.0\n'),
        ("condor_history", " ID     OWNER   SUBMITTED   RUN_TIME     ST\n 12.0   ann     4/15 10:00   0+00:00:05 C\n"),
        ("Grid Engine", "=" * 62 + "\nqname        all.q\nhostname     n1\n"),
        ("Grid Engine", "# Version: 8.1\nall.q:n1:staff:ann:map:12:sge:0:1713175100:1713175101:1713175106:0:0:5\n"),
        ("scontrol", "JobId=12 JobName=map\n   RunTime=00:00:05 TimeLimit=01:00:00\n"),
        ("Ninja", "# ninja log v5\n0\t120\t1713175201\ta.o\t5c3f\n"),
        ("Ninja", gzip.compress(b"# ninja log v6\n0\t120\t1713175201\ta.o\t5c3f\n", mtime=0)),
        ("PSPLIB", "*" * 72 + "\nfile with basedata            : j30_17.bas\n"),
        ("WfFormat", '{"name": "a", "schemaVersion": "1.5", "workflow": {"specification": {"tasks": []}}}'),
        ("PBS", "Job id  Name  User  Time Use S Queue\n------  ----  ----  -------- - -----\n1.a  x  ann  0 Q workq\n"),
        ("HTML", "<!DOCTYPE html>\n<table><tr><td>1</td></tr></table>\n"),
        ("YAML", "machines: 2\njobs:\n  - id: a\n    duration: 1\n    demand: 2\n"),
        ("TOML", 'machines = 2\n\n[[jobs]]\nid = "a"\nduration = 1\n'),
        ("box", "┌──────────┬────────┐\n│ duration │ demand │\n├──────────┼────────┤\n│ 1        │ 2      │\n"),
        ("OpenDocument", archive("mimetype", "application/vnd.oasis.opendocument.spreadsheet")),
        ("zip", archive("jobs.csv", "id,duration,demand\na,1,1\n")),
        ("tar", gzip.compress(tarfile.TarInfo("jobs.csv").tobuf(), mtime=0)),
        ("PDF", b"%PDF-1.4\n\x00\xff"),
        ("picture", b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x81"),
        ("pickle", pickle.dumps({"duration": [1], "demand": [2]})),
        ("Parquet", b"PAR1\x15\x04\x15\x90\x00\x00PAR1"),
        ("SQLite", b"SQLite format 3\x00\x10\x00"),
        ("bzip2", bz2.compress(b"id,duration,demand\na,1,1\n")),
        ("xz", lzma.compress(b"id,duration,demand\na,1,1\n")),
    ],
    ids=lambda value: value if len(value) < 15 else "",
)
def test_a_format_that_is_not_read_is_named_without_an_option_to_try(path, title, content):
    with pytest.raises(InputError, match=rf"jobs\.txt: this is .*{title}.*, which orthosched does not read\.") as error:
        jobs_of(path(content))
    assert "-column" not in str(error.value) and "--encoding" not in str(error.value)


@pytest.mark.parametrize(("name", "title"), [("out.json", "a result"), ("out.proof", "a proof file")])
def test_our_own_output_is_not_taken_for_jobs(tmp_path, name, title):
    orthosched.solve(orthosched.Instance([3], [6], 2, 10), "lpt").write(tmp_path / name)
    with pytest.raises(InputError, match=f"this is {title}, and not a job file. To check it, run: orthosched verify"):
        jobs_of(tmp_path / name)


def test_a_plain_table_loads_no_reader_of_logs(path):
    code = "import sys, orthosched; orthosched.read(sys.argv[1], 1, 1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, path("duration,demand\n1,1\n")], text=True).split()
    assert [name for name in loaded if ".jobs.logs." in name] == ["orthosched.formats.jobs.logs.recognition"]
