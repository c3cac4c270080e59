"""A power-law rate of failure in a virtual age, which each repair winds back (Kijima's models).

Failures before the log began are unknown, and so is the virtual age that they left. So a spell has several possible
pasts, each with its chance, and every array here has a row for each past.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fleetlife.methods.repairs.runs import Runs
from fleetlife.numerics.arrays import Floats

# The share of age that each model's repairs keep, where that is not fitted.
MODELS: dict[str, float | None] = {"renewal": 0.0, "minimal": 1.0, "kijima_1": None, "kijima_2": None}
# The pasts with a failure in them are the means of equal groups of simulated ones.
PASTS, PATHS_OF_A_PAST, MOST_STEPS = 7, 32, 400
# In time scales. By the last of these ages, how long ago a unit last failed no longer depends on its age.
STANDARD_AGES: Floats = np.geomspace(0.02, 20, 36)


@dataclass(frozen=True)
class Pasts:
    """When the log begins: the virtual age that the last repair left, and the time run since."""

    left_age: Floats
    since: Floats
    log_chance: Floats


@dataclass(frozen=True)
class Process:
    """Kijima I takes a share off the age gained since the last repair, and Kijima II off the whole of it."""

    model: str
    shape: float
    age_kept: float

    def repaired(self, left_age: Floats, run: Floats) -> Floats:
        """The virtual age after a repair that ends a `run`, which began at `left_age`."""
        return self._fading * left_age + self.age_kept * run

    def start_ages(self, runs: Runs, pasts: Pasts) -> Floats:
        """The virtual age at the start of each run."""
        left, since = pasts.left_age[:, runs.spell], pasts.since[:, runs.spell]
        inherited = self._fading ** np.maximum(runs.place - 1, 0) * self.repaired(left, since)
        return np.where(
            runs.place > 0, inherited + self.age_kept * runs.before(runs.length, self._fading), left + since
        )

    def worn(self, age: Floats, run: Floats) -> Floats:
        """The hazard that is summed over a `run` from this virtual age, at a time scale of 1."""
        return (age + run) ** self.shape - age**self.shape

    def time_until(self, age: Floats, hazard: Floats) -> Floats:
        """The inverse of `worn`."""
        return np.maximum((age**self.shape + hazard) ** (1 / self.shape) - age, 0)

    def pasts(self, entry_age: Floats, time_scale: Floats) -> Pasts:
        """The first is the past with no failure. Where the failures make no difference, it is the only one."""
        none = np.zeros((1, len(entry_age)))
        if self.age_kept == 1 or not entry_age.any():
            return Pasts(none, entry_age[None], none)
        standard = np.maximum(entry_age / time_scale, 1e-12)
        reach = np.minimum(standard, STANDARD_AGES[-1]) * time_scale
        left_age, since = (
            reach * np.array([np.interp(np.log(standard), np.log(STANDARD_AGES), past) for past in shares])
            for shares in _simulated_pasts(self)
        )
        if self.model == "kijima_1":
            left_age = self.age_kept * np.maximum(entry_age - since, 0)
        hazard = np.clip(standard**self.shape, 1e-300, 700)
        log_chance = np.vstack([-hazard, np.tile(np.log(-np.expm1(-hazard) / PASTS), (PASTS, 1))])
        return Pasts(np.vstack([none, left_age]), np.vstack([entry_age, since]), log_chance)

    @property
    def _fading(self) -> float:
        return 1 if self.model == "kijima_1" else self.age_kept


@lru_cache(maxsize=1024)
def even_draws(step: int, count: int) -> Floats:
    """Evenly spread chances, in an order that the step alone fixes (a Latin hypercube)."""
    return (np.random.default_rng(step).permutation(count) + 0.5) / count


@lru_cache(maxsize=16)
def _simulated_pasts(process: Process) -> tuple[Floats, Floats]:
    """The two ages of a unit that has failed by each of the `STANDARD_AGES`, as shares of it: pasts × ages."""
    paths, age = PASTS * PATHS_OF_A_PAST, STANDARD_AGES[:, None]
    first = (-np.log1p(even_draws(0, paths) * np.expm1(-(age**process.shape)))) ** (1 / process.shape)
    left_age, since = process.age_kept * first, np.maximum(age - first, 0)
    is_open = np.ones(first.shape, dtype=bool)
    for step in range(1, MOST_STEPS):
        run = process.time_until(left_age, -np.log(even_draws(step, paths)))
        if not (is_open := is_open & (run < since)).any():
            break
        left_age, since = np.where(is_open, process.repaired(left_age, run), left_age), since - run * is_open
    since = np.where(is_open, run / 2, since)
    order = np.argsort(left_age + since, axis=1)

    def grouped(values: Floats) -> Floats:
        return (np.take_along_axis(values, order, 1) / age).reshape(len(age), PASTS, -1).mean(axis=2).T

    return grouped(left_age), grouped(since)
