"""What is published about the life distribution. Each table is a dictionary of columns of equal length.

`typical_life` is the length of a typical life in the unit of time that the table is wanted in.
"""

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from fleetlife.methods.contract import Model
from fleetlife.methods.survival.families import FAMILIES
from fleetlife.methods.survival.method import quantiles_at
from fleetlife.methods.survival.remaining_life import LEVEL_HAZARDS
from fleetlife.numerics.arrays import Floats

# Counts further than this many standard deviations from the mean are too unlikely to list.
COUNT_SPREAD = 6
# A wider range of counts is listed at even steps.
MOST_COUNTS = 500


def family_table(model: Model, typical_life: float = 1.0) -> dict[str, np.ndarray]:
    """A row for each family fitted, best first; none if nothing has failed.

    `time_scale` is the mean of the exponential and of the normal, the age by which 63% fail for the Weibull and the
    Rayleigh, and the median of the log-normal. `shape` is the Weibull exponent (1 and 2 for the exponential and the
    Rayleigh), the standard deviation of the normal, and that of the logarithm for the log-normal.
    """
    rows = model["candidates"]
    time_scales, shapes = [], []
    for row in rows:
        family = FAMILIES[row["family"]]
        if family.is_logarithmic:
            time_scales.append(np.exp(row["location"]) * typical_life)
            shapes.append(row["scale"] if family.is_gaussian else 1 / row["scale"])
        else:
            time_scales.append(row["location"] * typical_life)
            shapes.append(row["scale"] * typical_life)
    change_of_unit = model["failures"] * np.log(typical_life)
    return {
        "family": np.array([row["family"] for row in rows], dtype=object),
        "time_scale": np.array(time_scales),
        "shape": np.array(shapes),
        "log_likelihood": np.array([row["log_likelihood"] for row in rows]) - change_of_unit,
        "aic": np.array([row["aic"] for row in rows]) + 2 * change_of_unit,
        "is_selected": np.arange(len(rows)) == 0,
    }


def curve_table(model: Model, typical_life: float = 1.0) -> dict[str, np.ndarray]:
    """The Kaplan–Meier curve beside the selected family's, both for a unit that reached the earliest entry age.

    `fitted` is NaN if nothing has failed.
    """
    curve = {name: np.array(column) for name, column in model["curve"].items()}
    fitted = np.full(len(curve["age"]), np.nan)
    if model["candidates"]:
        best = model["candidates"][0]
        hazard = FAMILIES[best["family"]].cumulative_hazard(curve["age"], best["location"], best["scale"])
        fitted = np.exp(hazard[0] - hazard)
    return curve | {"age": curve["age"] * typical_life, "fitted": fitted}


def failure_count_table(model: Model, ages: Floats, period: float) -> dict[str, np.ndarray]:
    """The Poisson distribution of how many units of these `ages` fail within `period`, both in typical lives.

    Its mean is the sum of the units' chances of failing, so a failed unit is not replaced.
    """
    distinct, units = np.unique(ages[np.isfinite(ages)], return_counts=True)
    quantiles = quantiles_at(model, distinct)
    times, hazards = np.pad(quantiles, ((0, 0), (1, 0))), np.append(0.0, LEVEL_HAZARDS)
    step = np.minimum((quantiles < period).sum(axis=1), len(LEVEL_HAZARDS) - 1)
    start, end = (times[np.arange(len(times)), column] for column in (step, step + 1))
    share = (period - start) / np.maximum(end - start, np.finfo(float).eps)
    expected = float(units @ -np.expm1(-(hazards[step] + share * np.diff(hazards)[step])))

    reach = COUNT_SPREAD * (np.sqrt(expected) + 1)
    counts = np.unique(np.linspace(max(expected - reach, 0), expected + reach, MOST_COUNTS).astype(np.int64))
    return {
        "failures": counts,
        "probability": np.exp(xlogy(counts, expected) - expected - gammaln(counts + 1)),
        "cumulative_probability": pdtr(counts, expected),
        "expected_failures": np.full(len(counts), expected),
    }
