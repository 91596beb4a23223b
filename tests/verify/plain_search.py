"""The rule of a `search` certificate, as docs/results.md states it, for grains of 1 and durations with a gcd of 1."""

from itertools import combinations


def follows(problem, bound):
    try:
        return _follows(
            problem, bound.value - 1, bound.certificate.numbers, bound.certificate.columns["steps"].tolist()
        )
    except (IndexError, ValueError):
        return False


def _follows(problem, deadline, numbers, steps):
    jobs, count = range(len(problem)), numbers["nodes"]
    if min(steps) < 0 or count < 1 or numbers["weightings"] < 0:
        return False
    limits = [*zip(problem.capacities, problem.needs.tolist(), strict=True)]

    def fit(some):
        return len(some) <= problem.machines and all(sum(needs[j] for j in some) <= room for room, needs in limits)

    def child(node, job):
        now, ends = node
        moments = sorted({now, *(end for end in ends if end > now)})
        start = min(t for t in moments if fit({job, *(j for j in jobs if ends[j] > t)}))
        return start, [start + durations[j] if j == job else ends[j] for j in jobs]

    durations = [min(int(problem.durations[j]), steps.pop(0)) for j in jobs]
    weightings = [(steps.pop(0), [steps.pop(0) for _ in jobs]) for _ in range(numbers["weightings"])]
    sets = [some for size in range(len(jobs) + 1) for some in combinations(jobs, size) if fit(some)]
    if any(sum(weights[j] for j in some) > limit for limit, weights in weightings for some in sets):
        return False
    origins = [(steps.pop(0), steps.pop(0)) for _ in range(count - 1)]
    nodes = [(0, [0] * len(jobs))] * count
    for index, (parent, job) in reversed(list(enumerate(origins))):
        if job not in jobs:
            return False
        nodes[index] = child(nodes[parent], job)

    def loads(ends, t):
        running = [j for j in jobs if ends[j] > t]
        return [len(running), *(sum(needs[j] for j in running) for _, needs in limits)]

    def is_blocked(ends, t):
        waiting = [j for j in jobs if durations[j] and not ends[j]]
        rooms = [(problem.machines, [1] * len(jobs)), *limits]
        return any(
            all(load + needs[j] > room for j in waiting)
            for load, (room, needs) in zip(loads(ends, t), rooms, strict=True)
        )

    def is_closed(now, ends, reason, before):
        while now < max(ends) and is_blocked(ends, now):
            now += 1
        if reason < len(limits + weightings):
            limit, weights = (limits + weightings)[reason]
            return sum(weights[j] * (max(ends[j] - now, 0) if ends[j] else durations[j]) for j in jobs) > limit * (
                deadline - now
            )
        sooner, ahead = before[reason - len(limits + weightings)]
        pairs = [pair for t in range(now, max(ahead)) for pair in zip(loads(ahead, t), loads(ends, t), strict=True)]
        return sooner <= now and all(ahead[j] or not ends[j] for j in jobs) and all(a <= b for a, b in pairs)

    for index, (now, ends) in enumerate(nodes):
        waiting = [j for j in jobs if durations[j] and not ends[j]]
        if not waiting or not fit([j for j in jobs if ends[j] > now]):
            return False
        if not all(is_closed(*child((now, ends), job), steps.pop(0), nodes[:index]) for job in waiting):
            return False
    return not steps
