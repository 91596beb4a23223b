import os
import re
import sys
from pathlib import Path

from tests.live.slurm import output

ROOT = Path(__file__).parents[2]


def test_the_manuals_slurm_script(slurm, tmp_path):
    """It gets fewer tasks and a small study. The host is called localhost, so Dask is on the loopback address."""
    script = re.search(r"```sh\n(#!/bin/bash.*?)```", (ROOT / "docs" / "studies.md").read_text(), re.DOTALL)[1]
    script = script.replace("--ntasks=64", "--ntasks=2 --mem=4G")
    (tmp_path / "study.sh").write_text(
        script.replace("paper --log cluster.swf", str(ROOT / "examples" / "shelves.toml"))
    )
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    output("sbatch", "--wait", "--output=said", "study.sh", cwd=tmp_path, env=environment)
    assert "40 instances, 120 runs, 0 failed" in (tmp_path / "said").read_text()
