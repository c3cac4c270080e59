"""Keeps a curve for each past life, and turns a unit's nearest curves into a distribution."""

import numpy as np

from fleetlife.methods.contract import PATH_POINTS, CannotServeError, Forecast, Lives, Model, Units
from fleetlife.methods.similarity.library import Library, Matches
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, WEIGHTS
from fleetlife.numerics.kernel_density import kernel_quantiles
from fleetlife.numerics.padded_rows import closed_up, cut_rows, latest_points, moments
from fleetlife.numerics.path_evidence import AGE_TOLERANCE, served_status, shortfall, shows_wear
from fleetlife.numerics.silence import after_silence
from fleetlife.numerics.wear_curves import KNOTS, curves_to_failure
from fleetlife.numerics.widening import LOG_OFFSET, few_lives_error, widen

# How many of the nearest lives the details name.
NAMED = 5
# The ways to line a unit up with a past life: by health, by both, and by age. Held-out lives choose among them.
AGE_WEIGHTS = (0.05, 0.5, 50.0)
FOLDS = 3
HELD_OUT_MOMENTS = 3000
# In typical lives: held-out losses that differ by less than this are equal.
LOSS_TOLERANCE = 1e-6
# Weights fall by a factor of e with each such multiple of the named lives' mean squared residual.
WEIGHT_SCALE = 0.9
# The kernel's width, as a share of the spread of the neighbours' log remaining lives.
BANDWIDTH = 0.4
# The error in log remaining life when one life carries all the weight, and for each unit of the best residual.
LONE_MATCH_ERROR = 0.3
MISFIT_ERROR = 2.0
LARGEST_MISFIT_ERROR = 1.0
# The root mean square residual, in health, that scores 1/e.
SCORE_RESIDUAL = 0.05
# A unit whose best match leaves a larger residual than this resembles no past life.
STRANGE_RESIDUAL = 0.15
# A squared residual below this is rounding error.
LEAST_DISTANCE = 1e-6


def fit(lives: Lives) -> Model:
    """Keep a smooth health curve for each life, up to its failure, and choose how to line units up with them."""
    age, health = closed_up(lives.health.age, lives.health.value)
    if reason := shortfall(age, lives.failed):
        raise CannotServeError(reason)
    kept = shows_wear(age) & np.isfinite(lives.failure_age)
    age, health = age[kept], health[kept]
    ages, curves = curves_to_failure(age, health, lives.failed[kept], lives.failure_age[kept])
    losses = np.array([_held_out_loss(age, health, ages, curves, weight) for weight in AGE_WEIGHTS])
    return {
        "failures": int(lives.failed[kept].sum()),
        "age_weight": AGE_WEIGHTS[np.argmax(losses <= losses.min() + LOSS_TOLERANCE)],
        "life_id": lives.life_id[kept].tolist(),
        "weight": lives.weights(kept).tolist(),
        "first_age": ages[:, 0].tolist(),
        "failure_age": ages[:, -1].tolist(),
        "curves": curves.tolist(),
    }


def prepare(model: Model) -> Model:
    """The model with its library laid out, which takes as long as to forecast thousands of units."""
    if "library" in model:
        return model
    ages = np.linspace(model["first_age"], model["failure_age"], KNOTS, axis=1)
    return model | {"library": Library.of(ages, np.array(model["curves"]), model["age_weight"])}


def forecast(model: Model, units: Units) -> Forecast:
    """A kernel density of the nearest lives' remaining life. The details name the nearest `NAMED`, best first."""
    age, health = latest_points(units.health.age, units.health.value, PATH_POINTS)
    served = np.isfinite(age[:, -1])
    age, now = age[served], units.age[served]
    matches = prepare(model)["library"].match(age, health[served])

    result = Forecast.refused(len(served), "no_readings")
    stands_for = np.array(model["weight"])[matches.life] if "weight" in model else 1.0
    result.quantiles[served] = after_silence(_quantiles(matches, model["failures"], stands_for), now - age[:, -1])
    is_strange = (matches.distance.min(axis=1) > STRANGE_RESIDUAL**2) | (
        now > max(model["failure_age"]) + AGE_TOLERANCE
    )
    result.status[served] = served_status(age, now, is_strange, model["failures"])

    remaining = np.maximum(matches.remaining - np.maximum(now - age[:, -1], 0)[:, None], 0)
    best = np.argsort(np.where(matches.is_running, matches.distance, np.inf), axis=1)[:, :NAMED]
    life, distance, left, is_running = (
        np.take_along_axis(array, best, 1) for array in (matches.life, matches.distance, remaining, matches.is_running)
    )
    for name, values, missing in (
        ("similar_life_id", np.array(model["life_id"])[life], -1),
        ("similarity_score", np.exp(-distance / SCORE_RESIDUAL**2), np.nan),
        ("similar_remaining_life", left, np.nan),
    ):
        result.details[name] = np.full((len(served), NAMED), missing)
        result.details[name][served, : best.shape[1]] = np.where(is_running, values, missing)
    return result


def _quantiles(matches: Matches, failures: int, stands_for: Floats | float = 1.0) -> Floats:
    """Weights are exp(−d²), with d scaled by the residuals of the unit's own best matches so as never to underflow."""
    distance = np.where(matches.is_running, matches.distance, np.inf)
    best = np.sort(distance, axis=1)[:, :NAMED]
    scale = WEIGHT_SCALE * best.mean(axis=1, where=np.isfinite(best), keepdims=True) + LEAST_DISTANCE
    weights = stands_for * np.exp(-distance / scale)
    weights /= weights.sum(axis=1, keepdims=True)
    logs = kernel_quantiles(np.log(matches.remaining + LOG_OFFSET), weights, BANDWIDTH)
    # The neighbours can agree and still be wrong: when few of them carry the weight, or when none fits well.
    misfit = np.minimum(MISFIT_ERROR * np.sqrt(best[:, 0]), LARGEST_MISFIT_ERROR)
    error = np.hypot(np.hypot(LONE_MATCH_ERROR * (weights**2).sum(axis=1), misfit), few_lives_error(failures))
    return widen(np.maximum(np.exp(logs) - LOG_OFFSET, 0), error)


def _held_out_loss(age: Floats, health: Floats, ages: Floats, curves: Floats, age_weight: float) -> float:
    """The mean pinball loss of forecasts along each life's path, made from the curves of the other folds."""
    life, column = moments(np.isfinite(age), HELD_OUT_MOMENTS)
    total = 0.0
    for fold in range(FOLDS):
        others, held = np.arange(len(age)) % FOLDS != fold, life % FOLDS == fold
        cut_age, cut_health = cut_rows(age, health, life[held], column[held], PATH_POINTS)
        matches = Library.of(ages[others], curves[others], age_weight).match(cut_age, cut_health)
        misses = ages[life[held], -1:] - cut_age[:, -1:] - _quantiles(matches, len(age))
        total += float((np.maximum(LEVELS * misses, (LEVELS - 1) * misses) @ WEIGHTS).sum())
    return total / len(life)
