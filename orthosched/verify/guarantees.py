"""What each algorithm promises, and whether a result keeps the promise.

The lists here repeat what sched/ says of its algorithms, since the checker takes nothing from the code that it checks.
An algorithm that is in none of them promises only a feasible schedule.
"""

from fractions import Fraction

from orthosched.model import ResultClaims, SolverClaim, Workload
from orthosched.verify import kernel
from orthosched.verify.report import Check, in_unit

# makespan <= (17/6 - 1/(3m)) * lower bound
APALG_RATIO_ALWAYS = {"apalg", "apalg-s", "apalg-m"}
# makespan <= 5/2 * lower bound. In a result from before hrr-l, these have ApAlg's ratio instead.
FIVE_HALVES_WITH_ONE_RESOURCE = {"hrr-l", "auto", "exact"}
# makespan <= (resources + 2) * lower bound, or resources + 1 if there is a machine for each job
LIST_RATIO_WITH_SEVERAL_RESOURCES = {"lpt", "hrr", "lrr", "rand", "hrr-l", "auto", "exact"}
# The result has a trace, on which the paper's propositions hold.
MUST_HAVE_TRACE = {"apalg", "apalg-m"}

_APALG_CLAIM = "makespan <= (17/6 - 1/(3m)) * lower bound"
NO_GUARANTEE = Check("guarantee", None, _APALG_CLAIM, "not promised by this algorithm")


def check_guarantee(workload: Workload, claims: ResultClaims, makespan: int) -> Check:
    """Check that the makespan is within the algorithm's ratio of the lower bound, which must have been accepted."""
    machines, resources = workload.problem.machines, len(workload.resources)
    algorithm, bound = claims.algorithm, claims.bound.value
    is_among_five_halves = algorithm in FIVE_HALVES_WITH_ONE_RESOURCE and resources == 1
    if algorithm in APALG_RATIO_ALWAYS or (is_among_five_halves and claims.predates_hrr_l):
        claim, ratio = _APALG_CLAIM, Fraction(17, 6) - Fraction(1, 3 * machines)
        holds = kernel.meets_guarantee(machines, makespan, bound)
    elif is_among_five_halves:
        claim, ratio = "makespan <= 5/2 * lower bound", Fraction(5, 2)
        holds = kernel.within_five_halves(makespan, bound)
    elif algorithm in LIST_RATIO_WITH_SEVERAL_RESOURCES and resources > 1:
        added = 1 if machines >= len(workload.problem) else 2  # machines that can run out are one more resource
        claim, ratio = f"makespan <= (resources + {added}) * lower bound", Fraction(resources + added)
        holds = kernel.within_factor(resources + added, makespan, bound)
    else:
        return NO_GUARANTEE
    if not holds and workload.rounded_down is not None:
        return Check("guarantee", None, claim, "promised for the rounded numbers only")
    left, right = in_unit(makespan, workload.time), in_unit(ratio * bound, workload.time)
    witness = "" if holds else f"the makespan {left} is above the {right} that {algorithm} guarantees"
    return Check("guarantee", holds, claim, algorithm, left=left, relation="<=", right=right, witness=witness)


def check_status(solver: SolverClaim, checked_bound: int, makespan: int) -> Check:
    """Check that the solver's claim agrees with the makespan. It is proved only by a checked bound."""
    best_bound, says_optimal = max(checked_bound, solver.bound), solver.status == "optimal"
    holds = best_bound == makespan if says_optimal else best_bound <= makespan
    if holds and says_optimal and checked_bound != makespan:
        return Check("status", None, "no schedule is shorter", "the solver's word, which is not checked")
    witness = "" if holds else f'the status "{solver.status}" does not agree with the bounds and the makespan'
    return Check("status", holds, "the status agrees with the stated bounds", solver.status, witness=witness)
