"""How far a part's own model is believed against the one that all parts share (limited-fluctuation credibility)."""

import numpy as np

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import mix

# A part with this many failures needs nothing from the rest.
ENOUGH_FAILURES = 20


def credibility(failures: float) -> float:
    """The own model's share. Its error falls with the root of the failures."""
    return min(failures / ENOUGH_FAILURES, 1.0) ** 0.5


def unlikeness(failures: float, usual_failures: float) -> float:
    """The share of what a part would borrow that gives way to its own life distribution, as it fails so much less."""
    return (1 - credibility(failures)) * (1 - min((failures + 1) / (usual_failures + 1), 1.0) ** 0.5)


def blend(own: Floats, shared: Floats, share: float) -> Floats:
    """The mixture of two forecasts, row by row. Where one of them is missing, the other stands."""
    blended = np.where(np.isnan(own), shared, own)
    both = ~np.isnan(own[:, 0] + shared[:, 0])
    if share < 1 and both.any():
        blended[both] = mix(np.stack([own[both], shared[both]], axis=1), np.array([[share, 1 - share]]))
    return blended
