"""How many units will fail in each coming period. Shards of a fleet contribute sums, which add."""

import numpy as np
from scipy.special import ndtri

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.numerics.distribution import probability_by

PERIODS = 12


def cumulants(quantiles: Floats, period: float, delay: Floats, pace: Floats) -> tuple[Floats, Floats]:
    """Periods × the first three cumulants of the count of failures: within each period, and up to its end.

    By the start of the first, a unit has aged by its `delay` since it was read, and a failure in that time counts
    in the first. It ages `pace` times as fast as the fleet.
    """
    ends = period * np.arange(1, PERIODS + 1)
    by_end = np.maximum.accumulate([probability_by(quantiles, delay + pace * end) for end in ends])
    return _of_independent(np.diff(by_end, axis=0, prepend=0)), _of_independent(by_end)


def count_quantile(sums: Floats, level: float, unit_count: int, lives_learned: int) -> Integers:
    """The Cornish–Fisher quantile of each row's count.

    The units share one model, so its error does not average out over a large fleet. It is taken as a common shift in
    their log-odds of failing, with the standard error of log-odds estimated from `lives_learned` lives: 2/√n.
    """
    mean, variance, third = sums.T
    shared = 4 * variance**2 / lives_learned
    skew = np.divide(third, variance, out=np.zeros(len(mean)), where=variance > 0)
    normal = ndtri(level)
    count = mean + normal * np.sqrt(variance + shared) + (normal**2 - 1) * skew / 6
    return np.clip(np.round(count), 0, unit_count).astype(np.int64)


def _of_independent(chances: Floats) -> Floats:
    variance = chances * (1 - chances)
    return np.column_stack([chances.sum(axis=1), variance.sum(axis=1), (variance * (1 - 2 * chances)).sum(axis=1)])
