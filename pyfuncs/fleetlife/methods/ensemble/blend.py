"""Averages quantiles across methods, on a scale where early and late errors count alike."""

import numpy as np
from scipy.special import ndtri

from fleetlife.methods.contract import Model
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS, MEDIAN

# In typical lives: log(remaining life + OFFSET) is nearly linear close to failure and relative far from it.
OFFSET = 0.2
IS_LOW = LEVELS < 0.5


def to_scale(remaining_life: Floats) -> Floats:
    return np.log(remaining_life + OFFSET)


def average(scaled: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean of units × methods × levels over the methods that serve each unit, and their shares."""
    shares = np.where(np.isnan(scaled[:, :, 0]), 0, weights)
    with np.errstate(invalid="ignore"):
        shares = shares / shares.sum(axis=1, keepdims=True)
    return np.einsum("um,uml->ul", shares, np.nan_to_num(scaled)), shares


def calibrate(averaged: Floats, shift: float, stretch: Floats) -> Floats:
    """Move the median by `shift`, and stretch the lower and the upper half about it."""
    median = averaged[:, [MEDIAN]]
    return median + shift + np.where(IS_LOW, *stretch) * (averaged - median)


def forecast(model: Model, opinions: dict[str, Floats]) -> Floats:
    """The ensemble's quantiles from each method's, which are NaN where it cannot serve. NaN where none can."""
    weights = np.array([model["weights"].get(name, 1.0) for name in opinions])
    averaged, _ = average(to_scale(np.stack(list(opinions.values()), axis=1)), weights)
    calibrated = calibrate(averaged, model["shift"], np.array(model["stretch"]))
    median = calibrated[:, [MEDIAN]]
    # A handful of failures cannot show how wrong the methods may be, so that doubt is added to their own.
    widened = median + np.sign(LEVELS - 0.5) * np.hypot(calibrated - median, model["doubt"] * ndtri(LEVELS))
    return np.maximum(np.exp(widened) - OFFSET, 0)
