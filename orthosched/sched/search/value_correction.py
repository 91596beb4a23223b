"""Sequential value correction, as in cutting stock (Mukhacheva and Zalgaller, 1993), for one resource.

After each pass of priced best fit, the demands that ran in wasteful times cost more, so the next pass places them while
they still have partners. As the work runs out, the passes keep more of the best schedule, and redo only its end.
"""

from collections.abc import Callable
from dataclasses import replace
from math import isqrt, lcm

import numpy as np

from orthosched.model import Column, Problem
from orthosched.sched.order import increasing, unsorted
from orthosched.sched.search.parameters import PassSettings, Stage, ValueCorrectionParameters
from orthosched.sched.search.priced_best_fit import MOST_TOTAL_DURATION, PricedBestFit

ROOT_UNIT = 1024  # the fixed point of a square root


def suits_value_correction(problem: Problem, parameters: ValueCorrectionParameters) -> bool:
    """Return whether the problem has one resource, and many jobs whose demands nearly all differ."""
    if len(problem.capacities) > 1 or len(problem) < parameters.least_jobs:
        return False
    if int(problem.durations.sum()) > MOST_TOTAL_DURATION:
        return False
    sample = problem.demands[:: len(problem) // parameters.kind_sample + 1]
    return len(sample) <= parameters.most_jobs_per_kind * len(np.unique(sample))


def _stratified_sample(problem: Problem, spacing: int, strata: int) -> Column:
    """Return one job in `spacing`, in their order, such that each range of demands keeps its share of the load.

    Which jobs lack partners depends closely on those shares, so prices that were learnt on others would mislead.
    """
    ranks = unsorted(np.arange(len(problem)), increasing(problem.demands))
    by_stratum = increasing(ranks * strata // len(problem))  # and within a stratum by duration
    return np.sort(by_stratum[spacing // 2 :: spacing])


class ValueCorrection:
    """Builds schedules from nothing, and holds the best in `starts`. The jobs must be in decreasing duration.

    `shares` may say how much of WHOLE_SHARE each job is worth, so that room which no schedule can use is no waste.
    """

    def __init__(
        self, problem: Problem, seed: int, parameters: ValueCorrectionParameters, shares: Column | None = None
    ) -> None:
        self.starts = np.zeros(len(problem), np.int64)
        self.makespan = int(problem.durations.sum()) + 1  # which the first pass is sure to beat
        self._problem, self._seed, self._parameters, self._shares = problem, seed, parameters, shares
        self._best_fit = PricedBestFit(problem, seed, parameters, shares)
        self._random = np.random.default_rng(seed)
        self._best_settings = parameters.first_passes[-1]
        self._prices = np.zeros(parameters.price_classes, np.int64)
        self._corrections = 0

    def run(self, work: int, bound: int, is_halted: Callable[[], bool]) -> None:
        """Make passes for about this many steps, or until one meets the bound. At least one pass is made."""
        parameters = self._parameters
        if len(self._problem) > 2 * parameters.sample_jobs:
            sample_work = work // parameters.sample_work_divisor
            work -= sample_work
            sample_work *= parameters.sample_speedup
            self._make_pass(0, bound, self._learn_from_sample(sample_work, bound, is_halted))
        else:
            for settings in parameters.first_passes:
                self._make_pass(0, bound, settings)
        stage_end = 0
        for stage in parameters.stages:
            stage_end += work * stage.work_percent // 100
            while self._best_fit.work < stage_end and self.makespan > bound and not is_halted():
                redone = self.makespan * ROOT_UNIT // isqrt(ROOT_UNIT**2 * 2**stage.depth)
                self._make_pass(self.makespan - redone, bound, self._next_settings())

    def _learn_from_sample(self, work: int, bound: int, is_halted: Callable[[], bool]) -> PassSettings:
        """Take over the prices that whole passes find on a sample of the jobs, and return their best settings."""
        spacing = len(self._problem) // self._parameters.sample_jobs
        jobs = _stratified_sample(self._problem, spacing, self._parameters.price_classes)
        whole_passes = replace(self._parameters, stages=(Stage(depth=0, work_percent=100),))
        shares = None if self._shares is None else self._shares[jobs]
        sample = ValueCorrection(self._problem.select(jobs), self._seed, whole_passes, shares)
        sample.run(work, bound // spacing, is_halted)
        self._prices, self._corrections = sample._prices, sample._corrections
        return sample._best_settings

    def _next_settings(self) -> PassSettings:
        """Return the settings of the best pass, in some passes with one of them drawn afresh."""
        parameters, settings = self._parameters, self._best_settings
        patiences, draws, urgencies = parameters.patiences, parameters.draws, parameters.urgencies
        names = PassSettings._fields
        # One number below a common multiple can pick evenly from any of the choices.
        picks = lcm(len(patiences), len(draws), len(urgencies), parameters.flip_spreading_one_in)
        which, pick = self._random.integers([parameters.vary_one_in * len(names), picks]).tolist()
        varied = names[which] if which < len(names) else None

        # Plain best fit has no patience to inherit, and repeating it would give the same schedule again.
        is_plain_best_fit = settings.draws == 0
        if varied == "patience" or is_plain_best_fit:
            settings = settings._replace(patience=patiences[pick % len(patiences)])
        if varied == "draws" or (varied is None and is_plain_best_fit):
            settings = settings._replace(draws=draws[pick % len(draws)])
        if varied == "urgency":
            settings = settings._replace(urgency=urgencies[pick % len(urgencies)])
        if is_plain_best_fit and settings.draws > 0:  # Spreading may help best fit, and yet harm a pass with prices.
            settings = settings._replace(spreads=pick < picks // 2)
        if varied == "spreads" and pick < picks // parameters.flip_spreading_one_in:
            settings = settings._replace(spreads=not settings.spreads)
        return settings

    def _make_pass(self, cut: int, bound: int, settings: PassSettings) -> None:
        """Redo the best schedule from `cut` on, keep the result if it is shorter, and learn from its waste."""
        starts = self.starts.copy()
        wastes = self._best_fit.run(starts, cut, bound, settings, self._prices)
        makespan = self._problem.makespan(starts)
        if makespan < self.makespan:
            self.starts, self.makespan, self._best_settings = starts, makespan, settings
        if settings.draws > 0:  # Otherwise the prices had no part in the pass.
            self._correct_prices(wastes)

    def _correct_prices(self, wastes: Column) -> None:
        """Raise the prices of the classes that ran beside more waste than the mean, and lower the others."""
        parameters, ran = self._parameters, wastes >= 0
        if not ran.any():
            return
        mean_waste = int(wastes[ran].sum()) // int(ran.sum())
        damping = parameters.first_damping + self._corrections // parameters.corrections_per_damping
        self._prices[ran] += (wastes[ran] - mean_waste) // min(damping, parameters.last_damping)
        self._corrections += 1
