"""What the method reads. Every time is in typical lives, and every signal in standard deviations."""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers

# Far above the rounding of an age, so that a failure lies inside the range of time that ends with it.
MARGIN = 1e-7
# Added to an age to keep its logarithm finite.
AGE_OFFSET = 0.05

# One array for each attribute: numbers with NaN for the missing, or objects that are text or None.
Attributes = tuple[np.ndarray, ...]


@dataclass(frozen=True)
class Landmarks:
    """One row to a moment in a life, with only what was known then."""

    age: Floats
    # Rows × signals: the mean at the start of the record.
    baseline: Floats
    # Rows × spans × signals: exponential means, from the latest reading alone to most of a record. NaN where a signal
    # has had no reading within the span.
    means: Floats
    # Rows × spans: the same means of the readings' ages.
    mean_ages: Floats
    attributes: Attributes = ()


@dataclass(frozen=True)
class Examples:
    """Landmarks of past lives, and what followed each."""

    landmarks: Landmarks
    life: Integers
    # To the end of its life's record. Never 0: a reading made because a unit failed is no landmark.
    time_left: Floats
    failed: Flags
    # The number of the history's readings that it stands for.
    weight: Floats
    # Its life was cut short, and counts as failed at the age at which it would have.
    is_completed: Flags | np.bool_ = np.False_

    @property
    def failures(self) -> int:
        return len(np.unique(self.life[self.failed]))


@dataclass(frozen=True)
class Lifetimes:
    """One row to each life of the history, sampled or not."""

    entry_age: Floats
    end_age: Floats
    failed: Flags
    attributes: Attributes = ()
