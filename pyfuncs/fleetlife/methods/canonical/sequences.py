"""Turns past lives into samples of one random sequence: the readings up to a moment, and the true path after it."""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.contract import PATH_STEP, Limit, Lives, Paths
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.padded_rows import closed_up, cut_rows, interpolate_rows, moments
from fleetlife.numerics.path_evidence import shows_wear
from fleetlife.numerics.wear_curves import curves_to_failure, smooth_curves

# In typical lives before the latest reading. The grid is coarser in the past, because lives are few.
LAGS: Floats = PATH_STEP * np.array([32, 20, 12, 7, 4, 2, 0])
# The future grid, as shares of the horizon. It is finest where a worn unit fails.
FUTURE_SHARES: Floats = np.linspace(0, 1, 32) ** 2
# The horizon as a multiple of the longest life, which leaves room for a unit that outlasts them all.
HORIZON_LIVES = 1.25
# Neighbouring moments of a life say nearly the same, so beyond this many they are thinned.
MOST_SAMPLES = 12_000
# A path nears its bound at no less than this share of the fleet's mean speed. Otherwise a level path would seem to
# leave the band long before its life ended, and never to go further.
SLOWEST_APPROACH = 0.2
# In health. A fleet that loses less than this before failing is treated as having lost this much.
LEAST_FALL = 0.1


@dataclass(frozen=True)
class Samples:
    """A row for each moment of each life. `signal` is None for the health index."""

    signal: str | None
    lower: float
    upper: float
    times: Floats
    life: Integers
    observed: Floats
    future: Floats
    remaining: Floats
    failures: int


def observe(age: Floats, value: Floats) -> Floats:
    """The observed part of the sequence: the latest reading's age, and then the readings at `LAGS`."""
    return np.hstack([age[:, -1:], interpolate_rows(age, value, age[:, -1:] - LAGS)])


def health_samples(lives: Lives) -> Samples:
    """The true path is health above the level at which that life failed, so the band is (0, ∞) for every life."""
    kept, age, health = _usable(lives, lives.health)
    knots, curves = curves_to_failure(age, health, lives.failed[kept], lives.failure_age[kept])
    margin = curves - curves[:, -1:]
    speed = max(float(margin[:, 0].mean()), LEAST_FALL) / np.mean(knots[:, -1] - knots[:, 0])
    margin = np.maximum(margin, SLOWEST_APPROACH * speed * (knots[:, -1:] - knots))
    return _sample(None, (0.0, np.inf), age, health, knots, margin, lives, kept)


def limit_samples(lives: Lives, limit: Limit) -> Samples:
    """The true path is the smoothed signal, which ends at failure on the bound that it was nearest to."""
    kept, age, value = _usable(lives, limit.paths)
    seen, curves = smooth_curves(age, value)
    end = np.maximum(lives.failure_age[kept, None], seen[:, -1:])
    knots = np.linspace(seen[:, 0], end[:, 0], seen.shape[1], axis=1)
    rises = limit.upper - curves[:, -1:] < curves[:, -1:] - limit.lower
    bound, inward = np.where(rises, limit.upper, limit.lower), np.where(rises, -1.0, 1.0)
    share_left = np.clip((end - knots) / np.maximum(end - seen[:, -1:], np.finfo(float).eps), 0, 1)
    margin = inward * (interpolate_rows(seen, curves, knots) - bound) * share_left
    speed = np.abs(margin[:, 0]).mean() / np.mean(knots[:, -1] - knots[:, 0])
    path = bound + inward * np.maximum(margin, SLOWEST_APPROACH * speed * (end - knots))
    return _sample(limit.signal, (limit.lower, limit.upper), age, value, knots, path, lives, kept)


def _usable(lives: Lives, paths: Paths) -> tuple[Flags, Floats, Floats]:
    age, value = closed_up(paths.age, paths.value)
    kept = shows_wear(age) & np.isfinite(lives.failure_age)
    return kept, age[kept], value[kept]


def _sample(
    signal: str | None,
    band: tuple[float, float],
    age: Floats,
    value: Floats,
    knots: Floats,
    path: Floats,
    lives: Lives,
    kept: Flags,
) -> Samples:
    life, column = moments(np.isfinite(age), MOST_SAMPLES, lives.weights(kept))
    observed = observe(*cut_rows(age, value, life, column, age.shape[1]))
    times = HORIZON_LIVES * knots[:, -1].max() * FUTURE_SHARES
    ahead, end = observed[:, :1] + times, knots[life, -1:]
    # Moments from survivors alone would bias the late path, so each life goes on past failure along its last slope.
    slope = (path[:, -1] - path[:, -2]) / (knots[:, -1] - knots[:, -2])
    future = interpolate_rows(knots[life], path[life], ahead) + slope[life, None] * np.maximum(ahead - end, 0)
    return Samples(
        signal, *band, times, life, observed, future, end[:, 0] - observed[:, 0], int(lives.failed[kept].sum())
    )
