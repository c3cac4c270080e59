"""Whether past lives were watched for long enough to learn the shape of wear from them."""

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats
from fleetlife.numerics.padded_rows import first_ages, point_counts

# Fewer points than this show no curvature.
MIN_POINTS = 4
# In typical lives. A path shorter than this shows a unit's noise and not its wear.
MIN_SPAN = 0.15
# The fewest failures that leave a spread between lives once one of them is held out.
MIN_FAILURES = 3
# Below this many failures the spread between lives is itself uncertain by more than a fifth.
FEW_FAILURES = 10


def shows_wear(age: Floats) -> Flags:
    """Which rows of closed-up ages are long enough to learn from."""
    return (point_counts(age) >= MIN_POINTS) & (age[:, -1] - first_ages(age) >= MIN_SPAN)


def shortfall(age: Floats, failed: Flags, needed: int = MIN_FAILURES) -> str | None:
    """Why these paths do not show `needed` lives wearing out, or None if they do."""
    if not np.any(failed):
        return "no_failures"
    if failed.sum() < needed:
        return "too_few_failures"
    return "short_paths" if (failed & shows_wear(age)).sum() < needed else None
