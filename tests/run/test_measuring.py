import os
import sys

import orthosched
from tests.run.batches import until, waiting_for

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


def test_a_job_that_is_starting_a_program_does_not_count_twice(place):
    """The child waits to open a pipe, and until then runs in its parent's memory. The guard once ended such a job."""
    os.mkfifo(place.path / "pipe")
    spawn = 'os.posix_spawnp("true", ["true"], os.environ, file_actions=[(os.POSIX_SPAWN_OPEN, 9, "pipe", 0, 0)])'
    command = python("import os", "held = bytes([1]) * (60 << 20)", 'open("a.ready", "w")', spawn)
    opener = f"{waiting_for('test -e go')}; : > pipe"
    place.jobs(("id", "memory", "command"), ("a", "50MiB", command), ("opener", "1MiB", opener))
    uses, _ = run_until_measured(place, "-m", 2)
    assert 60 * MIB <= uses["a"] < 100 * MIB


def test_a_forked_process_with_as_much_memory_of_its_own_counts(place):
    lines = ["import os, time", "os.fork()", "held = bytes([1]) * (60 << 20)", 'open("a.ready", "w")']
    place.jobs(("id", "memory", "command"), ("a", "50MiB", python(*lines, waiting_in_python("go"))))
    uses, _ = run_until_measured(place)
    assert uses["a"] >= 120 * MIB
