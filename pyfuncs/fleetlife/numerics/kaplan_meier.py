"""The Kaplan–Meier estimate, with late entry."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers


def at_risk(entry_age: Floats, end_age: Floats, ages: Floats) -> Integers:
    """How many lives were in view just before each of `ages`."""
    return np.searchsorted(np.sort(entry_age), ages) - np.searchsorted(np.sort(end_age), ages)


def kaplan_meier(entry_age: Floats, end_age: Floats, failed: Flags, ages: Floats) -> Floats:
    """The chance of outlasting each of `ages`, for a unit that reached the earliest entry age."""
    failure_ages, failures = np.unique(end_age[failed], return_counts=True)
    steps = np.cumprod(1 - failures / at_risk(entry_age, end_age, failure_ages))
    return np.append(1.0, steps)[np.searchsorted(failure_ages, ages, side="right")]
