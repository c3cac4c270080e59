"""What the method reads. Every time is in typical lives, and every component in units of its noise."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers

# The time constants of the exponential means: from the last few readings to nearly the whole record.
SMOOTHING_SPANS = (0.04, 0.12, 0.35, 1.0)
# Readings up to this age show a unit as it was when new.
BASELINE_AGE = 0.125


@dataclass(frozen=True)
class Readings:
    """One row to a reading, in any order. `life` counts from 0, and `components` is rows × components."""

    life: Integers
    age: Floats
    components: Floats


@dataclass(frozen=True)
class Cutoffs:
    """One row to a moment in a life, summarising the readings up to that moment."""

    # The age at the latest reading. The means cannot tell how long a unit has been silent since.
    age: Floats
    # The age at the first reading.
    entry_age: Floats
    # Rows × components: the mean up to `BASELINE_AGE`, or 0 without a reading that early.
    baseline: Floats
    # Rows × spans × components: the means with weights exp(-(age - age at the reading) / span).
    means: Floats

    def __getitem__(self, rows: Flags | Integers | slice) -> "Cutoffs":
        return Cutoffs(self.age[rows], self.entry_age[rows], self.baseline[rows], self.means[rows])

    def is_complete(self) -> Flags:
        """Which rows hold only finite numbers."""
        summaries = np.isfinite(self.baseline).all(axis=1) & np.isfinite(self.means).all(axis=(1, 2))
        return summaries & np.isfinite(self.age) & np.isfinite(self.entry_age)
