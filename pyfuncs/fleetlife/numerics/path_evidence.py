"""Whether lives and units were watched for long enough to show the shape of their wear."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Texts
from fleetlife.numerics.padded_rows import first_ages, point_counts
from fleetlife.sizes import FEW_FAILURES

# Fewer points than this show no curvature.
MIN_POINTS = 4
# In typical lives. A path shorter than this shows a unit's noise and not its wear.
MIN_SPAN = 0.15
# The fewest failures that leave a spread between lives once one of them is held out.
MIN_FAILURES = 3
# In typical lives: ages closer than this are the same moment.
AGE_TOLERANCE = 1e-6


def shows_wear(age: Floats) -> Flags:
    """Which rows of closed-up ages are long enough to learn from."""
    return (point_counts(age) >= MIN_POINTS) & (age[:, -1] - first_ages(age) >= MIN_SPAN - AGE_TOLERANCE)


def shortfall(age: Floats, failed: Flags, needed: int = MIN_FAILURES) -> str | None:
    """Why these paths do not show `needed` lives wearing out, or None if they do."""
    if not np.any(failed):
        return "no_failures"
    if failed.sum() < needed:
        return "too_few_failures"
    return "short_paths" if (failed & shows_wear(age)).sum() < needed else None


def is_short(age: Floats) -> Flags:
    """Which units were watched too briefly. A young one seen for most of its life has all the history there is."""
    return age[:, -1] - first_ages(age) < np.minimum(MIN_SPAN, age[:, -1] / 2) - AGE_TOLERANCE


def is_stale(silence: Floats) -> Flags:
    """Which units have run unread for long enough to have worn unseen."""
    return silence > MIN_SPAN + AGE_TOLERANCE


def served_status(age: Floats, now: Floats, is_strange: Flags, failures: int) -> Texts:
    """The status of each unit whose path was compared with those of past lives. The gravest weakness is named."""
    weaknesses = [is_strange, is_stale(now - age[:, -1]), is_short(age)]
    usual = "few_failures" if failures < FEW_FAILURES else "ok"
    return np.select(weaknesses, ["beyond_experience", "stale_readings", "short_history"], usual).astype(object)
