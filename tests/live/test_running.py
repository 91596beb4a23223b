"""`run` as steps of a real allocation, and on a disk that is really full."""

import subprocess

import psutil

from tests.live.slurm import output
from tests.run.batches import RECORDED, Place, holding, until
from tests.support import COMMAND

ALLOCATION = ["salloc", "--quiet", "--ntasks=4", "--mem=1000M"]
RUN = [*COMMAND, "run", "jobs.csv", "-o", "out", "--launcher", "slurm"]


def test_each_job_is_a_step_with_its_cores_and_memory(slurm, tmp_path):
    place = Place(tmp_path)
    place.jobs(("id", "cores", "memory", "seconds"), *[(f"%j {k}", 1 + k % 3, "200MiB", 1) for k in range(6)])
    command = f"{RECORDED}; {holding(60)}; echo $SLURM_JOB_ID.$SLURM_STEP_ID {{cores}} >> steps; test {{id}} != '%j 5'"
    done = subprocess.run([*ALLOCATION, *RUN, "--command", command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 4 and "1000 MiB of memory, 4 cores" in done.stderr
    assert place.most_cores() == 4 and all(60 << 20 < int(row["peak_memory"]) < 90 << 20 for row in place.log())
    for step, cores in map(str.split, place.lines("steps")):
        until(lambda step=step: step in output("sacct", "-nP", "-j", step, "--format=JobID"))
        assert f"{step}|cpu={cores},mem=200M,node=1" in output("sacct", "-nP", "-j", step, "--format=JobID,AllocTRES")


def test_steps_of_a_killed_runner_end_before_their_rerun(slurm, tmp_path):
    place = Place(tmp_path)
    place.jobs(("id", "command"), ("a", "flock -n lock sh -c 'test -e go || { touch began; sleep 99; }'"))
    script = '"$@"; touch go; "$@"'
    with subprocess.Popen([*ALLOCATION, "sh", "-c", script, "sh", *RUN], cwd=tmp_path) as allocation:
        until((tmp_path / "began").exists)
        ours = psutil.Process(allocation.pid).children(recursive=True)[1:]  # the runner, its keeper and srun
        for act in (psutil.Process.suspend, psutil.Process.kill):
            for process in ours:
                act(process)
        assert allocation.wait(90) == 0


def test_on_a_full_disk_no_finished_job_is_lost(tmp_path):
    place = Place(tmp_path)
    place.jobs(("id", "command"), *[(k, f"echo {k} >> ran; head -c 99999 /dev/zero; true") for k in range(80)])
    (tmp_path / "out").mkdir()
    script = 'mount -t tmpfs -o size=3m none out; "$@"; echo $? > status; mount -o remount,size=99m out; "$@"'
    output("unshare", "--mount", "sh", "-c", script, "sh", *RUN[:-2], cwd=tmp_path)
    assert place.lines("status") == ["2"] and sorted(map(int, place.lines("ran"))) == list(range(80))
