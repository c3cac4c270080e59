"""Lays the past lives' curves out by progress, and finds the ones nearest to a unit.

Progress is `age_weight` times age, less health. A unit is compared with each life at the moment when that life had
made the same progress: at the same age if the weight is large, and at the same health if it is small.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.contract import PATH_STEP
from fleetlife.numerics.arrays import Flags, Floats, Integers, in_rows
from fleetlife.numerics.padded_rows import first_ages, interpolate_rows

NEIGHBOURS = 50
# In typical lives before the latest reading: where the unit is compared with each curve.
LAGS: Floats = PATH_STEP * np.array([0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 26, 34])
# The stages of progress at which the curves are laid out. Twice as many forecast no better.
STAGES = 96
# How far a stage reaches towards the next. It is just off a half, where evenly spaced readings would fall on the edge.
STAGE_REACH = 0.5001
# In typical lives: the lag over which a residual's weight falls by a factor of e.
MEMORY = 0.25
# The residual in health that counts as much as a difference in age of one typical life.
AGE_RESIDUAL = 0.2
# Added to the distance of a life that had already failed, so that it is chosen only where no other is left.
OUTLIVED_PENALTY = 1e3


@dataclass(frozen=True)
class Matches:
    """The nearest lives to each unit, in no order."""

    # Rows of the library.
    life: Integers
    # The weighted mean squared residual.
    distance: Floats
    remaining: Floats
    # False for a life that failed before it made the unit's progress.
    is_running: Flags


@dataclass(frozen=True)
class Library:
    """Every past life at every stage of progress, indexed by stage and then by life."""

    age_weight: float
    stages: Floats
    remaining: Floats
    is_running: Flags
    # The curve at each lag, and then the age.
    features: Floats

    @classmethod
    def of(cls, ages: Floats, curves: Floats, age_weight: float) -> "Library":
        """From each life's health curve, whose last age is its failure."""
        progress = age_weight * ages - np.minimum.accumulate(curves, axis=1)
        stages = np.linspace(progress.min(), progress.max(), STAGES)
        reached = interpolate_rows(progress, ages, np.broadcast_to(stages, (len(ages), STAGES)))
        lagged = interpolate_rows(ages, curves, (reached[:, None, :] - LAGS[:, None]).reshape(len(ages), -1))
        features = np.concatenate([lagged.reshape(len(ages), len(LAGS), STAGES), reached[:, None, :]], axis=1)
        # A life counts at every stage up to the one nearest to its failure.
        is_running = (stages - (stages[1] - stages[0]) * STAGE_REACH)[:, None] < progress[:, -1]
        remaining = (ages[:, -1:] - reached).T.copy()
        return cls(age_weight, stages, remaining, is_running, features.transpose(2, 0, 1).copy())

    def match(self, age: Floats, health: Floats) -> Matches:
        """The nearest lives to each path. No path may be empty."""
        position = np.interp(self.age_weight * age[:, -1] - health[:, -1], self.stages, np.arange(STAGES))
        stage_of = (position + 1 - STAGE_REACH).astype(np.int64)
        terms = _residual_terms(age, health)
        kept = min(NEIGHBOURS, self.remaining.shape[1])
        life, distance = np.empty((len(age), kept), dtype=np.int64), np.empty((len(age), kept))
        for stage in np.unique(stage_of):
            rows, curves = np.flatnonzero(stage_of == stage), self.features[stage]
            penalty = OUTLIVED_PENALTY * ~self.is_running[stage]
            distances = terms[rows] @ np.column_stack([curves**2, curves, np.ones(len(curves)), penalty]).T
            life[rows] = chosen = np.argpartition(distances, kept - 1, axis=1)[:, :kept]
            distance[rows] = in_rows(distances, chosen) - penalty[chosen]

        lives = self.remaining.shape[1]
        lower = np.minimum(position.astype(np.int64), STAGES - 2)[:, None]
        before, after = self.remaining.take(lower * lives + life), self.remaining.take((lower + 1) * lives + life)
        remaining = before + (position[:, None] - lower) * (after - before)
        is_running = self.is_running.take(stage_of[:, None] * lives + life)
        return Matches(life, np.maximum(distance, 0), remaining, is_running)


def _residual_terms(age: Floats, health: Floats) -> Floats:
    """A unit's side of Σ w·(curve − reading)², expanded so that one matrix product gives it for every curve."""
    lag_ages = age[:, -1:] - LAGS
    features = np.hstack([interpolate_rows(age, health, lag_ages), age[:, -1:]])
    # A lag fades out over the step before the unit's first reading.
    weights = np.exp(-LAGS / MEMORY) * np.clip((lag_ages - first_ages(age)[:, None]) / PATH_STEP + 1, 0, 1)
    weights = np.hstack([weights / weights.sum(axis=1, keepdims=True), np.full((len(age), 1), AGE_RESIDUAL**2)])
    return np.column_stack([weights, -2 * weights * features, (weights * features**2).sum(axis=1), np.ones(len(age))])
