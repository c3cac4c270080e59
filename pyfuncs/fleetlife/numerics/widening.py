"""Adds an independent error to a distribution of remaining life that is held as quantiles."""

from statistics import NormalDist

import numpy as np

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, MEDIAN

NORMAL_SCORES: Floats = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
ONE_SIDED_95 = NormalDist().inv_cdf(0.95)
# In typical lives. Errors are in proportion to remaining life plus this, so that they do not vanish at failure.
LOG_OFFSET = 0.03
# The error in log remaining life that a single past life leaves. It falls as the root of the number of lives.
ONE_LIFE_ERROR = 0.5


def widen(quantiles: Floats, error: Floats | float, offset: float = LOG_OFFSET) -> Floats:
    """Add a normal `error` (one, or one for each row) to the logarithm, in quadrature about the median."""
    logs = np.log(quantiles + offset)
    median = logs[:, [MEDIAN]]
    distance = np.sqrt((logs - median) ** 2 + (np.reshape(error, (-1, 1)) * NORMAL_SCORES) ** 2)
    return np.maximum(np.exp(median + np.sign(NORMAL_SCORES) * distance) - offset, 0.0)


def few_lives_error(failures: int) -> float:
    """The error that allows for the kinds of life that a history of only so many `failures` has not shown."""
    return ONE_LIFE_ERROR / failures**0.5
