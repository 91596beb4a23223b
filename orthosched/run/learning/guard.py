"""Chooses the jobs to end when the measured memory has passed the capacity."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple


class Holder(NamedTuple):
    """A running job."""

    job: int
    memory: int
    work: int  # that is lost if it is ended: its cores times the time that it has run


def jobs_to_end(holders: Sequence[Holder], capacity: int) -> list[int]:
    """Return jobs without which the others fit, and which together lose little work.

    A job that does not fit even alone is always among them. Of the others, the one that has done most never is, so
    that the batch gets on.
    """
    too_large = [holder for holder in holders if holder.memory > capacity]
    others = sorted((holder for holder in holders if 0 < holder.memory <= capacity), key=lambda holder: holder.work)
    excess = sum(holder.memory for holder in others) - capacity
    if excess <= 0:
        return [holder.job for holder in too_large]
    candidates = others[:-1]
    by_price = sorted(candidates, key=lambda holder: Fraction(holder.work, holder.memory))
    choices = [[holder] for holder in candidates if holder.memory >= excess]
    choices += [_enough_of(candidates, excess), _enough_of(by_price, excess)]
    cheapest = min(choices, key=lambda chosen: sum(holder.work for holder in chosen))
    return [holder.job for holder in (*too_large, *cheapest)]


def _enough_of(holders: Iterable[Holder], excess: int) -> list[Holder]:
    """Return the first holders that free the excess, without those that the later ones make needless."""
    chosen, surplus = [], -excess
    for holder in holders:
        if surplus < 0:
            chosen.append(holder)
            surplus += holder.memory
    needed = []
    for holder in reversed(chosen):
        if holder.memory <= surplus:
            surplus -= holder.memory
        else:
            needed.append(holder)
    return needed
