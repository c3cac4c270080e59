"""The chance that a life is still on record after a while, which makes figures right under censoring.

An outcome that is known stands for those like it that are not, so it is weighted by the inverse of that chance (IPCW).
Where the chance is near zero nothing can stand for them, as after the date at which a whole fleet's record ends. Such
moments are left out whatever became of them, or only their failures would count (Kvamme and Borgan, 2023).

A life has `life_id`, `outcome`, `entry_age`, `end_age`, `start_time`, `end_time` and `sample_weight`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Flags, Floats

# No outcome stands for more than ten.
LEAST_CHANCE = 0.1
# Ages that differ by less than this share of the oldest differ only by rounding.
RESOLUTION = 1e-6
# Short of 1, so that a life that starts after every earlier one has left still has a chance relative to its start.
GREATEST_HAZARD = 1 - 1e-9

IS_FAILED = pl.col("outcome") == "failed"
SPAN = pl.col("end_age") - pl.col("entry_age")


def reading_of(clock: str, age: pl.Expr) -> pl.Expr:
    """What a clock shows when a life has reached `age`."""
    on_record = age - pl.col("entry_age")
    calendar = pl.col("end_time") - (1 - on_record / SPAN) * (pl.col("end_time") - pl.col("start_time"))
    return {"age": age, "time on record": on_record, "calendar": calendar}[clock]


@dataclass(frozen=True)
class ProductLimit:
    """A weighted Kaplan-Meier curve with late entry, as the logarithm of its value after each of its `times`."""

    times: Floats
    logarithms: Floats

    @classmethod
    def fit(cls, start: Floats, end: Floats, is_event: Flags, weight: Floats) -> "ProductLimit":
        times, slot = np.unique(end[is_event], return_inverse=True)

        def before(moments: Floats) -> Floats:
            return np.bincount(np.searchsorted(times, moments, "right"), weight, len(times) + 1).cumsum()[:-1]

        events = np.bincount(slot, weight[is_event], len(times))
        hazard = np.minimum(events / np.maximum(before(start) - before(end), events), GREATEST_HAZARD)
        return cls(times, np.r_[0, np.log1p(-hazard).cumsum()])

    def between(self, start: Floats, end: Floats, side: Literal["left", "right"] = "left") -> Floats:
        """The chance of no event after `start` and before `end`; on the "right", not at `end` either."""
        first, last = np.searchsorted(self.times, start, "right"), np.searchsorted(self.times, end, side)
        return np.exp(self.logarithms[np.maximum(first, last)] - self.logarithms[first])


class Watch:
    """How lives leave the record without failing: by replacement, which goes by age, or because the record ends."""

    def __init__(self, lives: pl.DataFrame) -> None:
        lives = lives.filter(SPAN > 0)
        self.tolerance = RESOLUTION * lives["end_age"].to_numpy().max(initial=0)
        self._curves = [
            (clock, self._leaving(lives, outcome, clock))
            for outcome, clock in (("censored", "age"), ("running", _clock_that_ends_records(lives)))
        ]

    def chance(self, lives: pl.DataFrame, start: pl.Expr, end: pl.Expr) -> Floats:
        """For each row, the chance that a life on record after the age `start` would still be so at the age `end`."""
        chance = np.ones(len(lives))
        for clock, curve in self._curves:
            since, until = reading_of(clock, start + self.tolerance), reading_of(clock, end - self.tolerance)
            chance *= curve.between(*lives.select(since=since, until=until).to_numpy().T)
        return chance

    def outcomes(self, moments: pl.DataFrame, horizon: float) -> pl.DataFrame:
        """Those `moments` (lives with an `age` and a `time_left`) that can be judged at the horizon.

        They gain `fails`, within the horizon, and a `weight`, which is 0 where the record ends too soon to tell.
        """
        age, left = pl.col("age"), pl.col("time_left")
        moments = moments.filter(left > self.tolerance)
        moments = moments.filter(self.chance(moments, age, age + horizon) >= LEAST_CHANCE)
        fails = IS_FAILED & (left <= horizon + self.tolerance)
        is_known = fails | (left >= horizon - self.tolerance)
        chance = pl.Series(self.chance(moments, age, age + pl.min_horizontal(left, horizon)))
        return moments.with_columns(fails=fails, weight=is_known * pl.col("sample_weight") / chance)

    def failures(self, lives: pl.DataFrame) -> pl.DataFrame:
        """The lives that failed, each with the `weight` of those that it stands for."""
        failed = lives.filter(IS_FAILED, SPAN > 0)
        chance = np.maximum(self.chance(failed, pl.col("entry_age"), pl.col("end_age")), LEAST_CHANCE)
        return failed.with_columns(weight=pl.col("sample_weight") / pl.Series(chance))

    def _leaving(self, lives: pl.DataFrame, outcome: str, clock: str) -> ProductLimit:
        # A life that fails on the day that others leave was never at risk of leaving with them.
        end = pl.col("end_age") - IS_FAILED * self.tolerance
        spells = lives.select(start=reading_of(clock, pl.col("entry_age")), end=reading_of(clock, end))
        start_at, end_at = spells.to_numpy().T
        is_event = (lives["outcome"] == outcome).to_numpy()
        return ProductLimit.fit(start_at, end_at, is_event, lives["sample_weight"].to_numpy())


def _clock_that_ends_records(lives: pl.DataFrame) -> str:
    """Records end on a date, at an age or after a time on watch: by the clock on which their ends lie closest."""

    def scatter(clock: str) -> float:
        start, end = (reading_of(clock, pl.col(age)) for age in ("entry_age", "end_age"))
        ends = end.filter(outcome="running")
        return lives.select((ends - ends.median()).abs().mean() / (end - start).mean()).item() or 0

    return min(("calendar", "age", "time on record"), key=scatter)
