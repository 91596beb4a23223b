"""Reading what `save` wrote gives the same ids, numbers and units, in every format."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import orthosched
from orthosched import InputError, Instance
from orthosched.model import DEMAND, TextColumn
from orthosched.model.assembly import Amounts, WrittenJobs, assemble
from orthosched.model.decimals import Decimals, to_attos
from orthosched.model.instance import instance_of, workload_of
from orthosched.model.words import name_key

FORMATS = ["json", "csv", "tsv", "xlsx"]
ODD_IDS = [
    *("-x", "'a", "''", "'-x", "007", "1e3", "1.50", " a ", "a ", "=1", "@a", "#1", "a#2", "---", "TRUE", "[Data]"),
    *("Total", "sum", "id", "duration", "id (escaped)", "a s max_rss b", 'a,"b";c|d', "a\tb\r\nc", "\0", "\ufeffid"),
    *("é\u00a0", "\\n", "'\\n", "_x0041_", "C:\\new\\a_x0100_y.tif", "=\\t_x0041_"),
]
ODD_RESOURCES = [
    *("cores", "gpus", "gres/gpu", "scratch (GB)", "size_gb", "time", "durations", "memory", "mem", "name", "threads"),
    *("a", "ab", "a b c", "s", "max_rss", "=x", " y ", '100% "z"', "p,q;r", "_x0041_", "7", "größe"),
]
NUMBERS = st.integers(0, 2000) | st.decimals(0, 2000, places=3) | st.decimals(0, 2000, places=14)


def make(durations, needs, capacities, ids=None, time_unit=""):
    """Return an instance with any units. `needs` has each resource's values, its unit, and whether it is memory."""

    def column(values):
        return Decimals.of(map(to_attos, values))

    amounts = {name: Amounts(column(values), *rest) for name, (values, *rest) in needs.items()}
    jobs = WrittenJobs(Amounts(column(durations), time_unit), amounts, ids and TextColumn.of(ids), str)
    return instance_of(assemble(jobs, 3, {name: column([amount]) for name, amount in capacities.items()}))


@st.composite
def instances(draw):
    count = draw(st.integers(0, 4))
    values = st.lists(NUMBERS, min_size=count, max_size=count)
    further = draw(st.lists(st.sampled_from(ODD_RESOURCES), max_size=3, unique_by=name_key))
    needs = {name: (draw(values), "" if name == "cores" else draw(st.sampled_from(["", "bytes"]))) for name in further}
    if not further or draw(st.booleans()):
        needs[DEMAND] = draw(values), draw(st.sampled_from(["", "bytes"])), draw(st.booleans())
    # Only the demands and the cores can be there without a capacity.
    limited = [name for name in needs if name not in (DEMAND, "cores") or draw(st.booleans())] or list(needs)
    capacities = {name: 2000 + draw(NUMBERS) for name in limited}
    any_id = st.sampled_from(ODD_IDS) | st.text(min_size=1, max_size=4)
    ids = draw(st.none() | st.lists(any_id, min_size=count, max_size=count, unique=True)) or None
    return make(draw(values), needs, capacities, ids, draw(st.sampled_from(["", "seconds"])))


def saved_and_read(instance, path):
    """Save it and read it again. A table has no cluster, so that is given as a person would."""
    orthosched.save(instance, path)
    if path.suffix == ".json":
        return orthosched.read(path)
    workload = workload_of(instance)
    units = {resource.name: "B" if resource.unit.name else "" for resource in workload.resources}
    capacities = {name: f"{Decimal(amount):f}{units[name]}" for name, amount in workload.capacities().items()}
    return orthosched.read(path, instance.machines, capacities.pop(DEMAND, None), resources=capacities)


def cluster_of(instance):
    workload = workload_of(instance)
    return instance.machines, workload.capacities(), [resource.unit.name for resource in workload.resources]


def jobs_of(instance):
    workload = workload_of(instance)
    needs = {
        resource.name: (resource.unit.values(column).tolist(), resource.unit.name, resource.label)
        for resource, column in workload.all_needs()
    }
    return instance.ids, instance.durations.tolist(), workload.time.name, needs


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("saved")


@pytest.mark.parametrize("suffix", FORMATS)
@given(instances())
@example(make([1] * len(ODD_IDS), {DEMAND: ([1] * len(ODD_IDS),)}, {DEMAND: 1}, ODD_IDS))
@example(make([1, 2, 3], {DEMAND: ([1, 2, 3],)}, {DEMAND: 3}, ["a", "b", "Total"]))
@example(make([1], {DEMAND: ([1],)}, {DEMAND: 3}, ["a s max_rss b"]))
@example(make([1], dict.fromkeys(ODD_RESOURCES, ([1],)), dict.fromkeys(ODD_RESOURCES, 2)))
@example(make([], {"scratch (GB)": ([],)}, {"scratch (GB)": 1}))
@example(make([], {DEMAND: ([], "bytes", True), "a": ([], "bytes")}, {DEMAND: 1, "a": 1}, time_unit="seconds"))
def test_what_was_saved_reads_back_the_same(folder, suffix, instance):
    again = saved_and_read(instance, folder / f"jobs.{suffix}")
    assert cluster_of(again) == cluster_of(instance)
    if len(instance) or suffix != "json":  # JSON has its headers in its jobs.
        assert jobs_of(again) == jobs_of(instance)
    assert not [warning for warning in again.warnings if "unit" in warning or "ignores" in warning]


@pytest.mark.parametrize("suffix", FORMATS)
def test_names_that_were_numbered_keep_their_numbers(tmp_path, suffix):
    (tmp_path / "in.csv").write_text("name,time,mem\nmap,1,2\nmap,3,4\n")
    instance = orthosched.read(tmp_path / "in.csv", 2, 4)
    assert saved_and_read(instance, tmp_path / f"jobs.{suffix}").ids == ["map", "map#2"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_result_holds_for_the_saved_jobs(tmp_path, suffix):
    instance = make([1.234, 60], {DEMAND: ([1 << 30, 5], "bytes", True)}, {DEMAND: 1 << 30}, ["-x", "'a"], "seconds")
    orthosched.solve(instance, "lpt").write(tmp_path / "result.json")
    report = orthosched.check(saved_and_read(instance, tmp_path / f"jobs.{suffix}"), tmp_path / "result.json")
    assert report.valid and report.makespan == Decimal("61.234")


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("durations", "needs", "capacity"),
    [
        ([0.1 + 0.2, 1e6 / 7], [1 / 3, 2 / 3], 1),
        ([Fraction(1, 3), Fraction(2, 3)], [Fraction(1, 3), Fraction(2, 3)], 1),
        ([3, 1e-90], [Fraction(1, 7), Fraction(1, 3)], Fraction(1, 3)),
        ([3, 2, 1], [0.1 + 0.2, 1e9 / 7, 2e9 / 7], 3e9 / 7),
    ],
)
def test_a_result_holds_for_saved_numbers_whose_digits_do_not_all_fit(tmp_path, suffix, durations, needs, capacity):
    instance = make(durations, {DEMAND: (needs,), "scratch": (needs, "bytes")}, {DEMAND: capacity, "scratch": 10**9})
    result = orthosched.solve(instance, "lpt")
    result.write(tmp_path / "result.json")
    orthosched.save(instance, tmp_path / f"jobs.{suffix}")
    cluster = {} if suffix == "json" else {"machines": 3, "capacity": capacity, "resources": {"scratch": "1GB"}}
    again = orthosched.read(tmp_path / f"jobs.{suffix}", **cluster)
    report = orthosched.check(again, tmp_path / "result.json")
    assert report.valid and report.lower_bound == result.lower_bound
    assert "other jobs" not in str(report)
    assert orthosched.solve(again, "lpt").lower_bound == result.lower_bound


def test_floats_are_saved_with_all_their_digits(tmp_path):
    durations, demands = [0.1 + 0.2, 1e6 / 7], [1 / 3, 1e9 / 7]
    orthosched.save(Instance(durations, demands, resources={"cores": ([1, 1], 2)}), tmp_path / "jobs.json")
    jobs = json.loads((tmp_path / "jobs.json").read_text())["jobs"]
    assert [(job["duration"], job["demand"]) for job in jobs] == list(zip(durations, demands, strict=True))


def test_an_apostrophe_in_a_persons_own_table_is_part_of_the_id(tmp_path):
    (tmp_path / "jobs.csv").write_text("id,duration,demand\n'-x,1,1\n'a\\n,1,1\n")
    assert orthosched.read(tmp_path / "jobs.csv", 1, 1).ids == ["'-x", "'a\\n"]


def test_escapes_are_undone_after_the_header_was_respelled(tmp_path):
    (tmp_path / "jobs.csv").write_text("ID(Escaped);Duration;Demand\n'-x;1;1\n")
    assert orthosched.read(tmp_path / "jobs.csv", 1, 1).ids == ["-x"]


def test_a_total_that_a_person_adds_under_escaped_ids_is_left_out(tmp_path):
    (tmp_path / "jobs.csv").write_text("id (escaped),duration,demand\n'-x,1,1\nb,2,1\nTotal,3,2\n")
    assert orthosched.read(tmp_path / "jobs.csv", 1, 2).ids == ["-x", "b"]


def test_a_table_that_a_release_saved_still_fits_its_result():
    release = Path(__file__).parents[1] / "fixtures" / "release-cf204ef"
    instance = orthosched.read(release / "saved.csv", 2, 10)
    assert instance.ids == ["'-x", "007", "' a\\x20"]  # as that release read them
    assert orthosched.check(instance, release / "saved.result.json").valid


def test_a_table_has_its_units_and_says_when_its_ids_are_escaped(tmp_path):
    needs = {DEMAND: ([6], "bytes", True), "scratch": ([1.5], "bytes")}
    for ids, text in (
        (["a-1"], "id,duration (s),memory (B),scratch\na-1,3,6,1.5B\n"),
        (["-x"], "id (escaped),duration (s),memory (B),scratch\n'-x,3,6,1.5B\n"),
    ):
        orthosched.save(make([3], needs, {DEMAND: 8, "scratch": 2}, ids, "seconds"), tmp_path / "jobs.csv")
        assert (tmp_path / "jobs.csv").read_text() == text


@pytest.mark.parametrize(("resources", "version"), [({}, 1), ({"cores": (np.ones(1), 4)}, 2)])
def test_only_further_resources_need_the_second_format(tmp_path, resources, version):
    orthosched.save(Instance([3], [6], 2, 10, resources=resources), tmp_path / "jobs.json")
    assert json.loads((tmp_path / "jobs.json").read_text())["format"] == f"orthosched-jobs/{version}"


def test_a_resource_with_the_header_of_another_column_is_not_saved(tmp_path):
    with pytest.raises(InputError, match=r'cannot save the resource "duration \(s\)"'):
        orthosched.save(make([1], {"duration (s)": ([1],)}, {"duration (s)": 1}, None, "seconds"), tmp_path / "a.csv")
