import sys

import orthosched
from tests.run.batches import until

MIB = 1 << 20


def python(*lines):
    return f"{sys.executable} -c '{chr(10).join(lines)}'"


def waiting_in_python(file):
    return f'for _ in range(2400): os.path.exists("{file}") or time.sleep(0.05)'


def await_a_snapshot(place):
    before = orthosched.status(place.path / "out").last_seen
    until(lambda: orthosched.status(place.path / "out").last_seen > before)


def run_until_measured(place, *arguments):
    """Run the jobs, each of which makes `ID.ready` and waits for `go`. Return what they held by then."""
    names = [line.split(",")[0] for line in place.lines("jobs.csv") if ",50MiB," in line]
    with place.start(*arguments) as runner:
        until(lambda: all((place.path / f"{name}.ready").exists() for name in names))
        for _ in range(2):  # The first may have been measured earlier.
            await_a_snapshot(place)
        uses = {job.id: job.memory for job in orthosched.status(place.path / "out").running_jobs}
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
    assert sorted(uses) == ["a", "b"] and all(0 < use < 24 * MIB for use in uses.values())
    assert "DONE" in said and "over memory" not in said
    assert all(int(row["peak_memory"]) < 24 * MIB for row in place.log())


def test_what_forked_processes_share_counts_once(place):
    lines = ["import os, time", "held = bytes([1]) * (60 << 20)", "children = [os.fork(), os.fork()]"]
    command = python(*lines, 'open("a.ready", "w")', waiting_in_python("go"))
    place.jobs(("id", "memory", "command"), ("a", "50MiB", command))
    uses, _ = run_until_measured(place)
    assert 60 * MIB <= uses["a"] < 100 * MIB
