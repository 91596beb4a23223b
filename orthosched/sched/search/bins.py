# cython: language_level=3
"""Local search for a packing of items into a given number of bins of a given size."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.orthosched.native import Vector, View, i64, i128
from cython.cimports.orthosched.sched.search.chance import Chance

from orthosched.model import Column

HAND = cython.declare(i64, 4)  # the most items that each bin of a pair puts up for exchange


@cython.final
@cython.cclass
class Bins:
    """Bins may overflow. Pairs of them exchange items so as to lower the weighted overflow, and a bin
    that keeps overflowing gains weight until it can pass its excess on.

    Each bin's items form a queue: head[bin], following[item], ..., tail[bin].
    """

    overflowing = cython.declare(i64, visibility="readonly")  # how many bins
    size: View
    home: Vector
    following: Vector
    head: Vector
    tail: Vector
    load: Vector
    weight: Vector
    over: Vector  # the overflowing bins
    place: Vector  # where each bin is in `over`, or -1
    hand: Vector
    shift: Vector
    chance: Chance
    room: i64

    def __init__(self, sizes: Column, homes: Column, bins: int, room: int, seed: int) -> None:
        """Items whose home is not below `bins` go to a random one."""
        self.size, self.room, self.chance = sizes, room, Chance(seed)
        self.home, self.following = np.full((2, len(sizes)), -1, np.int64)
        self.head, self.tail, self.over, self.place = np.full((4, bins), -1, np.int64)
        self.load, self.weight = np.zeros(bins, np.int64), np.full(bins, 8, np.int64)
        self.hand, self.shift = np.zeros(2 * HAND, np.int64), np.zeros(1 << 2 * HAND, np.int64)
        self.overflowing = 0
        home: View = homes
        at: i64
        for at in range(len(home)):
            self._put(at, home[at] if home[at] < len(self.load) else self.chance.below(len(self.load)))
        for at in range(len(self.load)):
            self._note(at)

    def homes(self) -> Column:
        return np.array(self.home)

    def run(self, work: i64) -> int:
        """Search until nothing overflows or about this many steps are spent, and return how many were."""
        spent: i64 = 0
        bins: i64 = len(self.load)
        with cython.nogil:
            while spent < work and self.overflowing > 0:
                left: i64 = self.over[self.chance.below(self.overflowing)]
                if self.chance.below(bins) == 0:
                    self.weight[left] += 1
                if self.chance.below(4) == 0:
                    left = self.chance.below(bins)
                right: i64 = self.chance.below(bins)
                spent += 20 + (self._exchange(left, right) if left != right else 0)
        return spent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _exchange(self, left: i64, right: i64) -> i64:
        """Try every exchange among a few items of each bin, and make the best. Returns the work."""
        mine: i64 = self._draw(left, 0)
        count: i64 = self._draw(right, mine)
        best: i64 = 0
        least: i128 = self._cost(left, right, 0)
        calm: cython.bint = least == 0
        ties: i64 = 1
        i: i64
        moves: i64
        for i in range(count):
            size: i64 = self.size[self.hand[i]] if i < mine else -self.size[self.hand[i]]
            for moves in range(1 << i, 2 << i):
                self.shift[moves] = self.shift[moves - (1 << i)] + size
                cost: i128 = self._cost(left, right, self.shift[moves])
                if cost > least:
                    continue
                # Bins that both fit gather their slack in one of them, where it is of more use.
                if cost < least or (calm and self.shift[moves] > self.shift[best]):
                    best, least, ties = moves, cost, 1
                elif not calm or self.shift[moves] == self.shift[best]:
                    ties += 1
                    if self.chance.below(ties) == 0:
                        best = moves
        turn: i64 = self.chance.below(max(count, 1))  # so that the same items do not always meet
        for moves in range(count):
            i = (moves + turn) % count
            self._put(self.hand[i], left if (i < mine) != (best >> i & 1) else right)
        self._note(left)
        self._note(right)
        return 6 * count + (1 << count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cost(self, left: i64, right: i64, shift: i64) -> i128:
        cost: i128 = cython.cast(i128, self.weight[left]) * max(0, self.load[left] - shift - self.room)
        return cost + cython.cast(i128, self.weight[right]) * max(0, self.load[right] + shift - self.room)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self, source: i64, count: i64) -> i64:
        """Move a bin's first items to hand[count:]. They stay in its load until they are put again."""
        stop: i64 = count + HAND
        while count < stop and self.head[source] >= 0:
            self.hand[count] = self.head[source]
            self.head[source] = self.following[self.head[source]]
            count += 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _put(self, item: i64, target: i64) -> cython.void:
        if self.home[item] >= 0:
            self.load[self.home[item]] -= self.size[item]
        self.load[target] += self.size[item]
        self.home[item], self.following[item] = target, -1
        if self.head[target] < 0:
            self.head[target] = item
        else:
            self.following[self.tail[target]] = item
        self.tail[target] = item

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _note(self, changed: i64) -> cython.void:
        if self.load[changed] > self.room and self.place[changed] < 0:
            self.over[self.overflowing], self.place[changed] = changed, self.overflowing
            self.overflowing += 1
        elif self.load[changed] <= self.room and self.place[changed] >= 0:
            self.overflowing -= 1
            last: i64 = self.over[self.overflowing]
            self.over[self.place[changed]], self.place[last] = last, self.place[changed]
            self.place[changed] = -1
