"""Which parts need a job, and the date that each would get in each period."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.planning.calendar import PERIODS, Calendar
from fleetlife.planning.stakes import Stakes

# The times that a job may be given, before each period's own: now, the end of its lead time, the date that it was
# given before, and its machine's planned stop.
NOW, LEAD, STANDING, STOP = range(4)
# A job that is left out of the plan is done at the best of these times, in horizons, or never.
LATER = np.array([1 + 0.5 / PERIODS, 1.25, 1.5, 2, 4])
# No job is planned for a part that will this surely have failed by then. It may still be caught now.
TOO_LATE = 0.95
# What it costs to change a job's date, as a share of its planned cost.
MOVING_COST = 0.2
# A job is put off, or its case closed, only once so many readings in a row have spoken for that.
LASTING_READINGS = 3


@dataclass(frozen=True)
class Prospects:
    """One row for each part that might need a job."""

    stakes: Stakes
    # What a job is measured against: leaving the part out of the plan.
    cost_if_left: Floats
    visit_cost: Floats
    # NaN where it has no date yet, and where its machine has no stop.
    standing: Floats
    stop: Floats

    @classmethod
    def of(cls, parts: pl.DataFrame, stakes: Stakes, calendar: Calendar) -> "Prospects":
        visit_cost, standing, stop = (parts[name].to_numpy() for name in ("visit_cost", "standing_in", "stop_in"))
        has_later_stop = stop > calendar.horizon
        times = np.tile(calendar.horizon * LATER[[0, *range(len(LATER))]], (len(parts), 1))
        times[has_later_stop, 0] = stop[has_later_stop]
        costs = stakes.costs(times, stakes.risks(times))
        costs[:, 0] -= visit_cost * has_later_stop
        return cls(
            stakes, np.minimum(costs.min(axis=1), stakes.cost_of_running_to_failure()), visit_cost, standing, stop
        )

    def __getitem__(self, rows: np.ndarray) -> "Prospects":
        return Prospects(*(getattr(self, field.name)[rows] for field in fields(self)))

    def times(self, calendar: Calendar) -> Floats:
        """Parts × the times that each may be given. One that does not apply repeats the present."""
        special = np.column_stack([np.zeros(len(self.stop)), self.stakes.lead_time, self.standing, self.stop])
        ordinary = np.broadcast_to(calendar.working_times(), (len(special), PERIODS))
        return np.hstack([np.where(special <= calendar.horizon, special, 0), ordinary])

    def gains(self, times: Floats) -> Floats:
        """The expected cost that a job of its own at each of `times` avoids. A planned stop saves it the visit."""
        risks = self.stakes.risks(times)
        gains = self.cost_if_left[:, None] - self.stakes.costs(
            times, np.where(times, risks, np.minimum(risks, TOO_LATE))
        )
        gains += self.visit_cost[:, None] * (times == self.stop[:, None])
        return np.where((risks > TOO_LATE) & (times > 0), -np.inf, gains)


def holds(parts: pl.DataFrame, times: Floats, gains: Floats, is_needed: Flags) -> tuple[Floats, Integers]:
    """What keeping its date is worth to each job, and for how many readings in a row it could have waited."""
    moving_cost = MOVING_COST * parts["planned_cost"].to_numpy()
    has_date = parts["standing_in"].is_not_null().to_numpy()
    keeping = gains[:, STANDING] + (parts["visit_cost"] * parts["shares_date"]).to_numpy()
    waiting = np.where(times > times[:, [STANDING]], gains, 0).max(axis=1)
    is_out_of_danger = ~parts["is_in_some_danger"].to_numpy()
    could_wait = np.where(has_date, (waiting > keeping + moving_cost) & np.isfinite(keeping), ~is_needed)
    counted = (parts["calm_readings"] + parts["has_new_reading"]).to_numpy().astype(np.int64)
    calm_readings = np.where(could_wait | is_out_of_danger, counted, 0)
    # Until the calm has lasted, the date is worth as much as waiting would save.
    is_held = has_date & could_wait & (calm_readings < LASTING_READINGS) & (gains.max(axis=1) <= waiting)
    return moving_cost + np.where(is_held, waiting - gains[:, STANDING], 0), calm_readings


def best_in_each_period(times: Floats, gains: Floats, calendar: Calendar) -> tuple[Floats, Floats]:
    """Parts × periods: the best of the times that fall there, and its gain."""
    rows, dates, best = np.arange(len(times)), times[:, -PERIODS:].copy(), gains[:, -PERIODS:].copy()
    for special in (NOW, LEAD, STOP, STANDING):
        period = calendar.period_of(times[:, special])
        is_better = gains[:, special] >= best[rows, period]
        cells = rows[is_better], period[is_better]
        dates[cells], best[cells] = times[is_better, special], gains[is_better, special]
    return dates, best


def visit_dates(dates: Floats, gains: Floats, machine: Integers) -> Floats:
    """Machines × periods. The job that is most at home in a period sets the date of its machine's visit there."""
    starts = np.flatnonzero(np.diff(machine, prepend=-1))
    regret = gains.max(axis=1, keepdims=True) - gains
    is_leader = regret <= np.minimum.reduceat(regret, starts)[machine]
    return np.minimum.reduceat(np.where(is_leader, dates, np.inf), starts)
