import sys

from orthosched.run.keeper.memory_file import read_memory
from tests.run.batches import holding, until

MIB = 1 << 20


def python(*lines):
    return f"{sys.executable} -c '{chr(10).join(lines)}'"


def waiting_in_python(file):
    return f'for _ in range(2400): os.path.exists("{file}") or time.sleep(0.05)'


def run_until_measured(place, *arguments):
    """Run the jobs, each of which makes `ID.ready` and waits for `go`. Return what they held by then."""
    names = [line.split(",")[0] for line in place.lines("jobs.csv") if ",50MiB," in line]
    memory_file = place.path / "out/.memory"
    with place.start(*arguments) as runner:
        until(lambda: all((place.path / f"{name}.ready").exists() for name in names))
        for _ in range(2):  # The first may have been measured earlier.
            memory_file.unlink(missing_ok=True)
            until(memory_file.exists)
        uses = read_memory(place.path / "out")
        (place.path / "go").touch()
        return uses, "".join(runner.communicate())


def test_a_mapped_file_does_not_count_against_the_jobs(place):
    (place.path / "index").write_bytes(bytes([1]) * (100 * MIB))
    reading = ["import mmap, os, time", 'index = mmap.mmap(os.open("index", os.O_RDONLY), 0, prot=mmap.PROT_READ)']
    jobs = [
        (name, "50MiB", python(*reading, "index[::4096]", f'open("{name}.ready", "w")', waiting_in_python("go")))
        for name in "ab"
    ]
    place.jobs(("id", "memory", "command"), *jobs)
    uses, said = run_until_measured(place, "-m", 2)
    assert sorted(uses) == ["output/a.1", "output/b.1"] and all(0 < use.peak < 24 * MIB for use in uses.values())
    assert "DONE" in said and "over memory" not in said
    assert all(int(row["peak_memory"]) < 24 * MIB for row in place.log())


def test_what_forked_processes_share_counts_once(place):
    lines = ["import os, time", "held = bytes([1]) * (60 << 20)", "children = [os.fork(), os.fork()]"]
    command = python(*lines, 'open("a.ready", "w")', waiting_in_python("go"))
    place.jobs(("id", "memory", "command"), ("a", "50MiB", command))
    uses, _ = run_until_measured(place)
    assert 60 * MIB <= uses["output/a.1"].now < 100 * MIB


def test_the_folder_has_the_measured_memory_only_during_the_run(place):
    place.jobs(("id", "command"), ("a", holding(40, "go")))
    with place.start() as runner:
        until(lambda: any(use.now >= 40 * MIB for use in read_memory(place.path / "out").values()))
        (place.path / "go").touch()
        runner.communicate()
    assert not list((place.path / "out").glob(".memory*"))
