"""Which readings describe the present trend: not the spikes, and nothing from before the trend last changed."""

import numpy as np

from fleetlife.methods.trend.curves import Series, evidence
from fleetlife.numerics.arrays import Flags, Floats

# In standard deviations of the noise: how far a reading must stand out from both its neighbours to be a spike.
SPIKE = 6.0
# The fewest points on each side of a change.
SEGMENT_POINTS = 4
# The evidence that a change needs, in twice the log-likelihood. It is high because every place is tried.
CHANGE_EVIDENCE = 16.0
# Places for a change whose squared errors differ by less than this share of the noise variance are equally good.
TIE = 0.01


def without_spikes(value: Floats, noise: float) -> Floats:
    """Pull each lone spike back to the nearer of its neighbours. A steady rise or fall is never touched."""
    before, middle, after = value[:, :-2], value[:, 1:-1], value[:, 2:]
    between = np.clip(middle, np.minimum(before, after), np.maximum(before, after))
    cleaned = value.copy()
    np.copyto(cleaned[:, 1:-1], between, where=np.abs(middle - between) > SPIKE * noise)
    return cleaned


def latest_segment(series: Series, squared_error: Floats, noise: float) -> tuple[Flags, Flags]:
    """Which series two lines fit clearly better than a curve with this error, and the points of the later line."""
    time, value = series.time, series.value
    terms = (series.weight, time, value, time * time, time * value)
    earlier = [np.cumsum(term, axis=1) for term in terms]
    later = [sums[:, -1:] - sums for sums in earlier]
    is_allowed = (earlier[0] >= SEGMENT_POINTS) & (later[0] >= SEGMENT_POINTS)
    with np.errstate(divide="ignore", invalid="ignore"):
        explained = np.where(is_allowed, _explained(*earlier) + _explained(*later), 0)
    # A reading on the corner fits both lines. It goes to the later one.
    last_earlier = (explained >= explained.max(axis=1, keepdims=True) - TIE * noise**2).argmax(axis=1)
    broken_error = np.maximum((value**2).sum(axis=1) - explained.max(axis=1), 0)
    has_changed = evidence(series.count, 5, squared_error, broken_error, noise) > CHANGE_EVIDENCE
    return has_changed & is_allowed.any(axis=1), np.arange(time.shape[1]) > last_earlier[:, None]


def _explained(count: Floats, time: Floats, value: Floats, time_squared: Floats, product: Floats) -> Floats:
    """The sum of squares that a line explains, from the sums over its points."""
    mean_time = time / count
    return value**2 / count + (product - mean_time * value) ** 2 / (time_squared - mean_time * time)
