"""The coming periods. Their times are on the scale of the time column: days, where it holds dates."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats, Integers

PERIODS = 12
# The last day that a timestamp can be written for, with some to spare.
LAST_DAY = 2_900_000


@dataclass(frozen=True)
class Calendar:
    length: float
    # The age that a typical unit gains in one unit of time. Published spans are ages, as every other time is.
    age_rate: float = 1.0
    # The fleet's latest reading, where the readings have dates.
    today: float | None = None
    # The time until the next plan is made.
    interval: float = 1.0
    # The zone of the plant's days, if it is not UTC.
    zone: str | None = None

    @cached_property
    def local_today(self) -> float:
        if self.today is None or self.zone is None:
            return self.today or 0
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(self.today)
        return self.today + (moment.astimezone(ZoneInfo(self.zone)).utcoffset() or timedelta()) / timedelta(1)

    def day_of(self, times: Floats) -> Integers:
        """The local day of each value of the time column. After a change of clocks, midnight may be an hour out."""
        local = times + self.local_today - (self.today or 0)
        return np.floor(local + (1 / 24 if self.zone else 0) + 1e-9).astype(np.int64)

    def local_date_of(self, time: pl.Expr) -> pl.Expr:
        return self.date_of(time + self.local_today - (self.today or 0)).dt.date()

    @property
    def horizon(self) -> float:
        return PERIODS * self.length

    def ends(self, steps: int = 1) -> Floats:
        """The end of each period, or of each of its `steps`."""
        return self.length * np.arange(1, PERIODS * steps + 1) / steps

    def working_times(self) -> Floats:
        """A time in each period: its middle, or with dates one that holds from night to night.

        The periods move on with the readings. Dates that moved with them would crowd the jobs that were booked before.
        """
        return self.ends() - (self.length / 2 if self.today is None else self.today % self.length)

    def period_of(self, times: Floats, steps: int = 1) -> Integers:
        """From 0. A period holds its end, and the first holds the present too."""
        return np.maximum(np.ceil(times * steps / self.length - 1e-9).astype(np.int64) - 1, 0)

    def date_of(self, time: pl.Expr) -> pl.Expr:
        """A value of the time column as a timestamp, which is null without dates."""
        if self.today is None:
            return pl.lit(None, pl.Datetime("us"))
        return ((time.clip(upper_bound=LAST_DAY) * 86400).round().cast(pl.Int64) * 1_000_000).cast(pl.Datetime("us"))

    def periods(self) -> pl.DataFrame:
        start, end = pl.col("period") - 1, pl.col("period")
        return pl.DataFrame({"period": np.arange(1, PERIODS + 1)}).with_columns(
            period_start=start * self.length * self.age_rate,
            period_end=end * self.length * self.age_rate,
            period_starts_at=self.date_of((self.today or 0) + start * self.length),
            period_ends_at=self.date_of((self.today or 0) + end * self.length),
        )
