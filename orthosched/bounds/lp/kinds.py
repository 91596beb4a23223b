"""The jobs as the LPs see them. Jobs that are alike are of one kind, so no LP grows with the number of jobs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orthosched.model import Column


class SizedKinds(NamedTuple):
    """Each kind stands for the jobs that have the same sizes and the same label. They are in increasing first size."""

    of_jobs: Column
    sizes: NDArray[np.int64]  # by dimension, and then by kind
    labels: Column  # A label other than 0 sets jobs apart from others of their size.
    counts: Column  # of the jobs of each kind

    @classmethod
    def of(cls, sizes: NDArray[np.int64], labels: Column) -> "SizedKinds":
        """Group the jobs, given their sizes by dimension and their labels."""
        jobs = len(labels)
        return cls(np.arange(jobs), sizes, labels, np.ones(jobs, np.int64)).resized(sizes)

    def resized(self, sizes: NDArray[np.int64]) -> "SizedKinds":
        """Give the kinds these sizes, and merge those that are then alike."""
        keys = np.vstack([sizes, self.labels])
        order = np.lexsort(keys[::-1])  # np.unique along an axis takes ten times as long
        is_first = np.diff(keys[:, order], prepend=-1).any(axis=0)
        merged = np.empty(len(order), np.int64)
        merged[order] = np.cumsum(is_first) - 1
        firsts = order[is_first]
        counts = np.add.reduceat(self.counts[order], np.flatnonzero(is_first))
        return SizedKinds(merged[self.of_jobs], sizes.take(firsts, axis=1), self.labels[firsts], counts)

    def totals(self, amounts: Column) -> Column:
        """Return the sum of the jobs' amounts for each kind."""
        totals = np.zeros(len(self.counts), np.int64)
        np.add.at(totals, self.of_jobs, amounts)
        return totals

    def copies_within(self, rooms: list[int]) -> Column:
        """Return how many jobs of each kind one set can have."""
        copies = self.counts
        for sizes, room in zip(self.sizes, rooms, strict=True):
            copies = np.where(sizes > 0, np.minimum(copies, room // np.maximum(sizes, 1)), copies)
        return copies


def bundles_of(copies: Column) -> tuple[Column, Column]:
    """Split each kind's copies into bundles of 1, 2, 4, ... and a rest, whose subsets make every number up to them.

    Return the kind and the count of each bundle.
    """
    powers = 1 << np.arange(int(copies.max(initial=0)).bit_length())
    counts = np.minimum(powers, copies[:, None] - (powers - 1))
    return np.ascontiguousarray(np.nonzero(counts > 0)[0]), counts[counts > 0]
