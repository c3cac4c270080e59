"""Bounds from the likelihood ratio, which hold with few failures, where the normal approximation does not.

The parameters whose likelihood is near enough to the best form a region. The bounds on anything that is worked out
from them, such as a B10 life, are its least and greatest values around the edge of that region.
"""

import numpy as np

from fleetlife.methods.survival.families import Family
from fleetlife.methods.survival.likelihood import LOCATION_BOUNDS, LOG_SCALE_BOUNDS, Record
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.widening import ONE_SIDED_95

DIRECTIONS, HALVINGS = 192, 16
# In standard errors: the nearest and the farthest that the edge is looked for.
REACH = (1e-2, 1e3)


def edge_of_region(family: Family, record: Record, location: float, scale: float) -> tuple[Floats, Floats]:
    """The locations and scales around the best ones at which a 90% interval ends."""

    def parameters(steps: Floats) -> tuple[Floats, Floats]:
        """The likelihood is concave in location ÷ scale and 1 ÷ scale, so each direction meets the edge once."""
        scales = scale / (1 + steps[1]).clip(1e-9) if family.fixed_scale is None else np.full(steps.shape[1], scale)
        return np.clip(location + steps[0] * scales, *LOCATION_BOUNDS), np.clip(scales, *np.exp(LOG_SCALE_BOUNDS))

    def fall(steps: Floats) -> Floats:
        return record.log_likelihood(family, location, scale) - record.log_likelihood(family, *parameters(steps))

    angles = np.linspace(0, 2 * np.pi, DIRECTIONS if family.fixed_scale is None else 2, endpoint=False)
    step = 1e-2 / np.sqrt(record.failure_count)
    probes = step * np.array([[1, 0, 1], [0, 1, 1]])
    first, second, both = (fall(probes) + fall(-probes)) / step**2
    sizes, axes = np.linalg.eigh([[first, (both - first - second) / 2], [(both - first - second) / 2, second]])
    directions = axes / np.sqrt(np.maximum(sizes, 0.1)) @ axes.T @ np.array([np.cos(angles), np.sin(angles)])
    inside, outside = (np.full(len(angles), each) for each in REACH)
    for _ in range(HALVINGS):
        middle = np.sqrt(inside * outside)
        is_inside = fall(middle * directions) < ONE_SIDED_95**2 / 2
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    return parameters(np.sqrt(inside * outside) * directions)
