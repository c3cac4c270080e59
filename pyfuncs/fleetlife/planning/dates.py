"""Which parts need a job, the date that each wants, and what every other date would be worth to it.

A part that calls for a job wants the first date that can be booked. Any other gets a provisional job only if one pays
although its readings will probably give warning, and wants a date that a later night can still book.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Flags, Floats, Integers
from fleetlife.planning.calendar import PERIODS, Calendar
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import CONTINUE, STOP

# The times that a job may be given, before each period's own: now, the first that tonight and the next night can book,
# the date that it was given before, and its machine's planned stop.
NOW, LEAD, NEXT, STANDING, PLANNED_STOP = range(5)
# A job that is left out of the plan is done at the best of these times, in horizons, or never.
LATER = np.array([1 + 0.5 / PERIODS, 1.25, 1.5, 2, 4])
# No job is planned for a part that will this surely have failed by then. It may still be caught now.
TOO_LATE = 0.95
# As shares of the planned cost: what it costs to change a job's date, and the least that a needed job is worth.
MOVING_COST, LEAST_WORTH = 0.2, 0.05
# A provisional date allows for at least this share of the risk before it, since crews and spares are planned by it.
LEAST_CAUTION = 0.1
# A job is put off, or its case closed, only once so many readings in a row have spoken for that.
LASTING_READINGS = 3


@dataclass(frozen=True)
class Prospects:
    """One row for each part that might need a job."""

    stakes: Stakes
    horizon: Floats
    visit_cost: Floats
    # NaN where its machine has no planned stop.
    stop: Floats
    not_before: Floats
    call: Integers
    # How much less than its full cost a later failure counts, since the readings may turn it into a booked job: when
    # a job is weighed against none, and when it is dated.
    relief: Floats
    dating_relief: Floats
    # What a job is measured against: leaving the part out of the plan, without that relief and with it.
    cost_if_left: Floats
    relieved_cost_if_left: Floats
    # The date that it wants and what a job then is worth, or NaN if it needs none.
    wanted: Floats
    worth: Floats

    @classmethod
    def of(cls, parts: pl.DataFrame, stakes: Stakes, times: Floats, calendar: Calendar) -> "Prospects":
        """`times` are from `candidate_times`."""
        own = {name: parts[name].to_numpy() for name in ("visit_cost", "stop_in", "not_before", "call", "missed_share")}
        loss, warned = np.maximum(stakes.failure_cost - stakes.planned_cost, 0), 1 - own["missed_share"]
        relief = warned * np.maximum(loss - stakes.cost_rate * parts["margin"].to_numpy(), 0)
        dating_relief = np.where(own["call"] == CONTINUE, np.minimum(warned, 1 - LEAST_CAUTION) * loss, 0)
        horizon, unknown = np.full(len(parts), calendar.horizon), np.full(len(parts), np.nan)
        left, relieved = _costs_if_left(stakes, own["stop_in"], own["visit_cost"], relief, calendar.horizon)
        terms = own["visit_cost"], own["stop_in"], own["not_before"], own["call"]
        undated = cls(stakes, horizon, *terms, relief, dating_relief, left, relieved, unknown, unknown)
        return undated._wanting(parts, times)

    def __getitem__(self, rows: np.ndarray) -> "Prospects":
        return Prospects(*(getattr(self, field.name)[rows] for field in fields(self)))

    def gains(self, times: Floats) -> Floats:
        """What a job of its own is worth at each of `times`. None but a planned stop beats the wanted date."""
        risks, costs = self._costs(times)
        wanted_risk, wanted_cost = self._costs(np.nan_to_num(self.wanted)[:, None])
        wanted, worth, saved_visit = self.wanted[:, None], self.worth[:, None], self._saved_visit(times)
        loss = costs - wanted_cost - np.where(times < wanted, self.dating_relief[:, None] * (risks - wanted_risk), 0)
        least_loss = worth * np.abs(times - wanted) / (2 * self.horizon[:, None]) * LEAST_WORTH
        unneeded = self.relieved_cost_if_left[:, None] - (costs - self.relief[:, None] * risks)
        with np.errstate(invalid="ignore"):
            needed = worth - np.maximum(loss, np.where(times == wanted, 0, least_loss - saved_visit))
        gains = np.where(np.isnan(wanted), np.minimum(unneeded, 0), needed)
        return np.where(self._is_possible(times, risks), gains, -np.inf)

    def _wanting(self, parts: pl.DataFrame, times: Floats) -> "Prospects":
        rows, (risks, costs) = np.arange(len(times)), self._costs(times)
        is_failing, is_called = parts["is_failing"].to_numpy(), self.call != CONTINUE
        can_wait = (times >= times[:, [NEXT]]) & (times > 0) | (times == self.stop[:, None])
        is_choice = self._is_possible(times, risks) & (can_wait | is_called[:, None])
        dated = np.where(is_choice, costs - self.dating_relief[:, None] * risks, np.inf)
        choice = np.select([self.call == STOP, is_called & ~is_failing], [NOW, LEAD], dated.argmin(axis=1))
        is_needed = is_choice[rows, choice] & (
            is_called | (parts["is_in_danger"].to_numpy() & self._pays(parts, times))
        )
        worth = self.cost_if_left - costs[rows, choice]
        # Only where a stop costs as much as the failure can a job that is called for be worth nothing.
        is_hopeless = is_failing & (self.call != STOP) & (worth <= 0) & (self.not_before <= 0)
        wanted = np.where(is_needed & ~is_hopeless, times[rows, choice], np.nan)
        return replace(self, wanted=wanted, worth=np.maximum(worth, LEAST_WORTH * self.stakes.planned_cost))

    def _pays(self, parts: pl.DataFrame, times: Floats) -> Flags:
        """Whether a job that a later night can book beats waiting for a warning."""
        own = np.column_stack([parts[name].to_numpy() for name in ("sound_for", "rul_p50")])
        own = (own - self.stakes.delay[:, None]) / np.maximum(self.stakes.usage[:, None], 1e-12)
        times = np.hstack([times, own]).clip(parts["next_lead"].to_numpy()[:, None], self.horizon[:, None])
        risks, costs = self._costs(times)
        return (costs - self.relief[:, None] * risks).min(axis=1) < self.relieved_cost_if_left - 1e-9

    def _costs(self, times: Floats) -> tuple[Floats, Floats]:
        """The risk until each of `times`, and the full cost of a job then."""
        risks = self.stakes.risks(times)
        return risks, job_costs(self.stakes, times, risks) - self._saved_visit(times)

    def _saved_visit(self, times: Floats) -> Floats:
        return self.visit_cost[:, None] * (times == self.stop[:, None])

    def _is_possible(self, times: Floats, risks: Floats) -> Flags:
        is_in_time = (risks <= TOO_LATE) | (times == 0) | (times == self.not_before[:, None])
        is_soon_enough = (self.call != STOP)[:, None] | (times < self.stakes.lead_time[:, None]) | (times == 0)
        return is_in_time & is_soon_enough & (times >= self.not_before[:, None])


def job_costs(stakes: Stakes, times: Floats, risks: Floats) -> Floats:
    """A part that is still running can be caught now, however sure its forecast is that it has failed."""
    return stakes.costs(times, np.where(times, risks, np.minimum(risks, TOO_LATE)))


def _costs_if_left(stakes: Stakes, stop: Floats, visit_cost: Floats, relief: Floats, horizon: float) -> list[Floats]:
    has_later_stop = stop > horizon
    times = np.tile(horizon * LATER[[0, *range(len(LATER))]], (len(stop), 1))
    times[has_later_stop, 0] = stop[has_later_stop]
    risks = stakes.risks(times)
    costs = stakes.costs(times, risks)
    costs[:, 0] -= visit_cost * has_later_stop
    costs, risks = np.c_[costs, stakes.cost_of_running_to_failure()], np.c_[risks, np.ones(len(stop))]
    return [costs.min(axis=1), (costs - relief[:, None] * risks).min(axis=1)]


def candidate_times(parts: pl.DataFrame, ordinary: Floats, calendar: Calendar) -> Floats:
    """Parts × the times that each may be given. One that does not apply repeats the present."""
    bookable = (pl.max_horizontal(name, "not_before").alias(name) for name in ("lead_time", "next_lead"))
    special = parts.select(*bookable, "standing_in", "stop_in").to_numpy()
    times = np.column_stack([np.zeros(len(parts)), special, ordinary[parts["rota"].to_numpy()]])
    return np.where(times <= calendar.horizon, times, 0)


def holds(parts: pl.DataFrame, times: Floats, gains: Floats) -> tuple[Floats, Integers]:
    """What keeping its date is worth to each job, and for how many readings in a row it could have waited."""
    moving_cost = MOVING_COST * parts["planned_cost"].to_numpy()
    has_date, is_needed = parts["standing_in"].is_not_null().to_numpy(), parts["is_needed"].to_numpy()
    keeping = gains[:, STANDING] + (parts["visit_cost"] * parts["shares_date"]).to_numpy()
    waiting = np.where(times > times[:, [STANDING]], gains, 0).max(axis=1)
    could_wait = np.where(has_date, (waiting > keeping + moving_cost) & np.isfinite(keeping), ~is_needed)
    is_calm = could_wait | ~parts["is_in_some_danger"].to_numpy()
    is_calm |= ~is_needed & ~(parts["was_firm"] | parts["shares_date"]).to_numpy()
    counted = (parts["calm_readings"] + parts["has_new_reading"]).to_numpy().astype(np.int64)
    calm_readings = np.where(is_calm & (parts["call"] == CONTINUE).to_numpy(), counted, 0)
    # Until the calm has lasted, the date is worth as much as waiting would save.
    is_held = has_date & could_wait & (calm_readings < LASTING_READINGS) & (gains.max(axis=1) <= waiting)
    return moving_cost + np.where(is_held, waiting - gains[:, STANDING], 0), calm_readings


def best_in_each_period(times: Floats, gains: Floats, calendar: Calendar) -> tuple[Floats, Floats]:
    """Parts × periods: the best of the times that fall there, and its gain."""
    rows, dates = np.arange(len(times)), times[:, -PERIODS:].copy()
    best = np.where(dates > 0, gains[:, -PERIODS:], -np.inf)
    for special in (NOW, NEXT, LEAD, PLANNED_STOP, STANDING):
        period = calendar.period_of(times[:, special])
        is_better = gains[:, special] >= best[rows, period]
        cells = rows[is_better], period[is_better]
        dates[cells], best[cells] = times[is_better, special], gains[is_better, special]
    return dates, best


def visit_dates(dates: Floats, gains: Floats, machine: Integers) -> Floats:
    """Machines × periods. The job that is most at home in a period sets the date of its machine's visit there."""
    starts = np.flatnonzero(np.diff(machine, prepend=-1))
    regret = np.maximum(gains.max(axis=1, keepdims=True), -1e300) - gains
    is_leader = regret <= np.minimum.reduceat(regret, starts)[machine]
    return np.minimum.reduceat(np.where(is_leader, dates, np.inf), starts)
