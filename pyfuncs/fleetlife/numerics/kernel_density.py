"""Quantiles of a Gaussian kernel density, for many weighted samples at once."""

import numpy as np
from scipy.special import ndtr

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import quantiles_from_cdf

# Standard scores onto which each sample is binned, so that one matrix product smooths them all.
SCORES: Floats = np.linspace(-4.5, 4.5, 46)
# Keeps a sample of equal values from dividing by zero.
LEAST_SPREAD = 1e-6


def kernel_quantiles(samples: Floats, weights: Floats, bandwidth: float) -> Floats:
    """Quantiles for each row. A row's `weights` sum to 1, and `bandwidth` is a share of its standard deviation."""
    mean = (weights * samples).sum(axis=1, keepdims=True)
    deviation = samples - mean
    spread = np.sqrt((weights * deviation**2).sum(axis=1, keepdims=True) + LEAST_SPREAD**2)
    position = (np.clip(deviation / spread, SCORES[0], SCORES[-1]) - SCORES[0]) / (SCORES[1] - SCORES[0])
    lower = np.minimum(position.astype(np.int64), len(SCORES) - 2)
    upper_weights = weights * (position - lower)
    cells = (lower + len(SCORES) * np.arange(len(samples))[:, None]).ravel()
    size = len(samples) * len(SCORES)
    mass = np.bincount(cells, (weights - upper_weights).ravel(), size)
    mass = mass + np.bincount(cells + 1, upper_weights.ravel(), size)
    cdf = mass.reshape(-1, len(SCORES)) @ ndtr((SCORES - SCORES[:, None]) / bandwidth)
    return mean + spread * quantiles_from_cdf(SCORES, cdf)
