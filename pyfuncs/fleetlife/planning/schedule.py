"""Tonight's plan: from each part's forecast, terms and standing date to the jobs that fit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats, Integers
from fleetlife.planning import dates
from fleetlife.planning.assignment import assign, booked, one_more_slot
from fleetlife.planning.batches import whole_machines
from fleetlife.planning.calendar import Calendar
from fleetlife.planning.policies import NEAR_FUTURE
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.visits import UNPLANNED, Jobs


@dataclass(frozen=True)
class WorkPlan:
    # The parts that have a case tonight, each with its job, if it has one. `row` is its place among all the parts.
    jobs: pl.DataFrame
    # Each is workshops × periods.
    booked: np.ndarray
    without_room: np.ndarray
    one_more_slot_saves: Floats


class _Offers(NamedTuple):
    """The parts that may get a job. The arrays have a column for each period."""

    parts: pl.DataFrame
    # As in `Jobs`.
    gains: Floats
    visit_costs: Floats
    # Each machine's date.
    visit_dates: Floats
    # How much of each gain is only an inducement.
    inducements: Floats


def plan_work(
    parts: pl.DataFrame, quantiles: Floats, calendar: Calendar, capacity: Floats, typical_life: float
) -> WorkPlan:
    """`parts` are in order of `unit_id`, with the columns of `Stakes` and of `cases.remembered`, and these:

    `visit_cost`, `stop_in` (the time until the machine's planned stop) and `workshop` (its row of `capacity`).
    """
    # What was booked for a date can be had by then.
    standing = pl.when(pl.col("standing_in") <= calendar.horizon).then(pl.col("standing_in").clip(0))
    parts = parts.with_row_index("row").with_columns(
        standing_in=standing, lead_time=pl.min_horizontal("lead_time", standing)
    )
    stakes = Stakes.of(parts, quantiles)
    # Until the slots are given out, no machine bears on another.
    cuts = whole_machines(machines_of(parts))
    offers = [_consider(parts[rows], stakes[rows], calendar, typical_life) for rows in cuts]
    parts = pl.concat(batch.parts for batch in offers)
    gains, visit_costs, visit_dates, inducements = map(np.vstack, zip(*(batch[1:] for batch in offers), strict=True))
    del offers
    jobs = Jobs(gains, machines_of(parts), visit_costs)

    workshop = parts["workshop"].to_numpy().astype(np.int64)
    machine_workshop = workshop[np.flatnonzero(np.diff(jobs.machine, prepend=-1))]
    periods = assign(jobs, machine_workshop, capacity)
    wanted, _ = jobs.best_at(np.zeros(capacity.shape[1]))

    rows, due = np.arange(len(parts)), visit_dates[jobs.machine, periods]
    # By every part's row, since picking out those with a job would copy their quantiles.
    due_by_row = np.zeros(len(quantiles))
    due_by_row[parts["row"].to_numpy()] = due
    is_planned = pl.Series(periods != UNPLANNED)
    if_planned = {
        "period": periods + 1,
        "due_in": due,
        "risk_until_due": stakes.risks(due_by_row[:, None])[parts["row"].to_numpy(), 0],
        "expected_cost_avoided": jobs.net_gains(periods) - inducements[rows, periods],
    }
    parts = parts.with_columns(
        **{name: pl.when(is_planned).then(pl.Series(values)) for name, values in if_planned.items()},
        wanted_period=pl.Series(wanted + 1).replace(0, None),
        expected_cost_forgone=pl.when(~is_planned).then(pl.col("best_gain").clip(0)),
    )
    has_case = (parts["wants_job"] | is_planned).to_numpy()
    return WorkPlan(
        parts.filter(has_case).with_columns(advice=_ADVICE),
        booked(periods, workshop, capacity.shape),
        booked(np.where(has_case & (periods == UNPLANNED), wanted, UNPLANNED), workshop, capacity.shape),
        one_more_slot(jobs, periods, machine_workshop, len(capacity)),
    )


KEEPS_DATE = (pl.col("due_in") == pl.col("standing_in")).fill_null(False)
_ADVICE = (
    pl.when("has_recovered")
    .then(None)
    .when(pl.col("period").is_null() & pl.col("wanted_period").is_null() & pl.col("is_needed"))
    .then(pl.lit("too_late"))
    .when(pl.col("period").is_null())
    .then(pl.lit("no_room"))
    .when(KEEPS_DATE)
    .then("standing_advice")
    .when(pl.col("due_in") >= pl.col("lead_time"))
    .then(pl.lit("schedule_maintenance"))
    .when(pl.col("due_in") > 0)
    .then(pl.lit("expedite"))
    .otherwise(pl.lit("stop_now"))
)


def machines_of(parts: pl.DataFrame) -> Integers:
    """Each part's machine, numbered from 0. The parts are in order of `unit_id`."""
    return parts["unit_id"].rle_id().to_numpy().astype(np.int64)


def _consider(parts: pl.DataFrame, stakes: Stakes, calendar: Calendar, typical_life: float) -> _Offers:
    """What these parts ask of the workshops."""
    parts = _with_dangers(parts, stakes, calendar, typical_life)
    matters = parts.select(pl.any_horizontal("is_failing", "may_join_visit", "has_case")).to_series().to_numpy()
    parts = parts.filter(matters)
    prospects = dates.Prospects.of(parts, stakes[matters], calendar)
    times = prospects.times(calendar)
    gains = prospects.gains(times)
    parts = _with_cases(parts, times, gains)
    is_kept = parts["is_kept"].to_numpy()
    return _offers(parts.filter("is_kept"), prospects[is_kept], times[is_kept], gains[is_kept], calendar)


def _with_dangers(parts: pl.DataFrame, stakes: Stakes, calendar: Calendar, typical_life: float) -> pl.DataFrame:
    """Where risk hardly grows with wear, noise would pull sound parts. So a failure in view must outweigh the job."""
    near = np.maximum(stakes.lead_time + NEAR_FUTURE * typical_life / calendar.age_rate, calendar.horizon)
    risks = stakes.risks(np.column_stack([stakes.lead_time, np.full(len(near), calendar.horizon), near]))
    lead_time_risk, risk_if_left, near_risk = map(pl.Series, risks.T)
    danger, planned = near_risk * pl.col("failure_cost"), pl.col("planned_cost")
    return parts.with_columns(
        lead_time_risk=lead_time_risk,
        risk_if_left=risk_if_left,
        is_failing=(lead_time_risk >= 0.5) & (planned < pl.col("failure_cost")),
        is_in_danger=danger >= planned,
        may_join_visit=danger >= planned - pl.col("visit_cost"),
        # A case stays open at half the danger that could have opened it.
        is_in_some_danger=2 * danger >= planned - pl.col("visit_cost"),
    )


def _with_cases(parts: pl.DataFrame, times: Floats, gains: Floats) -> pl.DataFrame:
    """A part has a case if a job pays or it had one. Another of its machine's may join a visit, and so get one."""
    best = pl.Series(gains.max(axis=1))
    is_needed = (parts["is_in_danger"] & (best > 0)) | parts["is_failing"]
    hold, calm_readings = dates.holds(parts, times, gains, is_needed.to_numpy())
    return (
        parts.with_columns(best_gain=best, is_needed=is_needed, hold=hold, calm_readings=calm_readings)
        .with_columns(
            wants_job=pl.col("is_needed") | pl.col("has_case"),
            has_recovered=(pl.col("calm_readings") >= dates.LASTING_READINGS)
            & ~pl.col("is_needed")
            & pl.col("has_case"),
        )
        .with_columns(
            is_kept=pl.col("wants_job")
            | ((pl.col("wants_job") & ~pl.col("has_recovered")).any().over("unit_id") & (best > -pl.col("visit_cost")))
        )
    )


def _offers(
    parts: pl.DataFrame, prospects: dates.Prospects, times: Floats, gains: Floats, calendar: Calendar
) -> _Offers:
    machine, hold = machines_of(parts), parts["hold"].to_numpy()

    def held(times: Floats) -> Floats:
        return np.where(times == prospects.standing[:, None], hold[:, None], 0)

    own_dates, best = dates.best_in_each_period(times, gains + held(times), calendar)
    visit_dates = dates.visit_dates(own_dates, best, machine)
    shared, best = visit_dates[machine], best - held(own_dates)
    is_led = (shared != own_dates).any(axis=1)
    best[is_led] = prospects[is_led].gains(shared[is_led])

    visit_costs = np.where(shared == prospects.stop[:, None], 0, prospects.visit_cost[:, None])
    # A part that only joins a visit must not be the cause of one.
    offered = np.where(parts["wants_job"].to_numpy()[:, None], best + held(shared), np.minimum(best, 0))
    offered[parts["has_recovered"].to_numpy()] = -np.inf
    inducements = np.subtract(offered, best, out=np.zeros(best.shape), where=np.isfinite(offered))
    is_first = np.diff(machine, prepend=-1) > 0
    return _Offers(parts, offered + visit_costs, visit_costs[is_first], visit_dates, inducements)
