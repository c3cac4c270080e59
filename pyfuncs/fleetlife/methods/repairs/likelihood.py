"""The likelihood of a log of repairs, and its maximum.

A unit's rate is the process's, times the effects of its attributes, times a factor of its own that has a gamma
distribution with mean 1 (a frailty). That factor integrates out in closed form.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fleetlife.methods.repairs.process import Pasts, Process
from fleetlife.methods.repairs.runs import Runs
from fleetlife.numerics.arrays import Floats, Integers

# The places in a point of the parameters. The effects of the attributes follow them.
LOG_SHAPE, LOG_SCALE, AGE_KEPT, SPREAD, EFFECTS = range(5)
BOUNDS = [(-2.5, 3.0), (-25.0, 25.0), (0.0, 1.0), (0.0, 20.0)]
# The prior's standard deviation of a column's effect on the logarithm of the rate.
EFFECT_SPREAD = 1.0
STEP = 1e-6
# Keeps the rate finite for a failure at the very moment of a repair, and the frailty's formulas at no spread.
TINY = 1e-9


def log_evidence(spread: Floats | float, failures: Floats | Integers, expected: Floats) -> Floats:
    """The part of a record's log-likelihood that depends on the failures `expected` of a unit like it."""
    spread = np.maximum(spread, TINY)
    return -(failures + 1 / spread) * np.log1p(spread * expected)


def own_factor(spread: float, failures: Floats | Integers, expected: Floats) -> Floats:
    """The mean of a unit's frailty, given its record."""
    return (1 + spread * failures) / (1 + spread * expected)


def shares_of(log_weights: Floats) -> tuple[Floats, Floats]:
    """Each past's share of a column, and the logarithm of the column's sum."""
    top = log_weights.max(axis=0)
    weights = np.exp(log_weights - top)
    return weights / weights.sum(axis=0), top + np.log(weights.sum(axis=0))


@dataclass(frozen=True)
class Likelihood:
    model: str
    runs: Runs
    # For each spell: its attributes as numbers, and how many spells it stands for.
    columns: Floats
    weight: Floats
    pasts: Pasts

    def process(self, point: Floats) -> Process:
        return Process(self.model, float(np.exp(point[LOG_SHAPE])), float(point[AGE_KEPT]))

    def with_pasts_of(self, point: Floats) -> "Likelihood":
        time_scale = np.exp(point[LOG_SCALE] - self.columns @ point[EFFECTS:] / np.exp(point[LOG_SHAPE]))
        return replace(self, pasts=self.process(point).pasts(self.runs.entry_age, time_scale))

    def value(self, point: Floats) -> float:
        """With the prior on the effects."""
        return self._total(point, *self._sums(point))[0]

    def with_slopes(self, point: Floats, free: Collection[int]) -> tuple[float, Floats]:
        """The slopes are in closed form where they are many, and by a small step where they are not."""
        sums, slopes = self._sums(point), np.zeros(len(point))
        value, by_rate = self._total(point, *sums)
        slopes[LOG_SCALE] = -np.exp(point[LOG_SHAPE]) * by_rate.sum()
        slopes[EFFECTS:] = by_rate @ self.columns - point[EFFECTS:] / EFFECT_SPREAD**2
        for place in {LOG_SHAPE, AGE_KEPT, SPREAD} & set(free):
            moved = point + STEP * (np.arange(len(point)) == place)
            slopes[place] = (self._total(moved, *(sums if place == SPREAD else self._sums(moved)))[0] - value) / STEP
        return value, slopes[list(free)]

    def maximise(self, start: Floats, free: list[int]) -> tuple[Floats, float]:
        """The best point that differs from `start` only at the `free` places, and its value."""
        from scipy.optimize import minimize  # Slow to import, and scoring does not need it.

        size = float(self.weight @ self.runs.failures)

        def at(values: Floats) -> Floats:
            point = start.copy()
            point[free] = values
            return point

        def objective(values: Floats) -> tuple[float, Floats]:
            value, slopes = self.with_slopes(at(values), free)
            return -value / size, -slopes / size

        bounds = [BOUNDS[place] if place < EFFECTS else (-20, 20) for place in free]
        options = {"ftol": 1e-4 / size**1.5, "gtol": 1e-6, "maxcor": 40}
        best = minimize(objective, start[free], jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return at(best.x), -float(best.fun) * size

    def _sums(self, point: Floats) -> tuple[Floats, Floats]:
        """For each past and spell, at a time scale of 1: the hazard run through, and the log rates at its failures."""
        shape, (log_start, log_end, at_failures) = np.exp(point[LOG_SHAPE]), self._log_ages(point[AGE_KEPT])
        worn = self.runs.summed(np.exp(shape * log_end) - np.exp(shape * log_start))
        return worn, self.runs.failures * point[LOG_SHAPE] + (shape - 1) * at_failures

    @cached_property
    def _log_ages(self) -> Callable[[float], tuple[Floats, Floats, Floats]]:
        """At the start and the end of each run, and summed over each spell's failures. Most steps reuse them."""
        model, runs, pasts = self.model, self.runs, self.pasts

        @lru_cache(maxsize=2)
        def at(age_kept: float) -> tuple[Floats, Floats, Floats]:
            start = Process(model, 1, age_kept).start_ages(runs, pasts)
            log_end = np.log(np.maximum(start + runs.length, TINY))
            return np.log(np.maximum(start, 1e-300)), log_end, runs.summed(log_end * runs.failed)

        return at

    def _total(self, point: Floats, worn: Floats, at_failures: Floats) -> tuple[float, Floats]:
        """The value, and its slope in each spell's log rate."""
        spread, failures = point[SPREAD], self.runs.failures
        log_rate = self.columns @ point[EFFECTS:] - np.exp(point[LOG_SHAPE]) * point[LOG_SCALE]
        expected = np.exp(np.minimum(log_rate, 200)) * worn
        shares, mixed = shares_of(self.pasts.log_chance + at_failures + log_evidence(spread, failures, expected))
        repeats = np.append(0, np.cumsum(np.log1p(spread * np.arange(failures.max()))))[failures]
        prior = np.sum((point[EFFECTS:] / EFFECT_SPREAD) ** 2) / 2
        by_rate = failures - (shares * own_factor(spread, failures, expected) * expected).sum(axis=0)
        return float(self.weight @ (mixed + repeats + failures * log_rate) - prior), self.weight * by_rate
