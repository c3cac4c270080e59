"""Smooth curves through past lives, each carried on to the life's failure."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.padded_rows import first_ages, interpolate_rows

# Enough to follow the knee before failure, and few enough to store for every life.
KNOTS = 41
# The weight on third differences. Without bound it would give the least-squares quadratic.
STIFFNESS = 30.0
# In typical lives: the remaining lives at which the fleet's mean approach to failure is tabulated.
APPROACH_TIMES: Floats = np.linspace(0.0, 3.0, 121)
# In health for each typical life. The mean approach falls at least this fast, so that it can be scaled to any life.
SLOWEST_APPROACH = 0.01
# As a multiple of the mean approach. A life that has no time left to reach the usual level fails where it is.
FASTEST_APPROACH = 3.0


def smooth_curves(age: Floats, value: Floats, stiffness: float = STIFFNESS) -> tuple[Floats, Floats]:
    """Penalised least squares on `KNOTS` even ages across each row, which needs three points. Gives ages and values."""
    start, end = first_ages(age)[:, None], age[:, -1:]
    position = (age - start) / (end - start) * (KNOTS - 1)
    basis = np.nan_to_num(np.maximum(1 - np.abs(position[:, :, None] - np.arange(KNOTS)), 0))
    roughness = np.diff(np.eye(KNOTS), 3, axis=0)
    transposed = basis.transpose(0, 2, 1)
    normal = transposed @ basis + stiffness * roughness.T @ roughness
    fitted = np.linalg.solve(normal, transposed @ np.nan_to_num(value)[:, :, None])[:, :, 0]
    return start + (end - start) * np.linspace(0, 1, KNOTS), fitted


def curves_to_failure(age: Floats, health: Floats, failed: Flags, failure_age: Floats) -> tuple[Floats, Floats]:
    """Each life's smooth health on `KNOTS` even ages from its first point to `failure_age`.

    A censored life goes on from its last point in the shape in which the failed lives approached failure on average.
    """
    knots, curves = smooth_curves(age, health)
    start, end = knots[:, :1], np.maximum(failure_age[:, None], knots[:, -1:])
    ages = start + (end - start) * np.linspace(0, 1, KNOTS)
    seen = interpolate_rows(knots, curves, ages)

    approach = interpolate_rows(knots[failed], curves[failed], end[failed] - APPROACH_TIMES).mean(axis=0)
    margin = np.maximum.accumulate(approach - approach[0]) + SLOWEST_APPROACH * APPROACH_TIMES
    at_last_point = np.interp(end - knots[:, -1:], APPROACH_TIMES, margin)
    share_left = np.interp(end - ages, APPROACH_TIMES, margin) / np.maximum(at_last_point, np.finfo(float).eps)
    fall = np.clip(curves[:, -1:] - approach[0], 0, FASTEST_APPROACH * at_last_point)
    return ages, np.where(ages > knots[:, -1:], curves[:, -1:] - fall * (1 - share_left), seen)
