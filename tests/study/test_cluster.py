"""Studies on Dask, which listens on the loopback address alone."""

import socket
from dataclasses import replace

import dask
import pytest
from distributed import Client, LocalCluster

import orthosched
from orthosched.study import cluster
from orthosched.study.runs import MeasuredRun
from tests.study.tasks import DASK, Deadly, first_task

SPEC = {"algorithms": ["lpt"], "instances": [{"family": "heavy", "n": 6, "m": 2}]}


def test_dask_runs_a_file_that_its_workers_lack_and_blames_only_the_deadly_task(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("def serial(instance): return instance.durations.cumsum() - instance.durations")
    good = first_task(SPEC, [f"{file}:serial"])
    file.unlink()
    tasks = iter([replace(good, algorithms=["lpt"], workload=Deadly()), good])
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), LocalCluster(n_workers=1, **DASK) as local:
        runs = {run.algorithm: run for (run,) in cluster.run_on_cluster(tasks, local.scheduler_address, print)}
    assert "KilledWorker" in runs["lpt"].error and isinstance(runs[f"{file}:serial"], MeasuredRun)


def test_dask_waits_for_a_late_scheduler_and_says_that_it_has_no_workers(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    said, started = [], []

    def warn(text):
        """Start the scheduler once it is missed, and stop waiting once the workers are."""
        said.append(text)
        if len(said) == 1:
            started.append(LocalCluster(n_workers=0, scheduler_port=port, **DASK))
        else:
            monkeypatch.setattr(cluster, "GIVE_UP_SECONDS", 0)

    monkeypatch.setattr(cluster, "WARN_SECONDS", 0)
    with pytest.raises(orthosched.InputError, match="no worker for"):
        list(cluster.run_on_cluster(iter([None]), f"tcp://127.0.0.1:{port}", warn))
    started[0].close()
    assert "waiting for the Dask scheduler" in said[0] and "no workers" in said[1]


@pytest.mark.parametrize("change", ["cluster.code_digest = lambda: 'another'", "del cluster.code_digest"])
def test_a_worker_with_other_code_is_noticed(tmp_path, change):
    with LocalCluster(n_workers=1, **DASK) as local, Client(local) as client:
        client.run(exec, f"from orthosched.study import cluster; {change}")
        with pytest.raises(orthosched.InputError, match="other orthosched code"):
            orthosched.run_study(SPEC, tmp_path, cluster=local.scheduler_address)
