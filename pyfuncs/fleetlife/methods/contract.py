"""What a method is given and what it returns. Every time here is in typical lives, so 1.0 is a usual age at failure."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers, Texts
from fleetlife.numerics.distribution import LEVELS

# Only what JSON holds (finite numbers, text, lists, dictionaries), so that a model outlives a library upgrade.
Model = dict[str, Any]

PATH_STEP = 1 / 40
PATH_POINTS = 120
# A life that ends as it comes into view is given this length, so that it was at risk.
SHORTEST_LIFE = 1e-4


class CannotServeError(Exception):
    """The history holds too little for this method. The message is the status that its rows get."""


@dataclass(frozen=True)
class Paths:
    """One series to a row, oldest point first, padded on the left with NaN so that column -1 is the latest.

    A row has at most one point in each `PATH_STEP` of age. It may start late, have gaps, or be empty.
    """

    age: Floats
    value: Floats


@dataclass(frozen=True)
class Limit:
    """A signal's tolerance band, in the signal's own unit, and its raw readings. An open side is infinite."""

    signal: str
    lower: float
    upper: float
    paths: Paths


@dataclass(frozen=True)
class Lives:
    """The past lives that a method learns from."""

    life_id: Integers
    entry_age: Floats
    end_age: Floats
    failed: Flags
    # The end age of a failed life. For a censored one, a draw from the forecast at its end: learning from
    # the failed lives alone would make forecasts short.
    failure_age: Floats
    # The smoothed health index: about 1 when new and about 0 at failure.
    health: Paths
    limits: tuple[Limit, ...] = ()
    # How many of the history's lives each stands for, where they were sampled by outcome.
    weight: Floats | float = 1.0
    # For a failure that was found at an inspection, the last age at which the unit was good and the age then. Else NaN.
    between: Floats | None = None

    def weights(self, kept: Flags) -> Floats:
        return np.broadcast_to(self.weight, len(kept))[kept]


@dataclass(frozen=True)
class Units:
    """Units at the moment of their forecast, each with its latest `PATH_POINTS` points at most."""

    age: Floats
    health: Paths
    limits: tuple[Limit, ...] = ()


@dataclass(frozen=True)
class Forecast:
    """A row of quantiles for each unit. A unit that the method cannot serve has NaN, and its status says why."""

    quantiles: Floats
    status: Texts
    # Further columns that the method publishes, each with one entry (or one row) for each unit.
    details: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def refused(cls, count: int, status: str) -> "Forecast":
        """No forecast for any of `count` units."""
        return cls(np.full((count, len(LEVELS)), np.nan), np.full(count, status, dtype=object))
