"""Tables of remaining life by the age reached."""

import numpy as np

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS

# The cumulative hazard at which each level is reached; also the quantiles of a unit exponential.
LEVEL_HAZARDS: Floats = -np.log1p(-LEVELS)
# As shares of the oldest age seen. They are finer near 0, where a falling hazard changes fastest.
AGE_SHARES: Floats = np.concatenate([[0.0], np.geomspace(1e-4, 0.05, 40, endpoint=False), np.linspace(0.05, 1, 191)])
# The same ages, and then on to where a forecast stops meaning anything.
TIME_SHARES: Floats = np.concatenate([AGE_SHARES, 1 + np.geomspace(1e-3, 1e4, 200)])
# exp() overflows a little above this.
LARGEST_HAZARD = 700.0


def mixture_table(oldest: float, hazards: Floats, weights: Floats) -> Floats:
    """Quantiles at each tabulated age, over distributions whose cumulative hazards at the times are given as rows.

    The weights do not change with age: the lives that reached an age have already had their say in the likelihood.
    """
    reached = np.exp(np.minimum(hazards[:, : len(AGE_SHARES)], LARGEST_HAZARD))
    survival = (weights[:, None] * reached).T @ np.exp(-hazards)
    return _invert(oldest, -np.log(np.maximum(survival, np.exp(-LARGEST_HAZARD))))


def exposure_table(oldest: float, exposure: float) -> Floats:
    """Quantiles at each tabulated age when nothing has failed in `exposure` typical lives of running.

    A constant rate with Jeffreys' prior bounds the risk at the ages seen. Wear-out may begin at any age past them,
    so from there the chance of lasting also halves with each doubling of age.
    """
    remaining = oldest * np.maximum(TIME_SHARES - AGE_SHARES[:, None], 0)
    return _invert(oldest, np.log1p(remaining / exposure) / 2 + np.log(np.maximum(TIME_SHARES, 1)))


def _invert(oldest: float, hazards: Floats) -> Floats:
    rows = []
    for start, hazard in enumerate(hazards):
        ahead = np.maximum.accumulate(np.append(0.0, hazard[start + 1 :]))
        rows.append(np.interp(LEVEL_HAZARDS, ahead, TIME_SHARES[start:] - TIME_SHARES[start]))
    return oldest * np.array(rows)
