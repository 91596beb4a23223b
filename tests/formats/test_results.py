import csv
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orthosched
from orthosched import InputError, Instance
from orthosched.formats.jobs import write_jobs
from orthosched.formats.results import input_members
from orthosched.formats.text import write_text
from orthosched.model.instance import workload_of
from orthosched.sched import ALGORITHMS
from tests.support import exact_json

NASTY = ["=1+1", "'=1+1", "+1", "-1", "@x", 'a"b', "a,b;c", "a\nb", "a\\nb", "\x1b[31m", " a", "a ", "007", "$x^$", "é"]
numbers = st.integers(0, 10**12) | st.decimals(0, 1000, places=3)


@st.composite
def instances(draw, ids):
    jobs = draw(st.lists(st.tuples(ids, numbers, numbers), max_size=6, unique_by=lambda job: job[0]))
    names, durations, demands = zip(*jobs, strict=True) if jobs else ([], [], [])
    return Instance(durations, demands, draw(st.integers(1, 3)), max(demands, default=0), names)


ANY_ID = st.sampled_from(NASTY) | st.text(min_size=1, max_size=5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


@given(instances(ANY_ID), st.sampled_from(["json", "csv", "tsv", "xlsx"]))
def test_a_written_result_passes_its_check(folder, instance, suffix):
    result = orthosched.solve(instance, "apalg")
    result.write(folder / f"out.{suffix}")
    report = orthosched.check(instance, folder / f"out.{suffix}")
    assert report.valid and (report.makespan, report.lower_bound) == (result.makespan, result.lower_bound)
    if suffix == "json":
        rows = exact_json((folder / "out.json").read_text())["schedule"]
        assert [(row["id"], row["start"]) for row in rows] == list(zip(instance.ids, result.starts, strict=True))


@given(instances(ANY_ID), instances(st.from_regex(r'[a-z0-9é]([a-z ",;]*[a-z])?', fullmatch=True)))
def test_written_jobs_read_back_the_same(folder, as_json, as_csv):
    write_jobs(folder / "jobs.json", workload_of(as_json))
    write_jobs(folder / "jobs.csv", workload_of(as_csv))
    for before, after in (
        (as_json, orthosched.read(folder / "jobs.json")),
        (as_csv, orthosched.read(folder / "jobs.csv", as_csv.machines, as_csv.capacity)),
    ):
        assert (after.ids, after.machines, after.capacity) == (before.ids, before.machines, before.capacity)
        assert (after.durations == before.durations).all() and (after.demands == before.demands).all()


def test_no_id_in_a_csv_file_can_act_as_a_formula(tmp_path):
    orthosched.solve(Instance([1] * len(NASTY), [0] * len(NASTY), 2, 1, NASTY)).write(tmp_path / "out.csv")
    cells = [row[0] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines()[1:])]
    assert len(set(cells)) == len(NASTY) and "007" in cells and "'=1+1" in cells
    assert all(cell.isprintable() and cell[0] not in "=+-@" for cell in cells)


INSTANCE = Instance([3, 2], [6, 5], 2, 10, ["a", "b"])


def check(tmp_path, content):
    (tmp_path / "other").write_text(content if isinstance(content, str) else json.dumps(content))
    return orthosched.check(INSTANCE, tmp_path / "other")


@pytest.mark.parametrize(
    ("content", "verdict"),
    [
        ("id,start\nb,0\na,2", "VALID  2 jobs, makespan 5, optimal by the checked bound"),
        ("Job;Start time\na;0\nb;3,25", "VALID  2 jobs, makespan 5.25, at most 5% above"),
        ([{"id": "a", "start": 0}, {"id": "b", "start": 4}], "VALID  2 jobs, makespan 6, at most 20% above"),
        ("id,start\na,0\nb,2.999999999999", "INVALID  capacity exceeded at t=2.999999999999"),
        ("id,start\na,0", 'INVALID  job "b" is missing'),
        ("id,start\na,0\nb,3\nb,9", 'INVALID  job "b" is listed 2 times'),
        ("id,start\na,0\nc,3", 'INVALID  job "c" is scheduled, but is not among'),
        ("id,start\na,-3\nb,0", 'INVALID  job "a" starts at t=-3'),
        ("id,start,end\na,0,3\nb,3,4", 'INVALID  job "b" ends at t=5'),
        ("id,start,machine\na,0,2\nb,3,0", 'INVALID  job "a" is on machine 2'),
        ({"makespan": 4, "schedule": [{"id": "a", "start": 0}, {"id": "b", "start": 3}]}, "INVALID  the makespan is 5"),
    ],
)
def test_other_tools_schedules(tmp_path, content, verdict):
    assert str(check(tmp_path, content)).startswith(verdict)


def paths(value, path=()):
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    for key, member in members:
        yield (*path, key)
        yield from paths(member, (*path, key))


def test_no_missing_or_wrongly_typed_field_is_valid(tmp_path):
    orthosched.solve(INSTANCE, "apalg").write(tmp_path / "out.json")
    text = (tmp_path / "out.json").read_text()
    claims = [path for path in paths(json.loads(text)) if path[0] not in ("units", "optimal_by", "input")]
    assert check(tmp_path, text).valid and len(claims) > 40
    for *parents, key in claims:
        for wrong in ("missing", None, "3", True, [[]], {"x": 1}, 10**30, -0.5):
            document = holder = json.loads(text)
            for parent in parents:
                holder = holder[parent]
            if wrong == "missing":
                del holder[key]
            else:
                holder[key] = wrong
            try:
                valid = check(tmp_path, document).valid
            except InputError:
                valid = False
            assert not valid, (parents, key, wrong)


def test_the_first_result_format_still_opens(tmp_path):
    stored = """{"format": "orthosched-result/1", "algorithm": "apalg", "machines": 2, "capacity": 10,
     "makespan": 5, "lower_bound": 4, "certificate": {"kind": "big-job", "threshold": 5},
     "bounds": {"area": {"value": 3, "certificate": {"kind": "area"}},
      "big-job": {"value": 4, "certificate": {"kind": "big-job", "threshold": 5}},
      "machine": {"value": 3, "certificate": {"kind": "longest", "job": 0}}},
     "trace": {"t1": 3, "t2": 0, "t_g": 3, "t_c": 5, "t3": 3, "t4": 5, "steps": [1,3], "moved": [1], "moved_from": [3]},
     "schedule": [{"id": "a", "machine": 0, "start": 0, "end": 3}, {"id": "b", "machine": 0, "start": 3, "end": 5}]}"""
    assert check(tmp_path, stored).valid


@pytest.mark.parametrize("name", ["apalgg", "APALG", "", ":f", "own.py:", "own.py:f\n"])
def test_a_misspelt_algorithm_is_refused_with_the_known_names(tmp_path, name):
    with pytest.raises(InputError, match=r'other, algorithm: ".*" is none of auto, .*apalg.* or module:function'):
        check(tmp_path, result_by(tmp_path, name))


@pytest.mark.parametrize("name", [*ALGORITHMS, "run", "own.py:f", "C:/é/own.py:f"])
def test_a_result_may_name_any_algorithm_of_the_table_or_a_persons_own(tmp_path, name):
    assert check(tmp_path, result_by(tmp_path, name)).valid


def result_by(tmp_path, algorithm):
    orthosched.solve(INSTANCE, "apalg").write(tmp_path / "out.json")
    return json.loads((tmp_path / "out.json").read_text()) | {"algorithm": algorithm}


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_jobs_without_ids_are_the_same_jobs_as_their_saved_file(tmp_path, suffix):
    unnamed = Instance([3, 2.5], [6, 5], 2, 10)
    orthosched.save(unnamed, tmp_path / f"jobs.{suffix}")
    saved = orthosched.read(tmp_path / f"jobs.{suffix}", 2, 10)
    for solved, checked in ((unnamed, saved), (saved, unnamed)):
        orthosched.solve(solved, "apalg").write(tmp_path / "out.json")
        assert orthosched.check(checked, tmp_path / "out.json").notes == ()


@pytest.mark.parametrize(
    "other", [Instance([3, 3], [6, 5], 2, 10, ["1", "0"]), Instance([3, 3], [6, 4], 2, 10, ["0", "1"])]
)
def test_jobs_without_ids_differ_from_those_with_other_ids_or_needs(tmp_path, other):
    orthosched.solve(Instance([3, 3], [6, 5], 2, 10), "lpt").write(tmp_path / "out.json")
    assert "made for other jobs" in orthosched.check(other, tmp_path / "out.json").notes[0]


@pytest.mark.parametrize(
    ("ids", "stored"),
    [
        (None, "83bfb01bb401a837f9c0a03911742e35d0b2957f278cd0c8fd17c0c8eb28eddc"),
        (["0", "1"], "779aa3d32b5aed0de38690773307343289934b89944578a4700289748a52b6d1"),
    ],
)
def test_the_hash_is_the_one_that_releases_have_stored(ids, stored):
    assert input_members(workload_of(Instance([3, 2.5], [6, 5], 2, 10, ids)))["sha256"] == stored


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    def pieces():
        yield "half"
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    with pytest.raises(InputError, match="out: cannot write it: No space"):
        write_text(tmp_path / "out", pieces())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]
