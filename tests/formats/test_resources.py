"""Cores and further resources, in every kind of job file."""

import json
from decimal import Decimal

import pandas
import pytest

import orthosched
from orthosched import InputError, Instance
from tests.formats.test_tools import NEXTFLOW, SACCT, SWF

GIB = 1 << 30
TABLE = "id,duration,mem (GiB),cpus,GPUs,scratch (GB)\na,3,6,4,1,20\nb,2,5,0.5,0,1.5\n"
TRES = """JobID|State|Elapsed|NodeList|ReqTRES|AllocTRES
1|COMPLETED|00:01:00|n1|cpu=1,mem=4G,node=1|cpu=2,gres/gpu=2,gres/gpu:a100=2,mem=4G,node=1
2|COMPLETED|00:02:00|n1|cpu=8,node=1|cpu=8,node=1
"""


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        (tmp_path / "jobs.dat").write_text(content)
        return orthosched.read(tmp_path / "jobs.dat", *arguments, **options)

    return read


def resources_of(instance):
    return {name: (needs.tolist(), capacity) for name, (needs, capacity) in instance.resources.items()}


def test_a_table_gives_cores_and_named_columns(read):
    instance = read(TABLE, capacity="8GiB", cores=4, resources={"scratch": "1TB", "gpus": 1})
    assert resources_of(instance) == {
        "cores": ([4, Decimal("0.5")], 4),
        "gpus": ([1, 0], 1),
        "scratch": ([20 * 10**9, 15 * 10**8], 10**12),
    }
    assert (instance.machines, instance.capacity, instance.warnings) == (2, 8 * GIB, ())


def test_a_data_frame_gives_them_too():
    frame = pandas.DataFrame({"duration": [3, 2], "threads": [4, 1], "gpus": [1, 1]})
    instance = orthosched.read(frame, cores=8, resources={"gpus": 1})
    assert instance.capacity is None and orthosched.solve(instance).makespan == 5


@pytest.mark.parametrize("name", ["b", "g", "size_gb", "m"])
def test_a_resources_own_name_is_no_unit(read, name):
    instance = read(f"duration,{name}\n1,3\n", 1, resources={name: 4})
    assert resources_of(instance) == {name: ([3], 4)} and not instance.warnings


@pytest.mark.parametrize("sort_keys", [False, True])
def test_json_states_its_resources_before_or_after_its_jobs(read, sort_keys):
    jobs = [{"duration": 1, "cores": 3, "licence": 1}]
    content = json.dumps({"resources": {"cores": 4, "licence": 2}, "jobs": jobs}, sort_keys=sort_keys)
    assert resources_of(read(content)) == {"cores": ([3], 4), "licence": ([1], 2)}
    assert resources_of(read(content, cores=3))["cores"] == ([3], 3)


@pytest.mark.parametrize(
    ("content", "cores"),
    [
        (SWF, [4, 1, 1]),
        (SACCT, [8, 1, 1]),
        (TRES, [2, 8]),
        (NEXTFLOW, [4, 1]),
        ("name,realtime,peak_rss,cpus,%cpu\nA,1500,10,6,95.0\nB,5,10,-,121.7\nC,5,10,-,-\n", [6, 2, 1]),
        ("s\tmax_rss\tmean_load\n1.5\t20\t101\n1.5\t20\t250\n", [3]),
        ("s\tmax_rss\tmean_load\tthreads\n1.5\t20\t99\t8\n", [8]),
    ],
)
def test_each_log_gives_its_cores_and_needs_no_memory(read, content, cores):
    assert resources_of(read(content, cores=16)) == {"cores": (cores, 16)}


def test_sacct_gives_a_tres_which_is_0_where_a_job_lacks_it(read):
    instance = read(TRES, 2, resources={"gres/gpu": 4})
    assert resources_of(instance) == {"gres/gpu": ([2, 0], 4)} and "several nodes" not in " ".join(instance.notes)


@pytest.mark.parametrize("content", [SACCT, TRES.replace("n1|cpu=8", "n2|cpu=8"), "; MaxNodes: 12\n" + SWF])
def test_a_log_that_spans_nodes_says_what_the_plan_assumes(read, content):
    assert "holds for that cluster too, but the plan assumes" in " ".join(read(content, cores=16).notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TABLE, {"cores": 2}, 'row 2: job "a" needs 4 cores, but the capacity is 2. Raise --cores'),
        (TABLE, {"resources": {"gpus": 0}}, 'row 2: job "a" needs 1 gpus, .* Raise --resource gpus'),
        (TABLE, {"resources": {"tpus": 1}}, 'row 1: there is no column "tpus" among "id"'),
        (TABLE, {"resources": {"scratch": 100}}, "the needs of scratch have a unit"),
        (TABLE + "c,1,1,,1,1", {"cores": 8}, "row 4: the number of cores is missing"),
        (TABLE + "c,1,1,1,-1,1", {"resources": {"gpus": 1}}, 'row 4: job "c" has a negative demand of gpus'),
        (TABLE + "c,1,1,500m,1,1", {"cores": 8}, 'row 4: the number of cores "500m" has the unknown unit'),
        ("duration,%cpu\n1,99", {"cores": 8}, "row 1: there is no cores column"),
        ("duration,cpus,threads\n1,1,2", {"cores": 8}, "row 1: which column is the number of cores.*--cores-column"),
        ('{"resources": {"gpus": 1}, "jobs": [{"duration": 1}]}', {}, 'row 1: there is no column "gpus"'),
        ('{"resources": {"id": 1}, "jobs": []}', {}, 'a resource cannot be called "id"'),
        (TRES, {"resources": {"gpu": 1}}, 'row 2: no job has the resource "gpu". Their TRES have cpu, gres/gpu'),
        (SACCT, {"resources": {"gres/gpu": 1}}, 'row 1: there is no TRES or "gres/gpu" column'),
        (NEXTFLOW, {"resources": {"disk": 1}}, 'row 1: there is no "disk" column'),
        (SWF, {"resources": {"gpus": 1}}, 'no resource "gpus"'),
    ],
)
def test_a_fault_names_the_file_the_row_and_the_resource(read, content, options, message):
    with pytest.raises(InputError, match=rf"jobs\.dat.*{message}"):
        read(content, 2, **options)


@pytest.mark.parametrize(
    "content",
    [
        "duration,demand,cores\n1,1,many\n",
        "duration,demand,cores\n1,1,-1\n",
        "duration,demand,cpus,threads\n1,1,1,2\n",
        '[{"duration": 1, "demand": 1, "cores": null}]',
    ],
)
def test_cores_that_nobody_asked_for_cannot_make_a_file_unreadable(read, content):
    assert orthosched.solve(read(content, 1, 1)).makespan == 1


def test_a_job_above_any_capacity_can_be_skipped(read):
    instance = read(TABLE, cores=2, resources={"gpus": 1}, skip_oversized=True)
    assert instance.ids == ["b"] and "1 above the capacity" in instance.notes[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"resources": {"cores": ([1], 4)}}, "same length"),
        ({"resources": {"cores": 4}}, "must be a pair"),
        ({"resources": {"cores": ([1, 5], 4)}}, 'position 1: job "1" needs 5 cores'),
        ({"resources": {"gpus": ([1, 1], 4)}}, "give the number of machines"),
        ({"resources": {"GPUs": ([1, 1], 4), "gpus": ([1, 1], 4)}}, "given twice"),
        ({"machines": 2}, "give a capacity"),
        ({"machines": 2, "capacity": 2}, "needs the jobs' demands"),
    ],
)
def test_an_instance_refuses_bad_resources(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance([3, 2], **arguments)
