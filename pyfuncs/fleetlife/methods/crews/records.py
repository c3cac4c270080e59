"""Past lives as paths of smoothed signals. Ages are in typical lives, and signals in standard deviations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers, Texts


@dataclass(frozen=True)
class Records:
    # One entry to a point, by life and then by age. Lives are numbered from 0, and each has a point.
    life: Integers
    age: Floats
    # Points × columns: every signal's level, and then every signal's change since the record began.
    columns: Floats

    # One entry to a life.
    end_age: Floats
    # "failed", "current", or one of the ways to leave the record: "worn", "scheduled", "replaced" and "stopped".
    ending: Texts
    # How many of the history's lives each stands for.
    weight: Floats

    @cached_property
    def first(self) -> Integers:
        return np.searchsorted(self.life, np.arange(len(self.end_age)))

    @cached_property
    def last(self) -> Integers:
        return np.append(self.first[1:], len(self.life)) - 1

    @property
    def failed(self) -> Flags:
        return self.ending == "failed"

    def place_of(self, rising: Floats, lives: Integers, value: float) -> Floats:
        """Where `rising`, which never falls within a life, first reaches `value`: a fractional index of the points.

        It is a life's first point if that is already beyond the value, and its last if none gets there.
        """
        # Lives are stacked one above another, so that one search serves them all.
        stacked = rising + (height := np.ptp(rising) + 1) * self.life
        wanted = np.clip(value + height * lives, stacked[self.first[lives]], stacked[self.last[lives]])
        upper = np.searchsorted(stacked, wanted)
        rise = stacked[upper] - stacked[np.maximum(upper - 1, 0)]
        return upper.astype(float) - np.divide(stacked[upper] - wanted, rise, out=np.zeros(len(lives)), where=rise > 0)


def between_points(values: Floats, places: Floats) -> Floats:
    """The rows of `values` at fractional indices."""
    lower, upper = np.floor(places).astype(int), np.ceil(places).astype(int)
    return values[lower] + ((places - lower) * (values[upper] - values[lower]).T).T
