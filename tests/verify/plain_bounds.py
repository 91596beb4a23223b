"""The rules of the certificates, as docs/results.md states them."""

from itertools import combinations
from math import gcd


def heaviest(weights, sizes, room, grain, most):
    sets = (some for k in range(min(most, len(sizes)) + 1) for some in combinations(range(len(sizes)), k))
    return max(sum(weights[j] for j in some) for some in sets if sum(sizes[j] // grain for j in some) <= room // grain)


def joint_sets(problem, grains, counted):
    """Each set of jobs that fits in grains, with its loads. A grain of 0 leaves a resource out."""
    rows = [
        ([need // grain for need in needs], capacity // grain)
        for needs, capacity, grain in zip(problem.needs.tolist(), problem.capacities, grains, strict=True)
        if grain
    ]
    if counted:
        rows.append(([1] * len(problem), problem.machines))
    sets = (some for k in range(len(problem) + 1) for some in combinations(range(len(problem)), k))
    loads = {some: tuple(sum(sizes[j] for j in some) for sizes, _ in rows) for some in sets}
    return {
        some: load for some, load in loads.items() if all(x <= room for x, (_, room) in zip(load, rows, strict=True))
    }


def follows(problem, bound):
    m, capacity, r = problem.machines, problem.capacity, problem.demands.tolist()
    unit = gcd(*problem.durations.tolist()) or 1
    p, need = [duration // unit for duration in problem.durations.tolist()], -(-bound.value // unit)
    kind, given = bound.certificate.kind, bound.certificate.numbers
    f, k, job = given.get("threshold", 0), given.get("parts", 0), given.get("job", 0)

    def over_time(weights, limit):
        return sum(a * b for a, b in zip(p, weights, strict=True)) > limit * (need - 1)

    if kind == "load":
        return over_time([1] * len(p), m)
    if kind in ("longest", "pairing", "conflict", "crowd", "window") and not 0 <= job < len(p):
        return False
    if kind == "longest":
        return need <= p[job]
    if kind == "pairing":
        return need <= 3 * p[job] and sum(2 if a + p[job] >= need else 1 for a in p if a >= p[job]) > 2 * m
    if kind in ("conflict", "crowd"):
        jobs = [j for j, a in enumerate(p) if j == job or (a + p[job] >= need and 2 * a >= need)]
        return p[job] > 0 and (len(jobs) > m or sum(r[j] for j in jobs) > capacity)
    if kind == "window":
        q, deadline = p[job], need - 1
        long = [j for j, a in enumerate(p) if a >= q]
        wasted = (2 * q - deadline) * (capacity - sum(r[j] for j in long))
        area = sum(a * b for a, b in zip(p, r, strict=True))
        return q <= deadline <= 2 * q and len(long) >= m and area + wasted > capacity * deadline
    if kind == "exclusive":
        return 0 <= 2 * f <= capacity + 1 and over_time([m if a > capacity - f else a >= f for a in r], m)
    if kind == "big-job":
        return (
            capacity < 3 * f and 2 * f <= capacity + 1 and over_time([2 if a > capacity - f else a >= f for a in r], 2)
        )
    if kind in ("area", "dual-feasible"):
        cut = [capacity if a > capacity - f else a * (a >= f) for a in r]
        stairs = [q * (k + 1 if rest else k) for q, rest in (divmod((k + 1) * a, capacity) for a in cut)]
        in_range = 0 <= 2 * f <= capacity + 1 and 0 <= k <= 2**20
        return in_range and (over_time(stairs, k * (k + 1)) if k else over_time(cut, capacity))
    weights, limit, grain = bound.certificate.columns["weights"].tolist(), given["limit"], given["grain"]
    if grain < 1 or not all(0 <= weight <= limit for weight in weights):
        return False
    if kind == "configuration":
        most = m if given["counted"] == 1 else len(p)
        return heaviest(weights, r, capacity, grain, most) <= limit and over_time(weights, limit)
    return need > 0 and heaviest(weights, p, need - 1, grain, len(p)) <= limit and sum(weights) > limit * m
