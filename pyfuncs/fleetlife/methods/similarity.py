"""Residual similarity: a unit will last about as long as the past lives whose health curves fit its readings."""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.contract import PATH_POINTS, PATH_STEP, CannotServeError, Forecast, Lives, Model, Units
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.kernel_density import kernel_quantiles
from fleetlife.numerics.padded_rows import closed_up, first_ages, interpolate_rows, latest_points
from fleetlife.numerics.path_evidence import AGE_TOLERANCE, served_status, shortfall, shows_wear
from fleetlife.numerics.wear_curves import KNOTS, curves_to_failure
from fleetlife.numerics.widening import LOG_OFFSET, few_lives_error, widen

NEIGHBOURS = 50
# How many of them are named in the details.
NAMED = 5
# In typical lives before the latest reading: where the unit is compared with each curve.
LAGS: Floats = PATH_STEP * np.array([0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 30, 36])
# Progress is lost health plus this much for each typical life of age, so that it rises even while health is level.
AGE_PROGRESS = 0.05
# The stages of progress at which the curves are laid out for comparison.
STAGES = 96
# The next four were chosen by cross-validation on training engines.
# In typical lives: the lag over which a residual's weight falls by a factor of e.
MEMORY = 0.25
# The residual in health that counts as much as a difference in age of one typical life.
AGE_RESIDUAL = 0.1
# Weights fall by a factor of e with each such multiple of the nearest lives' mean squared residual.
WEIGHT_SCALE = 0.8
# The kernel's width, as a share of the spread of the neighbours' log remaining lives.
BANDWIDTH = 0.4
# The error in log remaining life when one life carries all the weight, and for each unit of the best residual.
LONE_MATCH_ERROR = 0.3
MISFIT_ERROR = 2.0
# The root mean square residual, in health, that scores 1/e.
SCORE_RESIDUAL = 0.05
# A unit whose best match leaves a larger residual than this resembles no past life.
STRANGE_RESIDUAL = 0.15
# A squared residual below this is rounding error.
LEAST_DISTANCE = 1e-6
# Added to the distance of a life that had already failed, so that it is used only where no other is left.
OUTLIVED_PENALTY = 1e3


@dataclass(frozen=True)
class _Library:
    """Every past life at every stage of progress, indexed by stage and then by life."""

    stages: Floats
    remaining: Floats
    is_running: Flags
    # The curve at each lag, and then the age.
    features: Floats


def fit(lives: Lives) -> Model:
    """Keep a smooth health curve for each life, up to its failure."""
    age, health = closed_up(lives.health.age, lives.health.value)
    if reason := shortfall(age, lives.failed):
        raise CannotServeError(reason)
    kept = shows_wear(age) & np.isfinite(lives.failure_age)
    ages, curves = curves_to_failure(age[kept], health[kept], lives.failed[kept], lives.failure_age[kept])
    return {
        "failures": int(lives.failed[kept].sum()),
        "life_id": lives.life_id[kept].tolist(),
        "first_age": ages[:, 0].tolist(),
        "failure_age": ages[:, -1].tolist(),
        "curves": curves.tolist(),
    }


def forecast(model: Model, units: Units) -> Forecast:
    """A kernel density of the nearest lives' remaining life. The details name the nearest `NAMED`, best first."""
    count = len(units.age)
    quantiles, status = np.full((count, len(LEVELS)), np.nan), np.full(count, "no_readings", dtype=object)
    life_ids = np.full((count, NAMED), -1)
    scores, remaining_lives = np.full((2, count, NAMED), np.nan)
    details = {"similar_life_id": life_ids, "similarity_score": scores, "similar_remaining_life": remaining_lives}
    age, health = latest_points(units.health.age, units.health.value, PATH_POINTS)
    served = np.isfinite(age[:, -1])
    if not served.any():
        return Forecast(quantiles, status, details)

    age, health = age[served], health[served]
    nearest, distance, remaining = _nearest_lives(_lay_out(model), age, health)
    unseen_time = np.maximum(units.age[served] - age[:, -1], 0)[:, None]
    remaining = np.maximum(remaining - unseen_time, 0)
    weights, residual = _weights(distance), np.sqrt(distance[:, 0] % OUTLIVED_PENALTY)
    logs = kernel_quantiles(np.log(remaining + LOG_OFFSET), weights, BANDWIDTH)
    # The neighbours can agree and still be wrong: when few of them carry the weight, or when none fits well.
    error = np.hypot(LONE_MATCH_ERROR * (weights**2).sum(axis=1), np.minimum(MISFIT_ERROR * residual, 1))
    error = np.hypot(error, few_lives_error(model["failures"]))
    quantiles[served] = widen(np.maximum(np.exp(logs) - LOG_OFFSET, 0), error)

    is_oldest = units.age[served] > max(model["failure_age"]) + AGE_TOLERANCE
    status[served] = served_status(age, is_oldest | (distance[:, 0] > STRANGE_RESIDUAL**2), model["failures"])

    named = slice(min(NAMED, nearest.shape[1]))
    is_running = distance[:, named] < OUTLIVED_PENALTY
    life_ids[served, named] = np.where(is_running, np.array(model["life_id"])[nearest[:, named]], -1)
    scores[served, named] = np.where(is_running, np.exp(-distance[:, named] / SCORE_RESIDUAL**2), np.nan)
    remaining_lives[served, named] = np.where(is_running, remaining[:, named], np.nan)
    return Forecast(quantiles, status, details)


def _progress(age: Floats, health: Floats) -> Floats:
    return AGE_PROGRESS * age - health


def _lay_out(model: Model) -> _Library:
    curves = np.array(model["curves"])
    ages = np.linspace(model["first_age"], model["failure_age"], KNOTS, axis=1)
    progress = _progress(ages, np.minimum.accumulate(curves, axis=1))
    stages = np.linspace(progress.min(), progress.max(), STAGES)
    reached = interpolate_rows(progress, ages, np.broadcast_to(stages, (len(ages), STAGES)))
    lagged = interpolate_rows(ages, curves, (reached[:, None, :] - LAGS[:, None]).reshape(len(ages), -1))
    features = np.concatenate([lagged.reshape(len(ages), len(LAGS), STAGES), reached[:, None, :]], axis=1)
    is_running = np.append(-np.inf, stages[:-1])[:, None] < progress[:, -1]
    return _Library(stages, (ages[:, -1:] - reached).T.copy(), is_running, features.transpose(2, 0, 1).copy())


def _nearest_lives(library: _Library, age: Floats, health: Floats) -> tuple[Integers, Floats, Floats]:
    """The nearest lives to each unit, best first: their rows, mean squared residuals and remaining lives."""
    lag_ages = age[:, -1:] - LAGS
    features = np.hstack([interpolate_rows(age, health, lag_ages), age[:, -1:]])
    # A lag fades out over the step before the unit's first reading.
    weights = np.exp(-LAGS / MEMORY) * np.clip((lag_ages - first_ages(age)[:, None]) / PATH_STEP + 1, 0, 1)
    weights = np.hstack([weights / weights.sum(axis=1, keepdims=True), np.full((len(age), 1), AGE_RESIDUAL**2)])
    unit_terms = np.column_stack([weights, -2 * weights * features, (weights * features**2).sum(axis=1)])

    position = np.interp(_progress(age[:, -1], health[:, -1]), library.stages, np.arange(STAGES))
    stage_of = np.rint(position).astype(np.int64)
    kept = min(NEIGHBOURS, library.remaining.shape[1])
    nearest, distance = np.empty((len(age), kept), dtype=np.int64), np.empty((len(age), kept))
    for stage in np.unique(stage_of):
        rows, curves = np.flatnonzero(stage_of == stage), library.features[stage]
        distances = unit_terms[rows] @ np.column_stack([curves**2, curves, np.ones(len(curves))]).T
        distances += OUTLIVED_PENALTY * ~library.is_running[stage]
        chosen = np.argpartition(distances, kept - 1, axis=1)[:, :kept]
        nearest[rows], distance[rows] = chosen, np.take_along_axis(distances, chosen, 1)
    order = np.argsort(distance, axis=1)
    nearest, distance = np.take_along_axis(nearest, order, 1), np.take_along_axis(distance, order, 1)

    lower = np.minimum(position.astype(np.int64), STAGES - 2)[:, None]
    before, after = library.remaining[lower, nearest], library.remaining[lower + 1, nearest]
    return nearest, np.maximum(distance, 0), before + (position[:, None] - lower) * (after - before)


def _weights(distance: Floats) -> Floats:
    """exp(−d²), with d scaled by the residual of the unit's own best matches so that it never underflows."""
    is_running = distance < OUTLIVED_PENALTY
    usable = is_running | ~is_running[:, :1]
    best = (distance * usable)[:, :NAMED].sum(axis=1, keepdims=True) / usable[:, :NAMED].sum(axis=1, keepdims=True)
    weights = usable * np.exp(-distance / (WEIGHT_SCALE * best + LEAST_DISTANCE))
    return weights / weights.sum(axis=1, keepdims=True)
