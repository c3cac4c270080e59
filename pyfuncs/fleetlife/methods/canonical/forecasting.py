"""Continues each unit's path, and reads its remaining life off the reliability curve."""

import numpy as np

from fleetlife.methods.canonical.sequences import observe
from fleetlife.methods.contract import PATH_POINTS, Forecast, Model, Units
from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.band_exit import first_exits, reliability_curve
from fleetlife.numerics.canonical_expansion import powers
from fleetlife.numerics.distribution import LEVELS, MEDIAN
from fleetlife.numerics.padded_rows import first_ages, latest_points
from fleetlife.numerics.path_evidence import FEW_FAILURES, MIN_SPAN
from fleetlife.numerics.widening import widen_for_few_lives

# Units whose continuations are held at once, few enough to stay in the processor's cache.
BLOCK = 128
# A reading further outside the range of past lives than this share of the range is beyond experience.
RANGE_TOLERANCE = 0.1


def forecast(model: Model, units: Units) -> Forecast:
    """Quantiles of the time at which the model's continuations of each unit leave the band."""
    result = Forecast.refused(len(units.age), "no_readings")
    paths = {None: units.health, **{limit.signal: limit.paths for limit in units.limits}}.get(model["signal"])
    if paths is None:
        return result
    age, value = latest_points(paths.age, paths.value, PATH_POINTS)
    served = np.isfinite(age[:, -1])
    if not served.any():
        return result

    age = age[served]
    observed = observe(age, value[served])
    quantiles = exit_quantiles(model, observed)
    unseen_time = np.maximum(units.age[served] - age[:, -1], 0)[:, None]
    result.quantiles[served] = widen_for_few_lives(np.maximum(quantiles - unseen_time, 0), model["failures"])

    low, high = np.array(model["lowest"]), np.array(model["highest"])
    is_strange = (np.abs(observed - (low + high) / 2) > (0.5 + RANGE_TOLERANCE) * (high - low))[:, -1]
    is_strange |= (units.age[served] > model["oldest_age"]) | (quantiles[:, MEDIAN] >= model["times"][-1])
    is_short = age[:, -1] - first_ages(age) < np.minimum(MIN_SPAN, age[:, -1] / 2)
    usual = "few_failures" if model["failures"] < FEW_FAILURES else "ok"
    result.status[served] = np.select([is_strange, is_short], ["beyond_experience", "short_history"], usual)
    return result


def stages_of(model: Model, observed: Floats) -> Integers:
    """Which of the model's expansions serves each row."""
    return np.searchsorted(model["stage_edges"], staging_value(observed))


def staging_value(observed):
    return observed[:, STAGE_COLUMN]


STAGE_COLUMN = 0


def mean_paths(stage: Model, observed: Floats) -> Floats:
    """The expected future of each row. Powers are not trusted outside the range that they were fitted on."""
    degree = stage["degree"]
    scores = (observed - stage["centre"]) / stage["spread"]
    clipped = np.clip(scores, stage["lowest"], stage["highest"])
    return stage["intercept"] + powers(clipped, degree) @ np.array(stage["gain"])


def exit_quantiles(model: Model, observed: Floats) -> Floats:
    """Quantiles of the time from the latest reading to the first exit. Those past the horizon are put at it."""
    times = np.array(model["times"])
    lower = -np.inf if model["lower"] is None else model["lower"]
    upper = np.inf if model["upper"] is None else model["upper"]
    quantiles = np.empty((len(observed), len(LEVELS)))
    stage_of = stages_of(model, observed)
    for index, stage in enumerate(model["stages"]):
        rows, deviations = np.flatnonzero(stage_of == index), np.array(stage["deviations"])
        means = mean_paths(stage, observed[rows])
        for start in range(0, len(rows), BLOCK):
            exits = first_exits(times, means[start : start + BLOCK], deviations, lower, upper)
            quantiles[rows[start : start + BLOCK]] = _invert(*reliability_curve(np.minimum(exits, times[-1])))
    return quantiles


def _invert(times: Floats, reliability: Floats) -> Floats:
    position = np.interp(LEVELS, 1 - reliability, np.arange(len(reliability)))
    step = np.minimum(position.astype(np.int64), len(reliability) - 2)
    return times[:, step] + (position - step) * (times[:, step + 1] - times[:, step])
