"""Sequential value correction, as in cutting stock (Mukhacheva and Zalgaller, 1993), for one resource.

After each pass of the Mixer, the demands that ran in wasteful times cost more, so the next pass places them while they
still have partners. As its work runs out, it keeps more and more of the best schedule, and redoes only the end.
"""

from collections.abc import Callable, Sequence
from math import isqrt

import numpy as np

from orthosched.model import Problem
from orthosched.sched.search.mixer import CLASSES, Mixer, Style

LEAST_JOBS = 200  # With fewer, best fit has too little to choose from.
JOBS_IN_A_KIND = 4  # on average and at most. Where more demands are equal, the general search does better.
MOST_TOTAL = 1 << 36  # of the durations, for the Mixer's sums
# A price moves by the blame over a divisor. A small one learns soon and then swings, so it grows with each lesson.
FIRST_DIVISOR, LAST_DIVISOR, LESSONS_A_STEP = 8, 128, 2
# Few draws leave work for more passes, and many fill the resource better.
PATIENCES, DRAWS, URGENCIES = (2, 3, 4, 8, 16, 64), (8, 16, 32), (18, 24, 40, 80)
FIRST_STYLES = (Style(1, 0, 24, True), Style(1, 0, 24, False), Style(4, 16, 24, False))
STAGES = ((0, 30), (1, 15), (2, 15), (3, 10), (4, 10), (6, 10), (9, 5), (12, 5))
"""For each: it keeps all but 2^(-k/2) of the best schedule, and has this percentage of the work."""
MOST_LEARNT_FROM = 8000  # jobs. For more, a sample of them finds the first prices.


def suits(problem: Problem) -> bool:
    if len(problem.capacities) > 1 or len(problem) < LEAST_JOBS or int(problem.durations.sum()) > MOST_TOTAL:
        return False
    sample = problem.demands[:: len(problem) // 1000 + 1]
    return JOBS_IN_A_KIND * len(np.unique(sample)) >= len(sample)


class Pricing:
    """For a problem whose jobs are in decreasing duration."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed, self._mixer = problem, seed, Mixer(problem, seed)
        self._random = np.random.default_rng(seed)
        self._prices, self._style = np.zeros(CLASSES, np.int64), FIRST_STYLES[-1]
        self._lessons = 0
        self.starts, self.makespan = np.zeros(len(problem), np.int64), int(problem.durations.sum()) + 1

    def run(
        self, work: int, bound: int, is_halted: Callable[[], bool], stages: Sequence[tuple[int, int]] = STAGES
    ) -> None:
        problem = self._problem
        if len(problem) > 2 * MOST_LEARNT_FROM:
            step = len(problem) // MOST_LEARNT_FROM
            sample = Pricing(problem.select(np.arange(step // 2, len(problem), step)), self._seed)
            sample.run(work // 3, bound // step, is_halted, ((0, 100),))
            self._prices, self._lessons, work = sample._prices, sample._lessons, work - work // 3
            self._pass(0, bound, sample._style)
        else:
            for style in FIRST_STYLES:
                self._pass(0, bound, style)
        stop = 0
        for halvings, percent in stages:
            stop += work * percent // 100
            while self._mixer.work < stop and self.makespan > bound and not is_halted():
                span = self.makespan * 1024 // isqrt(1024**2 << halvings)
                self._pass(self.makespan - span, bound, self._next_style())

    def _next_style(self) -> Style:
        """That of the best schedule, or in every other pass one with a change."""
        trait, pick = self._random.integers([8, 12]).tolist()
        patience, draws, urgency, is_even = self._style
        return Style(
            PATIENCES[pick % len(PATIENCES)] if trait == 0 or not draws else patience,
            DRAWS[pick % len(DRAWS)] if trait == 1 or (not draws and trait > 3) else draws,
            URGENCIES[pick % len(URGENCIES)] if trait == 2 else urgency,
            is_even != (trait == 3 and pick < 4),
        )

    def _pass(self, cut: int, bound: int, style: Style) -> None:
        starts = self.starts.copy()
        blames = self._mixer.run(starts, cut, bound, style, self._prices)
        if (makespan := self._problem.makespan(starts)) < self.makespan:
            self.starts, self.makespan, self._style = starts, makespan, style
        if style.draws and (ran := blames >= 0).any():
            divisor = min(FIRST_DIVISOR + self._lessons // LESSONS_A_STEP, LAST_DIVISOR)
            self._prices[ran] += (blames[ran] - int(blames[ran].sum()) // int(ran.sum())) // divisor
            self._lessons += 1
