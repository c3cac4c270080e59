"""The polynomial through a few exact readings, and how exact a signal's readings are."""

import numpy as np

from fleetlife.numerics.arrays import Floats

# The median absolute value of a standard normal.
MEDIAN_DEVIATION = 0.6745


def newton(age: Floats, value: Floats, at: Floats) -> Floats:
    """The polynomial through each row's points, by divided differences, at that row's ages `at`."""
    differences = value.copy()
    for order in range(1, age.shape[1]):
        differences[:, order:] = np.diff(differences[:, order - 1 :]) / (age[:, order:] - age[:, :-order])
    result = np.zeros(at.shape)
    for point in reversed(range(age.shape[1])):
        result = differences[:, [point]] + (at - age[:, [point]]) * result
    return result


def lagrange_variance(age: Floats, at: Floats) -> Floats:
    """That polynomial's variance for each unit of the readings' variance: the sum of the squared Lagrange weights."""
    bases = (newton(age, np.broadcast_to(unit, age.shape), at) for unit in np.eye(age.shape[1]))
    return sum((basis**2 for basis in bases), np.zeros(at.shape))


def reading_noise(age: Floats, value: Floats) -> float | None:
    """The readings' standard deviation, from how far each lies off the cubic through its four neighbours.

    None if no row has five points.
    """
    row, start = np.nonzero(np.isfinite(age[:, :-4]))
    if not len(row):
        return None
    neighbours, middle = (row[:, None], start[:, None] + [0, 1, 3, 4]), (row[:, None], start[:, None] + 2)
    misses = value[middle] - newton(age[neighbours], value[neighbours], age[middle])
    scores = misses / np.sqrt(1 + lagrange_variance(age[neighbours], age[middle]))
    return float(np.median(np.abs(scores)) / MEDIAN_DEVIATION)
