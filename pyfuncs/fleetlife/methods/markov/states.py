"""A state is its bins, written as the digits of one number."""

import numpy as np

from fleetlife.numerics.arrays import Floats, Integers

FAILED = -1
BASE = 100
MOST_DIMENSIONS = 8


def bins_of(states: Integers) -> Integers:
    """States × dimensions, the first dimension first."""
    return states[:, None] // BASE ** np.arange(MOST_DIMENSIONS) % BASE


def nearest(known: Integers, states: Integers, count: int) -> tuple[Floats, Integers]:
    """For each of `states`, the distances in bins to the `count` nearest of `known`, and their positions."""
    from scipy.spatial import cKDTree  # Slow to import, and most nights do not need it.

    return cKDTree(bins_of(known)).query(bins_of(states), k=list(range(1, min(count, len(known)) + 1)))
