"""How many units fail in a period, by their ages alone."""

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

from fleetlife.methods.contract import Model
from fleetlife.methods.survival.method import quantiles_at
from fleetlife.methods.survival.remaining_life import LEVEL_HAZARDS
from fleetlife.numerics.arrays import Floats

# Counts further than this many standard deviations from the mean are too unlikely to list.
COUNT_SPREAD = 6
# A wider range of counts is listed at even steps.
MOST_COUNTS = 500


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
