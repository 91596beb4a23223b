"""The solver's process, and what becomes of a result when that misbehaves."""

import os
import subprocess
import sys
import time

import numpy as np
import pytest

import orthosched
from orthosched.exact import process
from orthosched.exact.messages import FoundBound, FoundSchedule, SolverDone

UNEVEN = orthosched.Instance([7, 7, 7, 8, 11], [4] * 5, 3, 10)  # No LP closes its gap.
OUR_PROOF = "orthosched.solving.gap.suits_branch_and_bound"


def crashes(channel):
    os._exit(9)


def hangs(channel):
    time.sleep(10**6)


def lies(channel, finding):
    channel.receive()
    channel.send(finding)
    channel.send(SolverDone())
    channel.receive()


def gives_an_infeasible_schedule(channel):
    lies(channel, FoundSchedule(np.zeros(5, np.int64)))


def gives_a_false_bound(channel):
    lies(channel, FoundBound(22))


@pytest.mark.parametrize(
    ("solver", "warning"),
    [
        (crashes, "ended with status 9"),
        (gives_an_infeasible_schedule, "its schedule failed the check"),
        (gives_a_false_bound, "its bound is above a checked schedule"),
        (hangs, None),
    ],
)
def test_a_faulty_solver_leaves_our_own_result(monkeypatch, solver, warning):
    process.end_idle()
    monkeypatch.setattr(OUR_PROOF, lambda *_: False)
    monkeypatch.setattr(process.Child, "start", lambda *_, **__: process.Child.fork(solver))
    result = orthosched.solve_exact(UNEVEN, time_limit=2)
    process.end_idle()
    assert (result.makespan, result.status) == (21, "feasible") and result.solver_bound == result.lower_bound
    assert warning in result.warnings[0] if warning else not result.warnings


def test_the_solver_works_with_a_large_stack_and_a_path_in_sys_path():
    program = f"""
import pathlib, sys, unittest.mock, orthosched
sys.path.append(pathlib.Path("."))
with unittest.mock.patch("{OUR_PROOF}", lambda *_: False):
    result = orthosched.solve_exact(orthosched.Instance([7, 7, 7, 8, 11], [4] * 5, 3, 10), workers=4)
print(result.optimal_by, result.warnings)
"""
    shell = ["sh", "-c", 'ulimit -s 2000000 2>/dev/null; exec "$@"', "sh", sys.executable, "-c", program]
    assert subprocess.check_output(shell, text=True) == "solver ()\n"
