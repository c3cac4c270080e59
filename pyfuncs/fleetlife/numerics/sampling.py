"""Samples rows and splits lives into folds, with no random numbers."""

import math

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers


def evenly_by_weight(weight: Floats, count: int) -> Integers:
    """`count` rows at even steps of the summed weight (systematic resampling). A heavy row may come more than once."""
    if not len(weight):
        return np.empty(0, np.int64)
    middles = np.cumsum(weight) - weight / 2
    # A fractional stride does not fall in step with lives of equal length.
    steps = np.linspace(middles[0], middles[-1], count)
    return np.searchsorted(np.cumsum(weight), steps)


def weighted_quantiles(values: Floats, weight: Floats, levels: Floats) -> Floats:
    """The least of `values` at which each level of the weight is reached."""
    return np.quantile(values, levels, weights=weight, method="inverted_cdf")


def stratified_folds(life: Integers, failed: Flags, folds: int) -> Integers:
    """The fold, from 0, of each row's life. Failures are shared out first, so that each fold has as many."""
    lives, index = np.unique(life, return_inverse=True)
    return (np.argsort(np.argsort(~np.isin(lives, life[failed]), kind="stable")) % folds)[index]


def stride_near(wanted: float) -> int:
    """One in how many of a series to keep. Unless it is small, it meets every hour of the day and day of the week."""
    return next(each for each in range(max(int(wanted), 1), 0, -1) if math.gcd(each, 2 * 3 * 5 * 7) == 1 or each < 11)
