"""Checks schedules, lower bounds and traces. It trusts nothing, and imports only the model."""

from orthosched.model import Claims, Workload
from orthosched.verify.certificates import check_bounds, check_guarantee, check_status
from orthosched.verify.claims import check_trace
from orthosched.verify.feasibility import check_feasibility
from orthosched.verify.report import Check, Report, make_report

__all__ = ["Check", "Report", "check"]


def check(workload: Workload, claims: Claims) -> Report:
    """Check all that the claims claims, in O(n log n). Its schedule must name machines.

    Raises InputError where there is no verdict: it hangs on rounding, or a certificate is too large to check.
    """
    checks, starts, makespan = check_feasibility(workload, claims)
    if starts is None or makespan is None:
        return make_report(workload, checks, None, None)
    bounds = check_bounds(workload, claims)
    checks += bounds
    if not all(bound.holds for bound in bounds):
        return make_report(workload, checks, makespan, None)
    checks += check_trace(workload, claims, starts)
    checks += [check_guarantee(workload, claims, makespan), *check_status(claims, makespan)]
    return make_report(workload, checks, makespan, claims.bound.value if claims.bound else None)
