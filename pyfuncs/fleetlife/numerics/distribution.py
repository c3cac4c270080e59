"""A distribution of remaining life is a row of quantiles at `LEVELS`, joined by straight lines."""

import numpy as np

from fleetlife.numerics.arrays import Floats

# Denser in the tails, where the risks that ground a machine are read.
LEVELS: Floats = np.array([0.005, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.995])
MEDIAN = len(LEVELS) // 2
# The probability that each quantile stands for, so that `quantiles @ WEIGHTS` is the mean.
WEIGHTS: Floats = np.diff([0.0, *(LEVELS[1:] + LEVELS[:-1]) / 2, 1.0])


def quantiles_from_cdf(times: Floats, cdf: Floats) -> Floats:
    """Invert each row of `cdf`, which is given at `times` (one row for all, or one for each).

    A level that a row never reaches gets that row's last time.
    """
    times = np.broadcast_to(times, cdf.shape)
    upper = np.stack([(cdf < level).sum(axis=1) for level in LEVELS], axis=1)
    last = cdf.shape[1] - 1
    lower, upper = np.clip(upper - 1, 0, last), np.minimum(upper, last)
    low, high = np.take_along_axis(cdf, lower, 1), np.take_along_axis(cdf, upper, 1)
    share = np.divide(LEVELS - low, high - low, out=np.zeros(low.shape), where=high > low)
    start, end = np.take_along_axis(times, lower, 1), np.take_along_axis(times, upper, 1)
    return start + share * (end - start)


def quantile_at(quantiles: Floats, level: Floats) -> Floats:
    """Each row's quantile at that row's own `level`."""
    position = np.interp(level, LEVELS, np.arange(len(LEVELS)))
    lower = np.minimum(position.astype(np.int64), len(LEVELS) - 2)
    rows = np.arange(len(quantiles))
    return quantiles[rows, lower] + (position - lower) * (quantiles[rows, lower + 1] - quantiles[rows, lower])
