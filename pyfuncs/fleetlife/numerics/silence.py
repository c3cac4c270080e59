"""Brings a forecast made at a unit's last reading up to the present, for a unit that has run on unread since."""

import numpy as np

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.padded_rows import interpolate_rows

# In typical lives. Running on for less than this is no proof of soundness, since failure is not dated so finely.
TELLING_SILENCE = 0.03


def after_silence(quantiles: Floats, silence: Floats) -> Floats:
    """Finite quantiles of what remains once `silence` has been lived through."""
    rows = silence > 0
    before, lived = quantiles[rows], silence[rows, None]
    levels = np.broadcast_to(LEVELS, before.shape)
    outlived = (interpolate_rows(before, levels, lived) - LEVELS[0]) * np.minimum(lived / TELLING_SILENCE, 1)
    after = quantiles.copy()
    after[rows] = np.maximum(interpolate_rows(levels, before, outlived + (1 - outlived) * LEVELS) - lived, 0)
    return np.maximum.accumulate(after, axis=1)
