"""A heuristic of your own: a function from an Instance to each job's start time."""


def shelves(instance):
    """Start jobs together, longest first, until one does not fit. Then wait for all of them."""
    durations, demands = instance.durations, instance.demands
    starts, shelf, now = [0] * len(instance), [], 0
    for job in sorted(range(len(instance)), key=lambda job: -durations[job]):
        fits = len(shelf) < instance.machines and demands[shelf].sum() + demands[job] <= instance.capacity
        if not fits:
            now, shelf = now + durations[shelf[0]], []  # The first job of a shelf is its longest.
        starts[job] = now
        shelf.append(job)
    return starts
