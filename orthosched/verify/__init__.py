"""Checks schedules, lower bounds and traces. It trusts nothing, and imports only the model."""

from orthosched.model import Claims, ResultClaims, Workload
from orthosched.verify.certificates import check_bounds
from orthosched.verify.feasibility import check_feasibility
from orthosched.verify.five_halves import check_five_halves
from orthosched.verify.guarantees import NO_GUARANTEE, check_guarantee, check_status
from orthosched.verify.relaxation import check_relaxation
from orthosched.verify.report import Check, Report, make_report
from orthosched.verify.trace import check_trace

__all__ = ["Check", "Report", "check"]


def check(workload: Workload, claims: Claims) -> Report:
    """Check the schedule, then the bounds, and then what rests on both, in O(n log n).

    The schedule must fit the workload. All else is checked on the looser cluster that a result was made for, if any.

    Raises InputError if there is no verdict, because it depends on rounding or a certificate is too large to check.
    """
    checks, feasible = check_feasibility(workload, claims.schedule)
    if feasible is None:
        return make_report(workload, checks, makespan=None, bound=None)

    made_for, bound_checks = workload, []
    if isinstance(claims, ResultClaims) and claims.made_for is not None:
        made_for = claims.made_for
        bound_checks.append(check_relaxation(made_for, workload))
    bound_checks += check_bounds(made_for, claims)
    checks += bound_checks
    if not all(each.holds for each in bound_checks):
        return make_report(workload, checks, feasible.makespan, bound=None)

    if isinstance(claims, ResultClaims):
        checks += check_trace(made_for, claims, feasible.starts)
        checks += check_five_halves(made_for, claims, feasible)
        checks.append(check_guarantee(made_for, claims, feasible.makespan))
        if claims.solver is not None:
            checks.append(check_status(claims.solver, claims.bound.value, feasible.makespan))
    else:
        checks.append(NO_GUARANTEE)
    return make_report(workload, checks, feasible.makespan, claims.bound.value if claims.bound else None)
