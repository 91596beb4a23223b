"""The logs of schedulers and workflow managers. They are made up, in the shapes that each tool documents."""

import json
from decimal import Decimal

import pytest

import orthosched
from orthosched import InputError
from tests.support import run

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


def read(path, content=None, **options):
    if content is not None:
        path = path / "log.txt"
        path.write_text(content)
    instance = orthosched.read(path, 2, "1TB", **options)
    assert instance.capacity == 1 << 40
    jobs = list(zip(instance.ids, instance.durations.tolist(), instance.demands.tolist(), strict=True))
    return jobs, " ".join(instance.notes + instance.warnings)


SWF = """; Version: 2.2
;
1 0 5 100 4 90 2048 4 200 4096 1 1 1 -1 1 1 -1 -1
2\t3\t5\t7.5\t1\t-1\t100.5\t1\t200\t-1\t0\t1\t1\t-1\t1\t1\t-1\t-1\t99
2 3 5 3 1 -1 100 1 200 -1 2 1 1 -1 1 1 -1 -1
3 4 5 -1 1 -1 100 1 200 100 5 1 1 -1 1 1 -1 -1
4 4 5 60 1 -1 -1 1 200 -1 1 1 1 -1 1 1 -1 -1
"""


def test_swf_memory_is_for_each_processor(tmp_path):
    jobs, said = read(tmp_path, SWF)
    assert jobs == [("1", 100, 8 * MIB), ("2", Decimal("7.5"), 102912)]
    assert "1 being part of a job, 1 never started, 1 without used memory" in said and "1 job used several" in said
    assert read(tmp_path, SWF, memory="requested")[0] == [("1", 100, 16 * MIB)]


SACCT = """JobID|JobName|State|Elapsed|AllocCPUS|NNodes|ReqMem|MaxRSS
51|"odd name|FAILED|1-00:00:01|8|2|1000Mc|
51.batch|batch|FAILED|1-00:00:02|8|1|1000Mc|2048K
51.0|srun|FAILED|23:00:00|8|2|1000Mc|1.5G
52_3|b|TIMEOUT|02:05|1|2|4Gn|
52_3.batch|batch|CANCELLED|02:05|1|1|4Gn|777
52_[4-9]|b|PENDING|00:00:00|1|1|4Gn|
53|c|RUNNING|00:10:00|1|1|1G|
54|d|CANCELLED by 7|00:00:00|1|1|1G|
51|again|COMPLETED|00:00:09|1|1|1G|
"""


def test_sacct_takes_jobs_and_their_steps_memory(tmp_path):
    jobs, said = read(tmp_path, SACCT)
    assert jobs == [("51", 86401, 8000 * MIB), ("52_3", 125, 8 * GIB), ("51#2", 9, GIB)]
    assert "3 being job steps, 1 pending, 1 still running, 1 never started" in said
    assert read(tmp_path, SACCT, memory="used")[0] == [("51", 86401, 3 * GIB // 2), ("52_3", 125, 777)]


FIXED = """       JobID    JobName    Elapsed     ReqMem     MaxRSS      State
------------ ---------- ---------- ---------- ---------- ----------
700           two words   00:01:00         3G            OUT_OF_ME+
700.extern.+     extern   00:01:00                   12K  COMPLETED
"""


def test_sacct_in_fixed_width(tmp_path):
    assert read(tmp_path, FIXED)[0] == [("700", 60, 3 * GIB)]
    assert read(tmp_path, FIXED, memory="used")[0] == [("700", 60, 12 * KIB)]


NEXTFLOW = """task_id\thash\tname\tstatus\tduration\trealtime\t%cpu\tpeak_rss
1\ta/1\tMAP (x)\tFAILED\t9m\t1h 5s\t380.0%\t1.5 GB
2\ta/2\tMAP (x)\tCOMPLETED\t9m\t297ms\t99.0%\t2 MB
3\ta/3\tSUM\tABORTED\t-\t-\t-\t-
"""


def test_nextflow_takes_realtime_and_tells_retries_apart(tmp_path):
    jobs, said = read(tmp_path, NEXTFLOW)
    assert jobs == [("MAP (x)", 3605, 3 * GIB // 2), ("MAP (x)#2", Decimal("0.297"), 2 * MIB)]
    assert "1 without a run time" in said and "dependencies" in said and "1 job used several CPUs" in said


def test_raw_nextflow_prefers_requested_memory_on_a_tie(tmp_path):
    raw = "name,realtime,peak_rss,memory,time\nA,1500,10,4096,99\n"
    assert read(tmp_path, raw)[0] == [("A", Decimal("1.5"), 4096)]


def test_a_snakemake_folder_takes_the_largest_of_repeats(tmp_path):
    head = "s\th:m:s\tmax_rss\tmean_load\n"
    (tmp_path / "map").mkdir()
    (tmp_path / "map" / "x.tsv").write_text(head + "10.5\t0:00:10\t30.00\t90\n9.0\t0:00:09\t31.50\t90\n")
    (tmp_path / "quick.txt").write_text(head + "0.01\t0:00:00\tNA\tNA\n")
    (tmp_path / "picture.png").write_bytes(b"\x89PNG\0")
    jobs, said = read(tmp_path)
    assert jobs == [("map/x.tsv", Decimal("10.5"), 63 * MIB // 2)]
    assert "1 being other files, 1 being repeats, 1 without used memory" in said and "dependencies" in said


def test_format_overrides_the_detection(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text("JobID,Elapsed,ReqMem\n1,00:00:05,1GB\n")
    assert orthosched.read(path, 1, "1T").demands[0] == GIB
    assert orthosched.read(path, 1, "1T", format="csv").demands[0] == 10**9


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("JobID|JobName|AllocCPUS|State|ExitCode\n1|a|1|COMPLETED|0:0", "no run time column.*Run: sacct"),
        ("JobID|Elapsed|AllocCPUS\n1|00:01:00|1", "no memory column.*Run: sacct"),
        ("JobID|Elapsed|ReqMem\n1|00:01:00|4Gc", "row 2: the memory is for each CPU"),
        (FIXED.replace("  00:01:00         3G", "12-00:01:+         3G"), "row 3: sacct cut the elapsed short"),
        (SACCT + "55|cut", "row 11: there are 2 cells"),
        (SWF + "5 0 5", "row 8: there are 3 fields"),
        (NEXTFLOW.replace("297ms", "soon"), 'row 3: the run time "soon" is not a number'),
        (NEXTFLOW.replace("realtime", "x"), "no realtime column"),
        ("name\trealtime\tpeak_rss\nA\t1s\t-", "no row is a job"),
    ],
)
def test_what_cannot_be_used_says_why(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


WITHOUT_MEMORY = {
    "sacct": "JobID|State|Elapsed|AllocCPUS\n1|FAILED|00:00:03|1\n1.batch|FAILED|00:00:03|1\n2|FAILED|00:00:02|1\n",
    "sacct with empty fields": "JobID|Elapsed|ReqMem|MaxRSS\n1|00:00:03|0n|\n2|00:00:02|0n|\n",
    "sacct with few fields": "JobID|Elapsed\n1|00:00:03\n1.batch|00:00:03\n2|00:00:02\n",
    "sacct without steps": "JobID,State,Elapsed\n1,FAILED,00:00:03\n2,FAILED,00:00:02\n3,PENDING,00:00:00\n",
    "sacct's JSON": json.dumps({"jobs": [{"job_id": k, "time": {"elapsed": 4 - k}} for k in (1, 2)]}),
    "SWF": "1 0 0 3 1 -1 -1 1 -1 -1 1 1 1 -1 1 1 -1 -1\n2 0 0 2 1 -1 -1 1 -1 -1 1 1 1 -1 1 1 -1 -1\n",
    "Nextflow": "task_id\thash\tname\trealtime\n1\ta/1\tA\t3s\n2\ta/2\tB\t2s\n",
    "Snakemake": "sample\ts\tmax_rss\nx\t3\tNA\ny\t2\tNA\n",
}


@pytest.mark.parametrize("kind", WITHOUT_MEMORY)
def test_a_log_without_memory_needs_only_machines(tmp_path, kind):
    (tmp_path / "log.txt").write_text(WITHOUT_MEMORY[kind])
    instance = orthosched.read(tmp_path / "log.txt", 2)
    assert (instance.durations.tolist(), instance.demands.tolist(), instance.capacity) == ([3, 2], [0, 0], 0)
    assert "no figures for memory" in " ".join(instance.notes)
    assert orthosched.solve(instance, "lpt").makespan == 3


@pytest.mark.parametrize("kind", WITHOUT_MEMORY)
@pytest.mark.parametrize("options", [{"capacity": "1G"}, {"memory": "used"}], ids=str)
def test_a_log_without_memory_is_refused_if_memory_is_asked_for(tmp_path, kind, options):
    (tmp_path / "log.txt").write_text(WITHOUT_MEMORY[kind])
    with pytest.raises(InputError, match=r"no memory column|without \w+ memory"):
        orthosched.read(tmp_path / "log.txt", 2, **options)


def test_a_log_with_memory_still_needs_a_capacity(tmp_path):
    (tmp_path / "log.txt").write_text(SACCT)
    with pytest.raises(InputError, match="Give --capacity"):
        orthosched.read(tmp_path / "log.txt", 2)


def test_a_log_without_memory_is_described_solved_and_verified(tmp_path):
    (tmp_path / "log.txt").write_text(WITHOUT_MEMORY["sacct"])
    assert json.loads(run("describe", "log.txt", "--json", cwd=tmp_path).stdout)["duration"]["sum"] == 5
    assert run("solve", "log.txt", "-m", 2, "-o", "result.json", cwd=tmp_path).returncode == 0
    assert run("verify", "log.txt", "result.json", cwd=tmp_path).stdout.startswith("VALID  2 jobs")


def test_steps_are_no_jobs_in_a_table_of_few_fields(tmp_path):
    (tmp_path / "log.txt").write_text("JobID|Elapsed|NCPUS\n1|00:00:03|2\n1.batch|00:00:03|2\n")
    assert orthosched.read(tmp_path / "log.txt", cores=4).ids == ["1"]
