"""The Slurm launcher against stand-ins for Slurm's commands. `make live` has it against the real ones."""

import os
import re
import signal
import subprocess
import sys

import psutil
import pytest

from tests.run.batches import signal_in_turn, until
from tests.run.test_gpus import meeting, seen

# The record of another task of the same array comes first, as it does for the array's own id.
JOB = """JobId=8 ArrayJobId=7 JobName=other
     Nodes=big CPU_IDs=0-63 Mem=999999 GRES=

JobId=7 ArrayJobId=7 JobName=ours
   JOB_GRES=gpu:3
     Nodes=n[1-2] CPU_IDs=0-3,8-11 Mem=4000 GRES=gpu:a100:1(IDX:3),nic:1
     Nodes=n3 CPU_IDs=0-1 Mem=1000 GRES=gpu(IDX:0,2)
"""
SCONTROL = f"""
case "$*" in
  "show job -d 7") cat <<'END'
{JOB}END
  ;;
  *"node n[1-2]") for n in 1 2; do echo "NodeName=n$n RealMemory=9000 ThreadsPerCore=2 State=MIXED"; done;;
  *"node n3") echo "NodeName=n3 RealMemory=9000 ThreadsPerCore=1 State=MIXED";;
  "show config") echo "MaxStepCount            = 3";;
esac
"""
SRUN = """
options=; while test "${1#--}" != "$1"; do options="$options $1"; shift; done
echo $options ${SLURM_GPUS-} ${SLURM_NTASKS_PER_GPU-} >> asked
"""


@pytest.fixture
def slurm(place):
    """Return a function that makes the stand-ins, and returns the environment of a job."""

    def environment(scontrol=SCONTROL, before_step="", squeue="", scancel="", **variables):
        (place.path / "bin").mkdir()
        scripts = {
            "scontrol": scontrol,
            "srun": f'{SRUN}{before_step}\nexec "$@"',
            "squeue": squeue,
            "scancel": scancel,
        }
        for name, text in scripts.items():
            (place.path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
            (place.path / "bin" / name).chmod(0o755)
        return os.environ | {"PATH": f"{place.path}/bin:{os.environ['PATH']}", "SLURM_JOB_ID": "7", **variables}

    return environment


def test_each_step_gets_a_node_with_room_and_only_what_it_declared(place, slurm):
    place.jobs(("id", "cores", "memory", "gpus", "command"), ("a", 4, "3GiB", 0, "true"), ("b", 1, "1MiB", 2, "true"))
    done = place.run("--launcher", "slurm", env=slurm(SLURM_GPUS="4", SLURM_NTASKS_PER_GPU="2"))
    assert done.returncode == 0 and "8.79 GiB of memory, 10 cores, 4 gpus" in done.stderr
    b, a = sorted(map(str.split, place.lines("asked")))
    assert {"--cpus-per-task=4", "--threads-per-core=1", "--mem=3072M", "--gres=none", "--nodelist=n1"} <= set(a)
    assert {"--cpus-per-task=1", "--mem=1M", "--gres=gpu:2", "--nodelist=n3"} <= set(b)
    assert all(word.startswith("--") and word != "--overlap" for word in a + b)


def test_a_step_passes_on_only_the_gpus_that_are_its_jobs(place, slurm):
    place.jobs(("id", "gpus"), ("a", 0.5), ("b", 0.5), ("whole", 1), ("none", 0))
    one_node = SCONTROL.replace("     Nodes=n[1-2]", "     Others=n[1-2]").replace("CPU_IDs=0-1 ", "CPU_IDs=0-3 ")
    environment = slurm(scontrol=one_node, before_step="export CUDA_VISIBLE_DEVICES=4,6")
    assert place.run("--launcher", "slurm", "--command", meeting(4), env=environment).returncode == 0
    devices = seen(place)
    assert devices["a"] == devices["b"] and {devices["a"], devices["whole"]} == {"4", "6"} and devices["none"] == ""
    asked = sorted(("--overlap" in line, re.findall(r"--gres=\S+", line)) for line in place.lines("asked"))
    assert asked == [(False, ["--gres=none"]), *[(True, ["--gres=gpu:2"])] * 3]


def test_each_asks_slurm_for_the_needs_of_a_list(place, slurm):
    (place.path / "jobs.csv").write_text("a.fq\n")
    place.run("--launcher", "slurm", "--each", "gpus=1", "--each", "cores=3", "--command", "echo {}", env=slurm())
    assert {"--gres=gpu:1", "--cpus-per-task=3"} <= set(place.lines("asked")[0].split())


def test_a_time_limit_counts_from_the_start_of_the_step(place, slurm):
    place.jobs(("id", "command"), ("quick", "true"), ("slow", "echo $PPID > step; trap 'exit 0' TERM; sleep 99 & wait"))
    environment = slurm(before_step="sleep 4", scancel="echo $2 >> cancelled; kill -TERM -$(cat step)")
    assert place.run("--launcher", "slurm", "--timeout", "3s", env=environment).returncode == 4
    assert place.exits() == [("quick", 0), ("slow", 143)] and place.lines("cancelled") == ["--signal=TERM"]
    assert place.log()[-1]["note"] == "it ran longer than its time limit of 3s"


def test_a_job_that_fits_no_node_starts_nothing(place, slurm):
    place.jobs(("id", "cores", "command"), ("a", 5, "true"))
    done = place.run("--launcher", "slurm", env=slurm())
    assert done.returncode == 2 and 'row 2: job "a" does not fit' in done.stderr and "4 cores of 2" in done.stderr


def test_inside_a_step_the_steps_overlap_it(place, slurm):
    place.jobs(("command",), ("true",))
    assert place.run("--launcher", "slurm", env=slurm(SLURM_STEP_ID="0")).returncode == 0
    assert "--overlap" in place.lines("asked")[0]


def test_this_machines_memory_is_not_taken_for_that_of_the_nodes(place, slurm):
    place.jobs(("memory", "command"), ("1MiB", "true"))
    environment = slurm(scontrol="exit 1", SLURM_JOB_CPUS_PER_NODE="2(x2)")
    assert "Give its total with -R" in place.run("--launcher", "slurm", env=environment).stderr
    done = place.run("--launcher", "slurm", "-R", "1GiB", env=environment)
    assert done.returncode == 0 and "4 cores" in done.stderr and "scontrol failed" in done.stderr


def test_a_local_run_in_an_allocation_has_the_memory_of_its_node(place, slurm):
    place.jobs(("command",), ("true",))
    assert "1000 MiB of memory" in place.run("--dry-run", env=slurm(SLURMD_NODENAME="n3")).stderr


def test_a_wait_inside_srun_is_no_run_time(place, slurm):
    place.jobs(("command",), ("true",))
    place.run("--launcher", "slurm", env=slurm(before_step="sleep 2"))
    (row,) = place.log()
    assert float(row["start"]) >= 2 > float(row["end"]) - float(row["start"])


def test_a_step_that_slurm_refuses_stops_the_run_and_fails_no_job(place, slurm):
    place.jobs(("command",), *[("true",)] * 5)
    refusal = "echo 'srun: error: Step limit reached for this job' >&2; exit 1"
    done = place.run("--launcher", "slurm", "-m", 1, "--retries", 3, env=slurm(before_step=refusal))
    assert done.returncode == 2 and done.stdout.startswith("STOPPED  0 jobs succeeded, 5 not finished")
    assert "Step limit reached" in done.stderr and "MaxStepCount" in done.stderr and len(place.lines("asked")) == 1


@pytest.mark.parametrize("job_first", [True, False])
def test_a_step_that_gets_term_does_not_exit_with_0(place, job_first):
    command = ["sh", "-c", "trap 'exit 0' TERM; sleep 99 & touch began; wait"]
    with subprocess.Popen([sys.executable, "-m", "orthosched.run.keeper.step", "r", *command], cwd=place.path) as step:
        until((place.path / "began").exists)
        job = psutil.Process(step.pid).children(recursive=True)
        signal_in_turn([job, [step]] if job_first else [[step], job], signal.SIGTERM, gap=0.02)
    assert step.returncode == 143


def test_usr1_to_a_step_fails_a_job_only_if_a_program_dies_of_it(place, slurm):
    handling = "sh -c 'trap : USR1; read began; kill -USR1 0; cat'"
    place.jobs(("id", "command"), ("handles", f"{handling}; true"), ("pipe", f"sh -c 'echo; sleep 99' | {handling}"))
    place.run("--launcher", "slurm", env=slurm())
    assert place.exits() == [("handles", 0), ("pipe", 138)]


def test_a_step_that_slurm_killed_for_memory_runs_again_with_more_up_to_a_node(place, slurm):
    killed = "echo 'slurmstepd-n1: error: Detected 1 oom-kill event(s) in StepId=7.0.' >&2; exit 1"
    command = f"echo {{memory_mib}} >> {{id}}.had; test {{memory_mib}} -ge {{wants}} || ({killed})"
    place.jobs(("id", "memory", "wants"), ("a", "600MiB", 1000), ("b", "1500MiB", 5000))
    done = place.run("--launcher", "slurm", "--command", command, env=slurm())
    assert (place.lines("a.had"), place.lines("b.had")) == (["600", "1200"], ["1500", "3000", "4000"])
    asked = sorted(int(re.search("--mem=([0-9]+)M", line)[1]) for line in place.lines("asked"))
    assert asked == [600, 1200, 1500, 3000, 4000]
    assert done.returncode == 4 and "1 job succeeded, 1 failed" in done.stdout


def test_a_step_is_told_its_share_also_where_slurm_does_not_limit_memory(place, slurm):
    place.jobs(("id", "cores"), ("a", 3))
    environment = slurm(scontrol=re.sub(r" Mem=[0-9]+", " Mem=0", SCONTROL))
    done = place.run("--launcher", "slurm", "--command", "echo {memory_mib} > {id}", env=environment)
    assert done.returncode == 0 and place.lines("a") == ["6750"] and "--mem=0M" in place.lines("asked")[0]


def test_a_step_cannot_be_told_a_share_of_memory_that_is_not_known(place, slurm):
    place.jobs(("id",), ("a",))
    environment = slurm(scontrol="exit 1", SLURM_JOB_CPUS_PER_NODE="2(x2)")
    done = place.run("--launcher", "slurm", "--command", "echo {memory_mib} > {id}", env=environment)
    assert done.returncode == 2 and "--each memory=" in done.stderr and not place.lines("asked")
