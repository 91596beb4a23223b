"""Each claim about a trace, worked out from its definition in docs/claims.md."""

from fractions import Fraction
from itertools import accumulate

from tests.plain import PartialSchedule


def verdicts(problem, claims):
    t, m, starts = claims.trace, problem.machines, claims.schedule.starts.down.tolist()
    step, moved = t.steps.tolist(), dict(zip(t.moved.tolist(), t.moved_from.tolist(), strict=True))
    p, r = problem.durations.tolist(), [Fraction(r, problem.capacity) for r in problem.demands.tolist()]
    jobs = {j for j in range(len(p)) if p[j]}
    heavy, light = {j for j in jobs if r[j] > Fraction(1, 2)}, {j for j in jobs if r[j] <= Fraction(1, 3)}
    medium = jobs - heavy - light
    one, two, three, four = ({j for j in jobs if step[j] == k} for k in (1, 2, 3, 4))
    first = [moved.get(j, start) for j, start in enumerate(starts)]

    def plan(members):
        made = PartialSchedule(problem)
        made.start = {j: first[j] for j in members}
        return made

    def moments(made, begin, end):
        return [u for u in [begin, *made.start.values(), *map(made.end, made.start)] if begin <= u < end]

    def feasible(made):
        return all(len(made.running(u)) <= m and made.load(u) <= made.capacity for u in made.start.values())

    def dense(made, end):
        return all(map(made.dense, moments(made, 0, end))) if end else None

    def r_m(members):
        return sum(sorted((r[j] for j in members), reverse=True)[:m])

    ignored, cut = set(plan(two).running(t.t2)), set(plan(three).running(t.t3))
    after_2, after_3, tail = plan(one | two), plan((one | two | three) - ignored), set(moved) | four
    chain, mediums = sorted(heavy, key=starts.__getitem__), plan(medium & three)
    gap = not all(map(mediums.running, moments(mediums, t.t2, t.t1)))
    stopped = t.t1 > t.t2 and m > 1
    area, big, machine = (claims.bounds[name].value for name in ("area", "big-job", "machine"))
    return {
        "time-order": t.t2 <= t.t1 <= t.t_g == t.t3 <= t.t4,
        "t4": t.t4 == claims.schedule.makespan.down,
        "step-classes": one == heavy
        and two <= light
        and (t.t2 >= t.t1 or not three & light)
        and (medium <= three if m > 1 else not two | three),
        "step-windows": all(first[j] <= t.t2 and first[j] < t.t1 for j in two)
        and all(t.t2 <= first[j] <= t.t3 for j in three),
        "t1": t.t1 == sum(p[j] for j in heavy),
        "heavy-chain": [starts[j] + p[j] for j in chain] == list(accumulate(p[j] for j in chain))
        and [r[j] for j in chain] == sorted((r[j] for j in chain), reverse=True),
        "step-2-feasible": feasible(after_2),
        "step-2-dense": dense(after_2, t.t2),
        "t2": not after_2.dense(t.t2) if stopped else None,
        "proposition-1a": r_m(ignored) <= Fraction(1, 3) if t.t1 == t.t2 > 0 else None,
        "proposition-1b": r_m(ignored) < Fraction(1, 6) if stopped else None,
        "proposition-1b-rest": r_m(light - one - two) < Fraction(1, 3) if stopped else None,
        "step-3-feasible": feasible(after_3),
        "t_g": t.t_g == max([t.t1, *(end for end in map(after_3.end, after_3.start) if after_3.dense(end - 1))]),
        "t_c": t.t_c == max(map(after_3.end, after_3.start), default=0),
        "step-3-dense": None if gap else dense(plan(one | two | three), t.t3),
        "step-3-gap": t.t3 <= big if gap else None,
        "proposition-2a": r_m(four) < Fraction(1, 3) if t.t_c == t.t1 and m > 1 else None,
        "proposition-2b": r_m(four | cut) < Fraction(2, 3) if t.t_c > t.t1 == t.t2 else None,
        "proposition-2c": r_m(four | cut) < Fraction(5, 6) if t.t_c > t.t1 > t.t2 else None,
        "moved": set(moved) == ignored | cut,
        "proposition-4": r_m(tail) < 1,
        "free-at-t3": all(starts[j] >= t.t3 for j in tail) and all(starts[j] + p[j] <= t.t3 for j in jobs - tail),
        "proposition-3": t.t3 <= max(Fraction(3, 2) * area, big),
        "lpt-bound": t.t4 - t.t3 <= (Fraction(4, 3) - Fraction(1, 3 * m)) * machine,
    }
