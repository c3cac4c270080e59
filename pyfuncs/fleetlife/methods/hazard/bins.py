"""Cuts the time ahead into bins, and says what each landmark showed of each.

A life counts in the bins that it was seen in, so neither censoring nor late entry needs anything imputed.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.methods.hazard.inputs import MARGIN, Examples
from fleetlife.numerics.arrays import Floats

# Landmarks are densest before failures, so equal shares of them make bins that widen with the time ahead.
EDGE_LEVELS: Floats = np.r_[np.linspace(0, 1, 44, endpoint=False)[1:], 0.99, 0.997, 1]
# The shares of the failures that have come by each of the horizons in `nearness`.
HORIZON_SHARES: Floats = np.array([0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9])
# The most by which the nearest bin counts more than the furthest.
MOST_EMPHASIS = 30.0


@dataclass(frozen=True)
class Bins:
    edges: Floats
    # Rows × bins: the share of the bin that the life was at risk for, which is all of the one that it failed in.
    exposure: Floats
    events: Floats
    # Scaled so that the landmarks of a failed life sum to about 1, as together they show only one failure.
    weight: Floats

    @classmethod
    def of(cls, examples: Examples) -> "Bins":
        left, failed = examples.time_left[:, None], examples.failed
        ends = np.quantile(left[failed], EDGE_LEVELS, method="lower")
        edges = np.r_[0, ends[np.diff(ends, prepend=-1) > 2 * MARGIN] + MARGIN]
        events = failed[:, None] & (left > edges[:-1]) & (left <= edges[1:])
        exposure = np.where(events, 1, np.clip((left - edges[:-1]) / np.diff(edges), 0, 1))
        weight = examples.weight * examples.failures / examples.weight[failed].sum()
        return cls(edges, exposure, events.astype(float), weight)

    @property
    def hazard(self) -> Floats:
        """The chance of failing in each bin for the average landmark that reaches it."""
        return self.weight @ self.events / (self.weight @ self.exposure)

    @property
    def emphasis(self) -> Floats:
        """Near bins hold few of a life's landmarks but the same one failure, so they count for more."""
        failures = self.weight @ self.events
        emphasis = np.minimum(np.sqrt(failures.sum() / np.cumsum(failures)), MOST_EMPHASIS)
        return emphasis * failures.sum() / (failures @ emphasis)

    def nearness(self) -> Floats:
        """Whether each landmark fails by a few horizons. Once it is censored, the average landmark stands in."""
        risks = cumulative(np.where(self.exposure >= 1, self.events, (1 - self.exposure) * self.hazard))
        failures = np.cumsum(self.weight @ self.events)
        return risks[:, np.unique(np.searchsorted(failures / failures[-1], HORIZON_SHARES))]


def cumulative(hazards: Floats) -> Floats:
    """The chance of failing by the end of each bin, from that of failing in each bin once it is reached."""
    return 1 - np.cumprod(1 - hazards, axis=1, dtype=np.float64)
