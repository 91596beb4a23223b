"""The checker that Why3 extracts gives the verdicts of the one that ships, on true, forged and damaged proof files."""

import subprocess
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from orthosched.bounds.branch_and_bound import BranchAndBound
from orthosched.bounds.effort import Effort
from orthosched.bounds.lp import lp_bounds
from orthosched.formats.proofs import proof_of, read_proof
from orthosched.model import InputError, Workload
from orthosched.solving.proofs import check_proof
from orthosched.verify.certificates import KINDS
from orthosched.verify.referee import kernel_sources
from proofs import extraction
from proofs.prove import assemble
from tests.bounds.proving import serially
from tests.proofs.tools import needs_extraction
from tests.support import problem_of, solution_of

pytestmark = needs_extraction

FILES_OF_A_KIND = 8
CHANGES_TO_A_FILE = 12
RARE = [
    problem_of([(7, 1), (7, 0), (3, 5), (1, 5), (2, 4)], 2, 5),  # has a `window`
    problem_of([(10, 0)] * 6 + [(11, 0)], 2, 1),  # has a `packing`
    problem_of([], 1, 1),
]


def random_problem(random):
    scale = random.choice([1, 1, 2**40 + 1])
    capacities = tuple(scale * random.randint(3, 12) for _ in range(random.choice([1, 1, 2])))
    jobs = [(random.randint(1, 9), *(random.randint(0, room) for room in capacities)) for _ in range(6)]
    return problem_of(jobs, random.randint(2, 4), capacities)


def all_bounds(problem, solution):
    yield from solution.found
    if len(problem):
        yield from lp_bounds(problem, solution.schedule, 0, Effort())
        starts = serially(problem)
        search = BranchAndBound(problem, problem.makespan(starts))
        while (shorter := search.run(problem.makespan(starts), Effort())) is not None:
            starts = shorter
        yield search.bound


def true_files(random):
    """Yield the kind and the text of some files of each kind."""
    counts = Counter()
    for problem in [*RARE, *(random_problem(random) for _ in range(25))]:
        solution = solution_of(problem, "hrr")
        for bound in all_bounds(problem, solution):
            counts[bound.certificate.kind] += 1
            if counts[bound.certificate.kind] <= FILES_OF_A_KIND:
                yield bound.certificate.kind, "".join(proof_of(Workload.of(problem), replace(solution, bound=bound)))


def with_a_higher_bound(text):
    lines = [line.split() for line in text.splitlines()]
    stated = lines[3 + int(lines[1][0])]
    stated[1] = str(int(stated[1]) + 1)
    return "".join(" ".join(line) + "\n" for line in lines)


def forged(text, random):
    """Change one number. Half of the changes are in the certificate."""
    lines = [line.split() for line in text.splitlines()]
    line = random.choice(random.choice([lines[1:], lines[-3:]]))
    field = random.randrange(len(line))
    number = int(line[field])
    line[field] = str(random.choice([number + 1, number + 1, abs(number - 1), 0, 2**61, 2**62 + 1, 2**63, 2**64]))
    return "".join(" ".join(line) + "\n" for line in lines)


def damaged(text, random):
    at = random.randrange(len(text))
    return (
        text[:at]
        + random.choice(["", " ", "\n", "0", "-", "+", "_", "0x", "\r", "é"])
        + text[at + random.randint(0, 1) :]
    )


def shipped_verdict(path):
    try:
        verdict = check_proof(read_proof(str(path)), uncompiled=False)
    except InputError:
        return "INVALID"
    if verdict is None:
        return "INVALID"
    stated = verdict.statement
    return f"VALID  {len(stated.durations)} jobs, makespan {stated.makespan}, lower bound {stated.bound}"


def test_both_checkers_give_the_same_verdicts(tmp_path):
    random, files = Random(0), []
    for kind, text in true_files(random):
        files += [(kind, "true", text), (kind, "higher", with_a_higher_bound(text))]
        files += [(kind, change.__name__, change(text, random)) for change in (forged, damaged) * CHANGES_TO_A_FILE]
    paths = [tmp_path / f"{number}.proof" for number in range(len(files))]
    for path, (_, _, text) in zip(paths, files, strict=True):
        path.write_bytes(text.encode())

    checker = extraction.checker(assemble(kernel_sources()), tmp_path)
    done = subprocess.run(
        [checker, *(path.name for path in paths)], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert (done.returncode, done.stderr) == (1, "")
    seen = set()
    for path, (kind, change, text), verdict in zip(paths, files, done.stdout.splitlines(), strict=True):
        assert verdict == shipped_verdict(path), text
        assert change != "true" or verdict.startswith("VALID"), text
        seen.add((kind, change, verdict.startswith("VALID")))
    outcomes = [("true", True), ("higher", False), ("forged", False), ("damaged", False)]
    assert {(kind, *outcome) for kind in KINDS for outcome in outcomes} <= seen


def test_a_kernel_function_cannot_take_the_theorems_place(tmp_path):
    sources = {name: text.replace("after_header", "proof_files_are_sound") for name, text in kernel_sources().items()}
    with pytest.raises(ValueError, match="just once"):
        extraction.checker(assemble(sources), tmp_path)
