"""Continues each unit's path, and reads its remaining life off the reliability curve."""

import numpy as np

from fleetlife.methods.canonical.sequences import observe
from fleetlife.methods.canonical.stage import is_outside_range, mean_paths
from fleetlife.methods.contract import PATH_POINTS, Forecast, Model, Units
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.band_exit import first_exits, reliability_curve
from fleetlife.numerics.distribution import LEVELS, MEDIAN
from fleetlife.numerics.padded_rows import latest_points
from fleetlife.numerics.path_evidence import AGE_TOLERANCE, MIN_SPAN, is_short, served_status
from fleetlife.numerics.silence import after_silence
from fleetlife.numerics.widening import few_lives_error, widen

# Units whose continuations are held at once, few enough to stay in the processor's cache.
BLOCK = 128
# The further error in log remaining life of a unit unlike any that the expansion was fitted on, or whose past
# was missed and has to be taken as level.
STRANGE_ERROR = 0.5


def forecast(model: Model, units: Units) -> Forecast:
    """Quantiles of the time at which the model's continuations of each unit leave the band."""
    result = Forecast.refused(len(units.age), "no_readings")
    limited = {limit.signal: limit.paths for limit in units.limits}
    paths = units.health if model["signal"] is None else limited.get(model["signal"])
    if paths is None:
        return result
    age, value = latest_points(paths.age, paths.value, PATH_POINTS)
    served = np.isfinite(age[:, -1])
    age, now = age[served], units.age[served]
    observed = observe(age, value[served])

    times = np.array(model["times"])
    lower = -np.inf if model["lower"] is None else model["lower"]
    upper = np.inf if model["upper"] is None else model["upper"]
    quantiles = np.empty((len(age), len(LEVELS)))
    is_strange = now > model["oldest_age"] + AGE_TOLERANCE
    stage_of = np.searchsorted(model["stage_edges"], age[:, -1])
    for index, stage in enumerate(model["stages"]):
        rows = stage_of == index
        means = mean_paths(stage, observed[rows])
        quantiles[rows] = exit_quantiles(times, means, np.array(stage["deviations"]), lower, upper)
        is_strange[rows] |= is_outside_range(stage, observed[rows])
    is_strange |= quantiles[:, MEDIAN] >= times[-1]

    is_guessed = is_strange | (is_short(age) & (age[:, -1] > MIN_SPAN + AGE_TOLERANCE))
    error = np.hypot(few_lives_error(model["failures"]), STRANGE_ERROR * is_guessed)
    result.quantiles[served] = after_silence(widen(quantiles, error), now - age[:, -1])
    result.status[served] = served_status(age, now, is_strange, model["failures"])
    return result


def exit_quantiles(times: Floats, means: Floats, deviations: Floats, lower: float, upper: float) -> Floats:
    """Where the reliability of each mean path falls to each level. What outlasts the last time is put at it."""
    quantiles = np.empty((len(means), len(LEVELS)))
    for start in range(0, len(means), BLOCK):
        steps, reliability = reliability_curve(
            first_exits(times, means[start : start + BLOCK], deviations, lower, upper)
        )
        position = np.interp(LEVELS, 1 - reliability, np.arange(len(reliability)))
        step = np.minimum(position.astype(np.int64), len(reliability) - 2)
        before, after = np.minimum(steps[:, step], times[-1]), np.minimum(steps[:, step + 1], times[-1])
        quantiles[start : start + BLOCK] = before + (position - step) * (after - before)
    return quantiles
