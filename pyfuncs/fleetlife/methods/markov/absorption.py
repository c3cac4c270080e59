"""How long a chain takes to fail from each state."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS

# A hundred typical lives. Quantiles beyond it are reported as this.
MOST_STEPS = 20_000
# Factors of a larger lattice in several dimensions fill in, and iterating is faster.
LARGEST_DIRECT_SOLVE = 2_000


def expected_steps(moves: sparse.csr_array) -> Floats:
    """Solve (I − Q)t = 1. The count includes the step into failure."""
    size = moves.shape[0]
    system = sparse.csc_array(sparse.eye_array(size) - moves)
    if size > LARGEST_DIRECT_SOLVE:
        steps, status = linalg.lgmres(system, np.ones(size), rtol=1e-8)
        if status == 0:
            return steps
    return np.atleast_1d(linalg.spsolve(system, np.ones(size)))


def first_passage_quantiles(moves: sparse.csr_array) -> Floats:
    """For each state, the quantiles of the steps still to be lived.

    Failing at step n means n − 1 lived steps. Each whole number is spread over the half step on either side of it,
    so the lowest quantiles may be slightly negative.
    """
    size = moves.shape[0]
    quantiles = np.full((size, len(LEVELS)), float(MOST_STEPS))
    survival_levels = np.append(1 - LEVELS, -1)
    next_level = np.zeros(size, dtype=np.int64)
    survival = np.ones(size)
    for lived in range(MOST_STEPS):
        before, survival = survival, moves @ survival
        passing = np.flatnonzero(survival <= survival_levels[next_level])
        while len(passing):
            level = next_level[passing]
            share = (before[passing] - survival_levels[level]) / (before[passing] - survival[passing])
            quantiles[passing, level] = lived - 0.5 + share
            next_level[passing] += 1
            passing = passing[survival[passing] <= survival_levels[level + 1]]
        if next_level.min() == len(LEVELS):
            break
    return quantiles
