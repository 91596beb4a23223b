from fractions import Fraction

import pytest

from orthosched.sched.hrr_l import hrr_l
from orthosched.verify.referee import kernel_sources
from proofs.hrr_l import agreement
from proofs.hrr_l.faults import FAULTS, NEARLY_TIGHT, NEEDS_THE_OPENING, NEEDS_THE_ORDER
from proofs.prove import assemble
from tests.proofs.tools import needs_extraction

SOURCE = assemble(kernel_sources())


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.title)
def test_each_planted_fault_changes_the_source(fault):
    assert fault.planted(SOURCE) != SOURCE


@needs_extraction
@pytest.mark.parametrize("fault", FAULTS[:2], ids=lambda fault: fault.title)
def test_only_the_faulty_program_is_shown_wrong(fault, tmp_path):
    assert fault.is_shown_wrong(fault.planted(SOURCE), tmp_path) and not fault.is_shown_wrong(SOURCE, tmp_path)


@pytest.mark.parametrize("hard", [NEEDS_THE_OPENING, NEEDS_THE_ORDER, NEARLY_TIGHT])
def test_the_rule_itself_keeps_its_ratio_on_the_faults_instances(hard):
    assert hard.least_ratio(hrr_l) <= Fraction(5, 2)


def test_a_best_makespan_that_is_too_short_is_refused():
    with pytest.raises(ValueError, match="should end at 11"):
        NEEDS_THE_ORDER._replace(best=11).least_ratio(hrr_l)


@needs_extraction
def test_a_program_without_the_opening_does_not_agree(tmp_path):
    assert "\nships: " in agreement.disagreement(FAULTS[0].planted(SOURCE), 20, tmp_path)


@needs_extraction
def test_agreement_on_too_few_instances_does_not_count(tmp_path):
    assert agreement.disagreement(SOURCE, 1, tmp_path).startswith("no instance reached the case of ")
