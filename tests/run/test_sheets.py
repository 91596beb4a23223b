"""How `run` reads a sample sheet."""

import pytest

from orthosched.formats.jobs import Cluster, Options
from orthosched.run.batch import read_batch

MACHINE = {"demand": "8GiB", "cores": 4}


@pytest.fixture
def batch_of(tmp_path):
    def read(content, command=None, available=MACHINE, resources=None, **reading):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_batch(path, command, Options(**reading), Cluster.of("", resources=resources), available)

    return read


@pytest.mark.parametrize("header", ["gpus", "GPU"])
def test_a_column_of_gpus_is_a_resource_where_the_launcher_has_some(batch_of, header):
    sheet = f"sample,{header}\na,2\nb,\nc,0.5\n"
    batch = batch_of(sheet, "echo {sample}", MACHINE | {"gpus": 4})
    assert batch.workload.capacities()["gpus"] == 4
    assert [batch.gpus_of(job) for job in range(3)] == [2, 0, 1]
    assert batch_of(sheet, "echo {sample}").gpus_of(0) == 0


def test_a_given_capacity_of_gpus_wins_over_the_launchers(batch_of):
    batch = batch_of("sample,gpu\na,2\n", "echo {sample}", MACHINE | {"gpus": 4}, {"GPU": 2})
    assert list(batch.workload.capacities().items())[2:] == [("GPU", 2)]
    assert batch.gpus_of(0) == 2


def test_the_launchers_gpus_do_not_matter_to_a_sheet_without_any(batch_of):
    assert "gpus" not in batch_of("sample\na\n", "echo {sample}", MACHINE | {"gpus": 4}).workload.capacities()
