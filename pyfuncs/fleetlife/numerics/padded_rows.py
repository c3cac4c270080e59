"""Series held one to a row, oldest point first, and padded on the left with NaN."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.numerics.sampling import evenly_by_weight


def latest_points(age: Floats, value: Floats, width: int) -> tuple[Floats, Floats]:
    """The last `width` columns, padded if there are fewer. Points that are not finite are closed up."""
    present = np.isfinite(age) & np.isfinite(value)
    if (present[:, :-1] & ~present[:, 1:]).any():
        order = np.argsort(present, axis=1, kind="stable")
        age, value = np.take_along_axis(age, order, 1), np.take_along_axis(value, order, 1)
        present = np.sort(present, axis=1)
    ages, values = np.full((2, len(age), width), np.nan)
    kept = min(width, age.shape[1])
    if kept:
        np.copyto(ages[:, -kept:], age[:, -kept:], where=present[:, -kept:])
        np.copyto(values[:, -kept:], value[:, -kept:], where=present[:, -kept:])
    return ages, values


def closed_up(age: Floats, value: Floats) -> tuple[Floats, Floats]:
    """All the finite points, in at least one column."""
    return latest_points(age, value, max(age.shape[1], 1))


def point_counts(age: Floats) -> Integers:
    """How many points each row has."""
    return np.isfinite(age).sum(axis=1)


def first_ages(age: Floats) -> Floats:
    """The age of each row's first point, or NaN for an empty row."""
    return np.fmin.reduce(age, axis=1)


def interpolate_rows(age: Floats, value: Floats, at: Floats) -> Floats:
    """Each row at its own row of ages `at`, level before its first point and after its last. No row may be empty."""
    present = np.isfinite(age)
    counts = present.sum(axis=1)
    ages, values = age[present], value[present]
    last = np.cumsum(counts) - 1
    first = last - counts + 1
    at = np.clip(at, ages[first, None], ages[last, None])
    # Laying the rows end to end lets one search serve them all. It only finds the interval: the arithmetic is done
    # on the true ages, so that a row's place in the batch does not round its answer.
    lengths = ages[last] - ages[first] + 1
    offsets = np.cumsum(lengths) - lengths - ages[first]
    upper = np.searchsorted(ages + np.repeat(offsets, counts), at + offsets[:, None])
    upper = np.minimum(upper, last[:, None])
    lower = np.maximum(upper - 1, first[:, None])
    start, gap = ages[lower], ages[upper] - ages[lower]
    share = np.divide(at - start, gap, out=np.zeros(at.shape), where=gap > 0)
    return values[lower] + share * (values[upper] - values[lower])


def moments(present: Flags, most: int, weight: Floats | float = 1.0) -> tuple[Integers, Integers]:
    """The rows and columns of at most `most` of the `present` points, taken in proportion to their row's `weight`."""
    rows, columns = np.nonzero(present)
    kept = evenly_by_weight(np.broadcast_to(weight, len(present))[rows], min(most, len(rows)))
    return rows[kept], columns[kept]


def cut_rows(age: Floats, value: Floats, rows: Integers, ends: Integers, width: int) -> tuple[Floats, Floats]:
    """The given `rows` as they stood when column `ends` was their latest point, in `width` columns."""
    columns = ends[:, None] + np.arange(1 - width, 1)
    taken = rows[:, None], np.maximum(columns, 0)
    return np.where(columns >= 0, age[taken], np.nan), np.where(columns >= 0, value[taken], np.nan)
