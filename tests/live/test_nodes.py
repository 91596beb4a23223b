"""`run --launcher slurm` on several nodes with hyperthreads and GPUs. Each has 4 cores, 8 threads and 2 GPUs."""

import json
import shlex
import signal
import subprocess

import psutil
import pytest

from tests.live.slurm import MOST_STEPS, output
from tests.run.batches import Place, until
from tests.support import COMMAND

RUN = [*COMMAND, "run", "jobs.csv", "-o", "out", "--launcher", "slurm"]
TWO_NODES = ["--partition=wide", "--nodes=2", "--exclusive"]


def meeting(count):
    """A command that ends only once this many jobs have begun, and fails if they do not within a minute."""
    return (
        "echo {id} $SLURMD_NODENAME $CUDA_VISIBLE_DEVICES >> began; "
        f"timeout 60 sh -c 'until test $(wc -l < began) -ge {count}; do sleep 0.2; done'"
    )


class Allocation(Place):
    def sbatch(self, options, *arguments, before=""):
        """Run the batch from a script, and return what it printed. Its exit status is in the file `status`."""
        script = f"#!/bin/sh\n{before} {shlex.join([*RUN, *arguments])}\necho $? > status\n"
        command = ["sbatch", "--wait", "--quiet", "--output=said", *options]
        subprocess.run(command, input=script, text=True, cwd=self.path, timeout=300, check=False)
        said = (self.path / "said").read_text()
        assert "Traceback" not in said, said
        return said

    def salloc(self, options, *arguments):
        command = ["salloc", "--quiet", *options, *RUN, *arguments]
        return subprocess.Popen(command, cwd=self.path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.fixture
def place(slurm, tmp_path):
    return Allocation(tmp_path)


@pytest.mark.parametrize(
    "request_for_gpus",
    [["--gres=gpu:2"], ["--gpus=4"], ["--gpus-per-node=2"], ["--gpus=4", "--ntasks-per-gpu=2"]],
    ids=" ".join,
)
def test_gpu_jobs_run_side_by_side_once_each_and_each_on_its_own_gpu(place, request_for_gpus):
    place.jobs(("id", "gpus"), *[(f"g{k}", 1) for k in range(4)], ("c0", 0), ("c1", 0))
    said = place.sbatch([*TWO_NODES, *request_for_gpus], "--command", meeting(6))
    assert "DONE  6 jobs succeeded" in said and "4 gpus" in said
    began = sorted(line.split() for line in place.lines("began"))
    assert [words[0] for words in began] == ["c0", "c1", "g0", "g1", "g2", "g3"]
    assert [len(words) for words in began[:2]] == [2, 2]
    assert len({(node, device) for _, node, device in began[2:] if device in ("0", "1")}) == 4


def test_jobs_that_share_gpus_keep_their_timeouts_and_the_allocations_deadline(place):
    place.jobs(
        ("id", "gpus", "minutes", "limit", "then"),
        ("a", 0.5, 1, "", "true"),
        ("b", 0.5, 1, "5min", "true"),
        ("hangs", 1, 1, "15s", "sleep 999"),
        ("cpu", 0, 1, "", "true"),
        ("long", 0, 60_000, "", "true"),
    )
    command = f"trap 'exit 0' TERM; {meeting(4)}; eval {{then}} & wait $!"
    options = ["--command", command, "--timeout", "{limit}", "--deadline", "slurm"]
    said = place.sbatch(["--partition=wide", "--nodes=1", "--exclusive", "--gres=gpu:2", "--time=10"], *options)
    assert place.exits() == [("a", 0), ("b", 0), ("cpu", 0), ("hangs", 143)], said
    assert "1 job is left for the next run" in said and place.lines("status") == ["4"]
    hung = place.log()[-1]
    assert hung["note"].endswith("time limit of 15s") and float(hung["end"]) - float(hung["start"]) >= 15
    gpus = {name: devices for name, _, *devices in map(str.split, place.lines("began"))}
    assert gpus["a"] == gpus["b"] and sorted(gpus["a"] + gpus["hangs"]) == ["0", "1"] and gpus["cpu"] == []


def test_jobs_that_ask_for_no_gpu_do_not_wait_for_one_and_are_told_so(place):
    place.jobs(("id",), *"abcd")
    said = place.sbatch([*TWO_NODES, "--gres=gpu:2"], "--command", meeting(4))
    assert "DONE  4 jobs" in said and "no job asks for one" in said


@pytest.mark.parametrize("threads", [[], ["--hint=nomultithread"], ["--threads-per-core=1"]], ids=" ".join)
def test_the_capacity_is_in_cores_and_all_of_them_are_used(place, threads):
    place.jobs(("id", "cores"), ("a", 3), ("b", 2), ("c", 1), ("d", 1), ("e", 1))
    said = place.sbatch([*TWO_NODES, *threads], "--command", meeting(5))
    assert ", 8 cores" in said and "DONE  5 jobs" in said


def test_a_wait_inside_srun_is_no_run_time(place):
    place.jobs(("id", "command"), ("a", "sleep 1"))
    blocker = "srun --nodes=1 --ntasks=1 sh -c 'touch held; sleep 9' & until test -e held; do sleep 0.1; done;"
    assert "DONE" in place.sbatch(["--partition=wide", "--nodes=1", "--exclusive"], before=blocker)
    (row,) = place.log()
    assert float(row["start"]) > 3 and 1 <= float(row["end"]) - float(row["start"]) < 3


def test_jobs_that_fit_the_pool_but_no_node_wait_for_one(place):
    place.jobs(("id", "cores"), *[(name, 3) for name in "abcde"])
    command = "mkdir $SLURMD_NODENAME && sleep 1 && rmdir $SLURMD_NODENAME"
    said = place.sbatch(["--partition=wide", "--nodes=4", "--exclusive"], "--command", command)
    assert "16 cores" in said and "DONE  5 jobs" in said


def test_inside_a_step_it_runs_on_all_nodes(place):
    place.jobs(("id",), *"abcdefgh")
    said = place.sbatch(TWO_NODES, "--command", meeting(8), before="srun --nodes=1 --ntasks=1")
    assert "DONE  8 jobs" in said
    nodes = [line.split()[1] for line in place.lines("began")]
    assert sorted(map(nodes.count, set(nodes))) == [4, 4]


def test_inside_a_step_gpu_jobs_are_refused(place):
    place.jobs(("id", "gpus"), ("a", 1), ("b", 1))
    said = place.sbatch([*TWO_NODES, "--gres=gpu:2"], "--command", "true", before="srun --nodes=1 --ntasks=1")
    assert "inside an srun step" in said and place.lines("status") == ["2"]


@pytest.mark.parametrize(
    ("memory", "mebibytes"),
    [(["--mem=0"], 200_000), (["--gres=gpu:2", "--mem-per-gpu=30000M"], 120_000), ([], 1600)],
    ids=["whole nodes", "for each GPU", "by default"],
)
def test_the_memory_is_that_of_the_nodes(place, memory, mebibytes):
    place.jobs(("id", "memory"), ("a", f"{mebibytes // 2}MiB"), ("b", f"{mebibytes // 2}MiB"))
    with place.salloc([*TWO_NODES, *memory], "--command", meeting(2), "--json") as allocation:
        said = json.loads(allocation.stdout.read().splitlines()[-1])
    assert said["capacities"]["demand"] == mebibytes << 20 and said["succeeded"] == 2


def test_a_stopped_job_gets_term_and_time_to_clean_up(place):
    place.jobs(("id",), *"abcde")
    command = "trap 'sleep 1; echo {id} >> cleaned; exit 0' TERM; echo {id} >> began; while :; do sleep 0.2; done"
    with place.salloc(TWO_NODES, "--command", command) as allocation:
        until(lambda: len(place.lines("began")) == 5)
        psutil.Process(allocation.pid).children()[0].terminate()
        assert "5 not finished" in allocation.stdout.read()
    assert sorted(place.lines("cleaned")) == list("abcde")
    assert place.exits() == [(name, 143) for name in "abcde"]


def test_suspending_the_runner_suspends_the_steps(place):
    place.jobs(("id", "command"), ("a", "echo $$ > pid; until test -e go; do sleep 0.1; done"))
    with place.salloc(TWO_NODES) as allocation:
        until(lambda: place.lines("pid"))
        runner, job = psutil.Process(allocation.pid).children()[0], psutil.Process(int(place.lines("pid")[0]))
        runner.send_signal(signal.SIGTSTP)
        until(lambda: runner.status() == job.status() == psutil.STATUS_STOPPED)
        (place.path / "go").touch()
        runner.resume()
        assert "DONE  1 job" in allocation.stdout.read()


def test_a_tool_that_handles_usr1_succeeds_and_one_that_dies_of_it_fails(place):
    wait = "echo $SLURM_JOB_ID >> began; until test -e go; do sleep 0.1; done"
    handling = f"sh -c 'trap \"echo saved >> warned\" USR1; {wait}'"
    place.jobs(
        ("id", "command"), ("alone", handling), ("first", f"{handling}; true"), ("dies", f"sh -c '{wait}'; true")
    )
    with place.salloc(TWO_NODES) as allocation:
        until(lambda: len(place.lines("began")) == 3)
        output("scancel", "--signal=USR1", place.lines("began")[0])
        until(lambda: len(place.lines("warned")) == 2 and place.log())
        (place.path / "go").touch()
        allocation.communicate()
    assert place.exits() == [("alone", 0), ("dies", 138), ("first", 0)]


def test_what_a_step_leaves_running_is_named(place):
    place.jobs(("id", "command"), ("left", "sleep 99 &"), ("piped", "cat <(gzip -dc missing)"))
    said = place.sbatch(TWO_NODES, "--strict")
    assert '"left" left sleep[' in said and place.exits() == [("left", 143), ("piped", 1)]


def test_at_the_limit_on_steps_it_stops_and_a_new_allocation_goes_on(place):
    count = MOST_STEPS + 15
    place.jobs(("id",), *[(k,) for k in range(count)])
    said = place.sbatch(TWO_NODES, "--command", "echo {id} >> ran", "--retries", "2")
    assert "MaxStepCount" in said and "Step limit reached" in said and "failed" not in said.partition("STOPPED")[2]
    assert place.lines("status") == ["2"]
    assert "DONE" in place.sbatch(TWO_NODES, "--command", "echo {id} >> ran")
    assert sorted(map(int, place.lines("ran"))) == list(range(count))


def test_at_the_time_limit_no_running_job_is_a_success_and_a_resume_does_them(place):
    place.jobs(("id", "minutes"), ("quick", 9), *[(k, 1) for k in range(10)])
    command = (
        "trap 'exit 0' TERM; test {id} = quick || test -e go || { echo {id} >> began; sleep 999 & wait; exit 0; }; "
        "echo {id} >> finished"
    )
    said = place.sbatch([*TWO_NODES, "--time=1"], "--command", command, before="exec")
    assert "DUE TO TIME LIMIT" in said and len(place.lines("began")) == 8
    assert [name for name, status in place.exits() if status == 0] == place.lines("finished") == ["quick"]
    (place.path / "go").touch()
    assert "DONE  10 jobs succeeded, 1 done before" in place.sbatch(TWO_NODES, "--command", command)
    assert sorted(place.lines("finished")) == sorted(["quick", *map(str, range(10))])
