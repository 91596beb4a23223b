"""Jobs with equal needs are of one kind. Real batches have few kinds, however many jobs they have."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column, Problem
from orthosched.sched.order import increasing, unsorted


class Kinds(NamedTuple):
    """Kinds are numbered as the leaves of a k-d tree: with one resource, by increasing demand."""

    needs: NDArray[np.int64]  # a row for each resource, and a column for each kind
    counts: Column  # of each kind's jobs
    members: Column  # the jobs, by kind and then by position

    def of_jobs(self) -> Column:
        """Return each job's kind."""
        return unsorted(np.repeat(np.arange(len(self.counts)), self.counts), self.members)


def kinds_of(problem: Problem) -> Kinds:
    kinds = _sorted_kinds(problem)
    if len(problem.capacities) == 1:
        return kinds
    return _renumbered(kinds, _tree_order(kinds.needs))


def _sorted_kinds(problem: Problem) -> Kinds:
    """Return the kinds in the lexicographic order of their needs."""
    members = increasing(problem.needs[-1])
    for row in reversed(problem.needs[:-1]):
        members = members[increasing(row[members])]
    ordered = problem.needs.take(members, axis=1)
    differs_from_previous = np.diff(ordered, prepend=-1).any(axis=0)
    firsts = np.flatnonzero(differs_from_previous)
    return Kinds(ordered.take(firsts, axis=1), np.diff(firsts, append=len(problem)), members)


def _renumbered(kinds: Kinds, order: Column) -> Kinds:
    """Return the same kinds in this order."""
    counts = kinds.counts[order]
    old_firsts = (np.cumsum(kinds.counts) - kinds.counts)[order]
    new_firsts = np.cumsum(counts) - counts
    old_positions = np.arange(len(kinds.members)) + np.repeat(old_firsts - new_firsts, counts)
    return Kinds(kinds.needs.take(order, axis=1), counts, kinds.members[old_positions])


def _tree_order(needs: NDArray[np.int64]) -> Column:
    """Return the kinds as the leaves of a complete binary tree, whose levels split by the resources in turn."""
    count = needs.shape[1]
    ranks = [np.unique(row, return_inverse=True)[1] for row in needs]
    order = positions = np.arange(count)
    levels = max(count - 1, 0).bit_length()
    for level in range(levels):
        nodes = positions >> (levels - level)  # of this level, above each leaf
        rank = ranks[level % len(ranks)][order]
        order = order[increasing(nodes * count + rank)]  # by node, and within a node by need
    return order
