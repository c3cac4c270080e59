"""The days on which a site's crews work, and so the dates that its jobs can be given."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetlife.config.phrases import EVERY_DAY
from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.planning.calendar import PERIODS, Calendar

# Work starts at eight in the morning.
MORNING = 8 / 24


@dataclass(frozen=True)
class Rota:
    """Times count from the present. Days are local, and count from 1970."""

    calendar: Calendar
    # From Monday, "1" for each day of the week that is worked.
    week: str = EVERY_DAY
    days_off: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    # Days that the table of capacity closes, and so has already taken the room of.
    closed_days: Integers = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def has_days(self) -> bool:
        """Whether a period is made of days, over which its jobs can be spread."""
        return self.calendar.today is not None and self.calendar.length >= 1

    def next_open(self, times: Floats) -> Floats:
        """The first moment from each time on at which a job can start. With no day off, the plant never closes."""
        if self.week == EVERY_DAY and not len(self.days_off) + len(self.closed_days):
            return times
        days = np.busday_offset(self._day_of(times), 0, roll="forward", busdaycal=self._open_days)
        return np.maximum(times, days.astype(np.int64) + MORNING - self.calendar.local_today)

    def mornings(self, period: int) -> Floats:
        """The start of each working day of a period, which is numbered from 0."""
        times, periods = self._mornings
        return times[periods == period]

    @cached_property
    def ordinary_times(self) -> Floats:
        """A time for each period's ordinary jobs: its last working day, or else its middle. NaN if it has none."""
        if self.has_days:
            return np.array([max(self.mornings(period), default=np.nan) for period in range(PERIODS)])
        times = self.calendar.working_times()
        return times if self.calendar.today is None else np.where(self._is_worked(times), times, np.nan)

    def room(self) -> Floats:
        """The share of each period's capacity that the days off leave."""
        if not self.has_days:
            return np.isfinite(self.ordinary_times).astype(float)
        times = self._every_morning
        periods, days = self.calendar.period_of(times), self._day_of(times)
        is_usual = np.is_busday(days, self.week)
        usual, worked = (
            np.bincount(periods, counts, PERIODS)
            for counts in (is_usual, is_usual & ~np.isin(days.astype(np.int64), self.days_off))
        )
        return worked / np.maximum(usual, 1)

    @cached_property
    def _every_morning(self) -> Floats:
        times = np.arange(np.ceil(self.calendar.horizon) + 2) + MORNING - self.calendar.local_today % 1
        return times[(times > 0) & (times <= self.calendar.horizon)]

    @cached_property
    def _mornings(self) -> tuple[Floats, Integers]:
        times = self._every_morning[self._is_worked(self._every_morning)]
        return times, self.calendar.period_of(times)

    @cached_property
    def _open_days(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.week, np.union1d(self.days_off, self.closed_days).astype("datetime64[D]"))

    def _is_worked(self, times: Floats) -> Flags:
        return np.is_busday(self._day_of(times), busdaycal=self._open_days)

    def _day_of(self, times: Floats) -> np.ndarray:
        return self.calendar.day_of(times + (self.calendar.today or 0)).astype("datetime64[D]")
