from unittest import mock

import numpy as np
import pytest

from orthosched import sched
from orthosched.verify.referee import kernel_sources
from proofs import programs
from proofs.apalg import agreement
from proofs.apalg.faults import FAULTS
from proofs.prove import assemble
from tests.proofs.tools import needs_extraction

pytestmark = needs_extraction
SOURCE = assemble(kernel_sources())


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.title)
def test_each_planted_fault_changes_the_source(fault):
    assert fault.planted(SOURCE) != SOURCE


def test_a_program_that_breaks_ties_otherwise_does_not_agree(tmp_path):
    other = SOURCE.replace("if key job > key other", "if key job >= key other")
    assert "\nships: " in agreement.disagreement(other, 20, tmp_path)


def test_agreement_on_too_few_instances_does_not_count(tmp_path):
    assert agreement.disagreement(SOURCE, 1, tmp_path).startswith("no instance reached the case of ")


def test_with_the_maximum_in_t_g_the_faults_instance_gets_a_feasible_schedule(tmp_path):
    fault = FAULTS[0]
    assert fault.is_shown_wrong(fault.planted(SOURCE), tmp_path) and not fault.is_shown_wrong(SOURCE, tmp_path)


def test_the_instances_reach_the_sort_for_keys_that_are_too_wide_to_pack():
    with mock.patch("orthosched.sched.order.np", wraps=np, int64=np.int64) as numpy:
        for problem in programs.random_problems(100):
            sched.schedule(problem, "apalg", seed=0)
    assert numpy.argsort.called
