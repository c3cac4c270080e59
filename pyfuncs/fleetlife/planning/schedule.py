"""Tonight's plan: from each part's call, forecast, terms and standing date to the jobs that fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import quantile_at
from fleetlife.planning.assignment import assign, booked, one_more_slot
from fleetlife.planning.batches import batches, whole_machines
from fleetlife.planning.calendar import PERIODS, Calendar
from fleetlife.planning.dates import job_costs
from fleetlife.planning.offers import IS_CALLED, IS_FIXED, Offers, machines_of, offers_of
from fleetlife.planning.spreading import spread
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import STOP
from fleetlife.planning.visits import UNPLANNED, Jobs
from fleetlife.planning.workshops import Workshops
from fleetlife.processes import release_memory

# To even out a busy workshop's days, a job that is called for may take on this much more risk.
SPREADING_RISK = 0.01

DUE, PERIOD = pl.col("due_in"), pl.col("period")
KEEPS_DATE = DUE.eq(pl.col("standing_in")).fill_null(False)
_HAS_CASE = pl.col("wants_job") | DUE.is_not_null()


@dataclass(frozen=True)
class WorkPlan:
    # The parts that have a case tonight, each with its job, if it has one. `row` is its place among all the parts.
    jobs: pl.DataFrame
    # Each is workshops × periods. `taken` are the slots of jobs whose dates were not the plan's to choose.
    booked: np.ndarray
    taken: np.ndarray
    without_room: np.ndarray
    one_more_slot_saves: Floats
    # For each workshop, the share by which the best plan might save more than this one.
    gaps: Floats


def plan_work(parts: pl.DataFrame, quantiles: Floats, calendar: Calendar, workshops: Workshops) -> WorkPlan:
    """`parts` are in order of `unit_id`, with the columns that `night.plan_night` gives them."""
    parts = _with_standing_dates(parts, calendar)
    stakes = Stakes.of(parts, quantiles)
    offered, plan = _in_periods(parts, stakes, calendar, workshops)
    release_memory()
    # In one piece, or Polars would copy the whole frame each time that it met a column of one piece.
    cases = offered.rechunk().hstack(plan.jobs).filter(_HAS_CASE)
    del offered
    cases = _appraised(_spread_out(cases, stakes, workshops), stakes)
    return replace(plan, jobs=cases.with_columns(advice=_ADVICE, is_firm=_IS_FIRM, is_early=_IS_EARLY))


def _in_periods(
    parts: pl.DataFrame, stakes: Stakes, calendar: Calendar, workshops: Workshops
) -> tuple[pl.DataFrame, WorkPlan]:
    """The parts that may get a job, and a plan whose `jobs` hold only the periods and dates of those."""
    shape = workshops.slots.shape
    offered, gains, visit_costs, visit_dates = _offers(parts, stakes, calendar, workshops)
    parts = offered.select("unit_id", "workshop", "fixed_in", "wants_job").rechunk()
    jobs = Jobs(gains, machines_of(parts), visit_costs)

    workshop, fixed_in = parts["workshop"].to_numpy().astype(np.int64), parts["fixed_in"].to_numpy()
    fixed = np.where(fixed_in <= calendar.horizon, calendar.period_of(np.nan_to_num(fixed_in)), UNPLANNED)
    taken = workshops.held + booked(fixed, workshop, shape)
    machine_workshop = workshop[np.flatnonzero(np.diff(jobs.machine, prepend=-1))]
    periods, gaps = assign(jobs, machine_workshop, np.maximum(workshops.slots - taken, 0))
    wanted = np.where(np.isinf(workshops.slots)[workshop].all(axis=1), periods, jobs.best_at(np.zeros(PERIODS))[0])

    def dates_in(chosen: np.ndarray) -> pl.Expr:
        return pl.coalesce("fixed_in", pl.when(pl.Series(chosen != UNPLANNED)).then(visit_dates[jobs.machine, chosen]))

    dated = parts.select(
        period=pl.Series(np.maximum(periods, fixed) + 1).replace(0, None),
        wanted_period=pl.Series(wanted + 1).replace(0, None),
        due_in=dates_in(periods),
        wanted_in=dates_in(wanted),
    )
    has_case = parts.hstack(dated).select(_HAS_CASE).to_series().to_numpy()
    return offered, WorkPlan(
        dated,
        taken + booked(periods, workshop, shape),
        taken,
        booked(np.where(has_case & (periods == UNPLANNED), wanted, UNPLANNED), workshop, shape),
        one_more_slot(jobs, periods, machine_workshop, shape[0]),
        gaps,
    )


def _offers(parts: pl.DataFrame, stakes: Stakes, calendar: Calendar, workshops: Workshops) -> Offers:
    """Until the slots are given out, no machine bears on another, so they are taken in batches."""
    ordinary = np.array([rota.ordinary_times for rota in workshops.rotas])
    offered, arrays, filled = [], np.empty((3, len(parts), PERIODS)), [0, 0, 0]
    for rows in whole_machines(machines_of(parts)):
        own, *values = offers_of(parts[rows], stakes[rows], ordinary, calendar)
        offered.append(own)
        for place, value in enumerate(values):
            arrays[place, filled[place] : filled[place] + len(value)] = value
            filled[place] += len(value)
    return Offers(pl.concat(offered), *(array[:count] for array, count in zip(arrays, filled, strict=True)))


def _with_standing_dates(parts: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Keeps the dates that still stand, and fixes those that lie beyond the last period."""
    standing, was_firm = pl.col("standing_in"), pl.col("was_firm")
    # A provisional date binds nobody. It goes once the job is called for, or would have to be booked without a call.
    # But a job that lack of room brought forward is booked when its time comes, or its slot would pass unused.
    last_chance = pl.when("was_early").then("lead_time").otherwise("next_lead")
    stands = (was_firm | (~IS_CALLED & (standing >= last_chance))) & (standing.clip(0) >= pl.col("not_before"))
    booking = pl.when(stands & was_firm).then(standing.clip(0))
    # What was booked for a date can be had by then.
    lead_time = pl.min_horizontal("lead_time", booking)
    first = pl.max_horizontal(pl.coalesce(booking, lead_time), "not_before")
    is_booked = (pl.col("call") != STOP) & ~pl.col("is_failing") & (IS_CALLED | booking.is_not_null())
    is_far = (first > calendar.horizon) & ~pl.col("is_quiet")
    is_far &= is_booked | ((pl.col("not_before") > calendar.horizon) & (IS_CALLED | pl.col("has_case")))
    return parts.with_columns(
        standing_in=pl.when(stands & (standing <= calendar.horizon)).then(standing.clip(0)),
        was_firm=booking.is_not_null(),
        lead_time=pl.min_horizontal(lead_time, pl.col("pinned_in").clip(0)),
        fixed_in=pl.coalesce(pl.col("pinned_in").clip(0), pl.when(is_far).then(first)),
    )


def _own_stakes(cases: pl.DataFrame, stakes: Stakes) -> Iterator[tuple[slice, Stakes]]:
    """A batch at a time, since a large plan's quantiles are too many to copy whole."""
    places = cases["row"].to_numpy()
    return ((rows, stakes[places[rows]]) for rows in batches(len(places)))


def _spread_out(cases: pl.DataFrame, stakes: Stakes, workshops: Workshops) -> pl.DataFrame:
    """An ordinary job may come earlier in its period. One that is called for may come later, where slots are few."""
    due, tolerated = cases["due_in"].fill_null(0).to_numpy(), np.empty(len(cases))
    for rows, own in _own_stakes(cases, stakes):
        age = quantile_at(own.quantiles, own.risks(due[rows, None])[:, 0] + SPREADING_RISK)
        tolerated[rows] = (age - own.delay) / np.maximum(own.usage, 1e-12)
    is_busy = pl.Series(np.isfinite(workshops.slots[cases["workshop"].to_numpy()]).any(axis=1))
    is_set = (
        KEEPS_DATE | IS_FIXED | DUE.eq(pl.col("stop_in")).fill_null(False) | (pl.col("lead_time") > DUE) | (DUE == 0)
    )
    bookable = pl.when(pl.col("next_lead") <= DUE, ~IS_CALLED).then("next_lead").otherwise("lead_time")
    latest = pl.max_horizontal(DUE, pl.Series(tolerated))
    bounded = cases.with_columns(
        earliest=pl.when(is_set).then(np.inf).otherwise(pl.max_horizontal(bookable, "not_before")),
        latest=pl.when(IS_CALLED & is_busy).then(latest).otherwise(DUE),
    )
    return cases.with_columns(spread(bounded, workshops.rotas))


def _appraised(cases: pl.DataFrame, stakes: Stakes) -> pl.DataFrame:
    """Adds what each job risks and saves, on tonight's forecast alone."""
    times, has_job = cases.select("due_in", "wanted_in").fill_null(0).to_numpy(), DUE.is_not_null()
    risks, costs = np.empty((2, *times.shape))
    for rows, own in _own_stakes(cases, stakes):
        risks[rows] = own.risks(times[rows])
        costs[rows] = job_costs(own, times[rows], risks[rows])
    visits = pl.when(DUE.eq(pl.col("stop_in"))).then(0).otherwise(1 / pl.len().over("unit_id", "due_in"))
    avoided = pl.col("cost_if_left") - pl.Series(costs[:, 0]) + pl.col("visit_cost") * (1 - visits)
    is_steered = pl.col("pinned_in").is_not_null() | (pl.col("not_before") > 0)
    return cases.with_columns(
        risk_until_due=pl.when(has_job).then(risks[:, 0]),
        risk_until_wanted=pl.when(pl.col("wanted_in").is_not_null()).then(risks[:, 1]),
        risk_accepted=pl.when(has_job & is_steered).then(risks[:, 0]),
        expected_cost_avoided=pl.when(has_job).then(avoided),
        expected_cost_forgone=pl.when(~has_job).then(pl.col("best_gain").clip(0)),
    )


_ADVICE = (
    pl.when("has_recovered")
    .then(None)
    .when(DUE.is_null() & pl.col("wanted_period").is_not_null())
    .then(pl.lit("no_room"))
    .when(DUE.is_null() & IS_CALLED & ~pl.col("is_quiet"))
    .then(pl.lit("too_late"))
    .when(DUE.is_null())
    .then(pl.lit("watch"))
    .when(IS_FIXED)
    .then(pl.lit("schedule_maintenance"))
    .when((DUE == 0) & (pl.col("call") == STOP))
    .then(pl.lit("stop_now"))
    .when(KEEPS_DATE)
    .then("standing_advice")
    .when(pl.col("lead_time") <= DUE)
    .then(pl.lit("schedule_maintenance"))
    .when(DUE > 0)
    .then(pl.lit("expedite"))
    .otherwise(pl.lit("stop_now"))
)
_IS_EARLY = (pl.col("wanted_period") > PERIOD) | (KEEPS_DATE & pl.col("was_early"))
# A job is firm if it is called for, was booked, or is due before a later night could book it.
_IS_FIRM = ~pl.col("is_quiet") & pl.any_horizontal(
    IS_CALLED,
    pl.col("pinned_in").is_not_null(),
    pl.col("was_firm") & (KEEPS_DATE | IS_FIXED),
    (pl.col("next_lead") - 1e-9 > DUE).fill_null(False),
)
