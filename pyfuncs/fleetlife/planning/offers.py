"""What the parts ask of the workshops: which of them have a case, and what a job in each period is worth to each."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning import dates
from fleetlife.planning.calendar import Calendar
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import CONTINUE

IS_CALLED, IS_FIXED = pl.col("call") != CONTINUE, pl.col("fixed_in").is_not_null()


class Offers(NamedTuple):
    """The parts that may get a job. The arrays have a column for each period."""

    parts: pl.DataFrame
    # As in `Jobs`.
    gains: Floats
    visit_costs: Floats
    # Each machine's date.
    visit_dates: Floats


def machines_of(parts: pl.DataFrame) -> Integers:
    """Each part's machine, numbered from 0. The parts are in order of `unit_id`."""
    return parts["unit_id"].rle_id().to_numpy().astype(np.int64)


def offers_of(parts: pl.DataFrame, stakes: Stakes, ordinary: Floats, calendar: Calendar) -> Offers:
    """`ordinary` has each rota's time in each period."""
    parts = _with_dangers(parts)
    matters = parts.select(pl.any_horizontal(IS_CALLED, IS_FIXED, "may_join_visit", "has_case")).to_series().to_numpy()
    parts = parts.filter(matters)
    times = dates.candidate_times(parts, ordinary, calendar)
    prospects = dates.Prospects.of(parts, stakes[matters], times, calendar)
    gains = prospects.gains(times)
    parts = _with_cases(parts, prospects, times, gains)
    is_kept = parts["is_kept"].to_numpy()
    return _by_period(parts.filter("is_kept"), prospects[is_kept], times[is_kept], gains[is_kept], calendar)


def _with_dangers(parts: pl.DataFrame) -> pl.DataFrame:
    """Where risk hardly grows with wear, noise would pull sound parts. So a failure in view must outweigh the job."""
    danger, planned = pl.max_horizontal("near_risk", "risk_if_left") * pl.col("failure_cost"), pl.col("planned_cost")
    return parts.with_columns(
        is_in_danger=danger >= planned,
        may_join_visit=danger >= planned - pl.col("visit_cost"),
        # A case stays open at half the danger that could have opened it.
        is_in_some_danger=2 * danger >= planned - pl.col("visit_cost"),
    )


def _with_cases(parts: pl.DataFrame, prospects: dates.Prospects, times: Floats, gains: Floats) -> pl.DataFrame:
    """A part has a case if it needs a job or had one. Another of its machine's may join a visit, and so get one."""
    best, wants_date = pl.Series(gains.max(axis=1)), pl.Series(np.isfinite(prospects.wanted))
    parts = parts.with_columns(
        is_needed=wants_date | IS_CALLED | IS_FIXED,
        best_gain=best,
        cost_if_left=pl.Series(prospects.cost_if_left),
    )
    hold, calm_readings = dates.holds(parts, times, gains)
    is_active = pl.col("wants_job") & ~pl.col("has_recovered") & ~pl.col("is_quiet")
    return (
        parts.with_columns(hold=hold, calm_readings=calm_readings)
        .with_columns(
            wants_job=(pl.col("is_needed") | pl.col("has_case")) & ~pl.col("is_dismissed"),
            has_recovered=(pl.col("calm_readings") >= dates.LASTING_READINGS)
            & ~pl.col("is_needed")
            & pl.col("has_case"),
        )
        .with_columns(is_kept=pl.col("wants_job") | (is_active.any().over("unit_id") & (best > -pl.col("visit_cost"))))
    )


def _by_period(
    parts: pl.DataFrame, prospects: dates.Prospects, times: Floats, gains: Floats, calendar: Calendar
) -> Offers:
    machine, hold, standing = machines_of(parts), parts["hold"].to_numpy(), parts["standing_in"].to_numpy()
    is_out = parts.select(pl.any_horizontal("has_recovered", "is_quiet", IS_FIXED)).to_series().to_numpy()

    def held(times: Floats) -> Floats:
        return np.where(times == standing[:, None], hold[:, None], 0)

    own_dates, best = dates.best_in_each_period(times, gains + held(times), calendar)
    best[is_out] = -np.inf
    visit_dates = dates.visit_dates(own_dates, best, machine)
    shared, best = visit_dates[machine], best - held(own_dates)
    is_led = (shared != own_dates).any(axis=1) & ~is_out
    best[is_led] = prospects[is_led].gains(shared[is_led])
    # A period with no working day has no date, and shows the present in its place.
    best[calendar.period_of(shared) != np.arange(shared.shape[1])] = -np.inf

    visit_costs = np.where(shared == prospects.stop[:, None], 0, prospects.visit_cost[:, None])
    is_first = np.diff(machine, prepend=-1) > 0
    return Offers(parts, best + held(shared) + visit_costs, visit_costs[is_first], visit_dates)
