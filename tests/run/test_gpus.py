"""GPUs and --each, with a stand-in for nvidia-smi."""

import os
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from orthosched import InputError
from orthosched.run.gpus import GpuPool
from tests.run.batches import waiting_for

SEEN = 'echo "{id} ${CUDA_VISIBLE_DEVICES-unset}" >> seen'


def meeting(count):
    """Return a command that notes its GPUs, and ends only once so many jobs have begun."""
    return f"{SEEN}; {waiting_for(f'test $(wc -l < seen) -ge {count}')}"


def seen(place):
    return dict(line.split(" ") for line in place.lines("seen"))


@pytest.fixture
def gpus(place, monkeypatch):
    """Return a function that makes nvidia-smi list so many GPUs. Until it is called, nvidia-smi fails."""
    program = place.path / "bin" / "nvidia-smi"
    program.parent.mkdir()
    program.write_text(f"#!/bin/sh\necho >> {place.path}/counted\ncat {place.path}/devices\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent}:{os.environ['PATH']}")
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)

    def install(count):
        lines = [f"GPU {number}: Stand-in (UUID: GPU-{number:08x})\n" for number in range(count)]
        (place.path / "devices").write_text("".join(lines))

    return install


def test_the_gpus_are_counted_and_each_job_sees_only_its_own(place, gpus):
    gpus(4)
    place.jobs(("id", "gpus"), ("a", 1), ("b", 2), ("c", 1), ("none", 0), ("empty", ""))
    done = place.run("--cores", 5, "--command", meeting(5))
    assert done.returncode == 0 and "4 gpus" in done.stderr
    devices = {name: sorted(filter(None, text.split(","))) for name, text in seen(place).items()}
    assert [len(devices[name]) for name in ("a", "b", "c", "none", "empty")] == [1, 2, 1, 0, 0]
    assert sorted(devices["a"] + devices["b"] + devices["c"]) == ["0", "1", "2", "3"]


@pytest.mark.parametrize("resources", [None, {"gpus": 2}, {"gpus": 8}])
def test_the_gpus_are_drawn_from_an_inherited_list(place, gpus, monkeypatch, resources):
    gpus(8)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "5, GPU-8932f937-d72c,-1,7")
    place.jobs(("id", "gpus"), *[(name, 1) for name in "abcdef"])
    command = f'mkdir "$CUDA_VISIBLE_DEVICES"; {meeting(2)}; rmdir "$CUDA_VISIBLE_DEVICES"'
    outcome = place.run_batch(command, cores=6, resources=resources, strict=True)
    assert outcome.succeeded == 6 and set(seen(place).values()) == {"5", "GPU-8932f937-d72c"}
    assert any("lists only 2 GPUs" in text for text in outcome.warnings) == (resources == {"gpus": 8})


def test_a_stated_capacity_gives_out_gpus_that_nothing_lists(place, gpus):
    place.jobs(("id", "gpus"), *[(name, 1) for name in "abc"], ("empty", ""))
    place.run_batch(meeting(4), cores=4, resources={"gpus": 3})
    assert sorted(seen(place).values()) == ["", "0", "1", "2"]


def test_halves_share_a_gpu(place, gpus):
    gpus(2)
    place.jobs(("id", "gpus"), ("a", 0.5), ("whole", 1), ("b", 0.5))
    place.run_batch(meeting(3), cores=3)
    devices = seen(place)
    assert devices["a"] == devices["b"] and {devices["a"], devices["whole"]} == {"0", "1"}


def test_a_fraction_waits_rather_than_take_the_rests_of_two_gpus(place, gpus):
    gpus(2)
    place.jobs(("id", "gpus"), *[(name, 0.6) for name in "abcde"])
    command = f'mkdir "$CUDA_VISIBLE_DEVICES"; {meeting(2)}; sleep 0.2; rmdir "$CUDA_VISIBLE_DEVICES"'
    assert place.run_batch(command, cores=5, strict=True).succeeded == 5
    assert set(seen(place).values()) == {"0", "1"}


@given(st.lists(st.tuples(st.integers(0, 30), st.booleans())))
def test_no_gpu_is_given_out_beyond_its_whole(steps):
    pool, needs = GpuPool(3), {}
    for job, (tenths, ends_one) in enumerate(steps):
        if pool.has_room(need := Fraction(tenths, 10)):
            pool.take(job, need)
            needs[job] = need
            assert need <= len(set(pool.gpus_of(job))) < need + 1
        else:
            assert needs, "an idle machine has room for any job"
        loads = Counter()
        for running, held in needs.items():
            loads.update(dict.fromkeys(pool.gpus_of(running), min(held, 1)))
        assert max(loads.values(), default=0) <= 1
        if ends_one:
            pool.release(oldest := next(iter(needs)))
            del needs[oldest]


@pytest.mark.parametrize(("inherited", "shown"), [(None, "unset"), ("", ""), ("NoDevFiles", "NoDevFiles")])
def test_without_any_gpu_there_is_a_warning_and_the_jobs_run(place, gpus, monkeypatch, inherited, shown):
    if inherited is not None:
        gpus(4)
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", inherited)
    place.jobs(("id", "gpus"), ("a", 1))
    outcome = place.run_batch(SEEN)
    assert seen(place) == {"a": shown} and "need of them is ignored" in outcome.warnings[0]


def test_jobs_that_say_nothing_of_gpus_see_all_and_nvidia_smi_is_not_asked(place, gpus):
    gpus(2)
    place.jobs(("id", "gpu"), ("a", 3))
    outcome = place.run_batch(SEEN)
    assert seen(place) == {"a": "unset"} and not place.lines("counted") and "not taken as a need" in outcome.warnings[0]


@pytest.mark.parametrize("resources", [{"gpus": 4}, {}])
def test_a_job_that_needs_more_gpus_than_there_are_starts_nothing(place, gpus, resources):
    gpus(2)
    place.jobs(("id", "gpus"), ("a", 4))
    with pytest.raises(InputError, match=r"row 2: .* nvidia-smi lists only 2 GPUs"):
        place.run_batch(SEEN, resources=resources)


def test_each_gives_needs_to_the_lines_of_a_list(place, gpus):
    gpus(2)
    (place.path / "jobs.csv").write_text("a.fq\nb.fq\nc.fq\n")
    needs = ["--each", "gpus=1", "--each", "cores=4", "--each", "memory=64MiB", "--each", "seats=1"]
    command = f"echo {{}} {{cores}} $OMP_NUM_THREADS; {meeting(2)}"
    done = place.run(*needs, "--cores", 12, "-R", "1GiB", "--resource", "seats=5", "--command", command)
    assert done.returncode == 0 and set(seen(place).values()) == {"0", "1"} and place.output("a.fq") == "a.fq 4 4\n"
    logged = {(row["cores"], row["demand"], row["resources"]) for row in place.log()}
    assert logged == {("4", f"{64 << 20}B", "gpus=1 seats=1")}


@pytest.mark.parametrize(("name", "resources"), [("cores", None), ("seats", {"seats": 4})])
def test_a_column_wins_over_each_unless_it_is_ruled_out(place, name, resources):
    place.jobs(("id", name), ("a", 2))
    options = {"cores": 4, "resources": resources, "each": {name: 3}}
    outcome = place.run_batch("echo {id}", **options)
    assert "has no effect" in outcome.warnings[0]
    assert not place.run_batch("echo {id}", "other", ignore_column=name, **options).warnings
    column = "cores" if name == "cores" else "resources"
    assert [place.log(folder)[0][column][-1] for folder in ("out", "other")] == ["2", "3"]


@pytest.mark.parametrize(
    ("each", "message"),
    [
        ({"seats": 1}, "--resource seats=8"),
        ({"memory": 4}, "has no unit"),
        ({"cores": "many"}, '--each: the number of cores "many"'),
        ({"cores": -1}, "is negative"),
        ({"gpus": ""}, "is missing"),
        ({"gpus": 1, "GPU": 1}, "given twice"),
        ({"time": "soon"}, "--each time"),
        ("gpus=1", "with its amount"),
    ],
)
def test_a_need_that_cannot_be_read_is_refused(place, each, message):
    place.jobs(("command",), ("true",))
    with pytest.raises(InputError, match=message):
        place.run_batch(each=each)
