import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from orthosched.verify.referee import kernel_sources
from proofs.apalg import agreement
from proofs.apalg.faults import FAULTS
from proofs.prove import assemble

pytestmark = pytest.mark.skipif(not shutil.which("why3"), reason="needs Why3, which CI installs")
SOURCE = assemble(kernel_sources())


def disagreement(source, count, folder):
    with ThreadPoolExecutor(2) as pool:
        return agreement.disagreement(source, count, folder, pool)


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.title)
def test_each_planted_fault_changes_the_source(fault):
    assert fault.planted(SOURCE) != SOURCE


def test_a_program_that_breaks_ties_otherwise_does_not_agree(tmp_path):
    other = SOURCE.replace("if key job > key other", "if key job >= key other")
    assert "\nships: " in disagreement(other, 1, tmp_path)


def test_agreement_on_too_few_instances_does_not_count(tmp_path):
    assert disagreement(SOURCE, 1, tmp_path).startswith("no instance reached the case of ")


def test_with_the_maximum_in_t_g_the_faults_instance_gets_a_feasible_schedule(tmp_path):
    fault = FAULTS[0]
    assert fault.is_shown_wrong(fault.planted(SOURCE), tmp_path) and not fault.is_shown_wrong(SOURCE, tmp_path)
