"""Says what a lack of room costs: the failures to expect with the plan and with room enough, and what is enough."""

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.planning.calendar import PERIODS, Calendar
from fleetlife.planning.offers import IS_CALLED, IS_FIXED
from fleetlife.planning.schedule import WorkPlan
from fleetlife.planning.workshops import Workshops


def plan_summary(parts: pl.DataFrame, plan: WorkPlan, workshops: Workshops, calendar: Calendar) -> pl.DataFrame:
    """One row for each workshop.

    A part that is not called for fails only if its readings miss that, or give warning when no slot is left.
    """
    columns = (
        "row",
        "risk_until_due",
        "risk_until_wanted",
        "risk_accepted",
        "period",
        "wanted_period",
        "is_firm",
        "advice",
    )
    rows = parts.select("row", "workshop", "call", "missed_share", "risk_if_left", "is_quiet")
    rows = rows.join(plan.jobs.select(columns), on="row", how="left")
    is_watched = ~IS_CALLED & pl.col("risk_accepted").is_null()
    is_behind = (pl.col("period").fill_null(PERIODS + 1) > pl.col("wanted_period")).fill_null(False)

    def failures(risk: str, is_warned: pl.Expr) -> pl.Expr:
        exposure = pl.min_horizontal(risk, "risk_if_left")
        return (exposure * pl.when(is_warned).then("missed_share").otherwise(1)).sum()

    warnings = (pl.col("risk_if_left") * (1 - pl.col("missed_share"))).filter(
        is_watched & pl.col("wanted_period").is_null()
    )
    sums = rows.group_by("workshop").agg(
        jobs=pl.col("risk_until_due").count(),
        firm_jobs=(pl.col("is_firm") & pl.col("risk_until_due").is_not_null()).sum(),
        jobs_without_room=(pl.col("advice") == "no_room").sum(),
        expected_failures=failures("risk_until_due", is_watched & ~is_behind),
        expected_failures_with_room=failures("risk_until_wanted", is_watched),
        warnings=warnings.sum(),
    )
    numbers = pl.select(workshop=pl.int_range(len(workshops.slots), dtype=pl.UInt32))
    sums = numbers.join(sums, on="workshop", how="left", maintain_order="left").fill_null(0)
    spare = np.maximum(workshops.slots - plan.booked, 0).sum(axis=1)
    needed = _enough(plan, workshops, sums["warnings"].to_numpy(), calendar)
    return sums.with_columns(
        site=workshops.cells["site"].gather_every(PERIODS),
        expected_failures=pl.col("expected_failures") + (pl.col("warnings") - pl.Series(spare)).clip(0),
        capacity_needed=needed,
        optimality_gap=plan.gaps,
    )


def _enough(plan: WorkPlan, workshops: Workshops, warnings: Floats, calendar: Calendar) -> Floats:
    """The least capacity with which no job is later than it wants, nor an emergency (Hall's condition).

    The jobs that `warnings` will bring are taken to come evenly.
    """
    jobs = plan.jobs.drop_nulls("wanted_period").remove(IS_FIXED)
    last = jobs["wanted_period"].to_numpy() - 1
    first = np.minimum(calendar.period_of(jobs["lead_time", "not_before"].max_horizontal().to_numpy()), last)
    # Workshops × first period × last period, and then the jobs that must lie within each such span.
    spans = np.zeros((len(warnings), PERIODS, PERIODS))
    np.add.at(spans, (jobs["workshop"].to_numpy(), first, last), 1)
    spans[:, range(PERIODS), range(PERIODS)] += plan.taken
    spans[:, 0] += warnings[:, None] / PERIODS
    within = spans[:, ::-1].cumsum(axis=1)[:, ::-1].cumsum(axis=2)
    room = np.pad(workshops.room.cumsum(axis=1), ((0, 0), (1, 0)))
    room = room[:, None, 1:] - room[:, :-1, None]
    return np.ceil(np.divide(within, room, out=np.zeros(room.shape), where=room > 0).max(axis=(1, 2), initial=0) - 0.05)


def shortage_in_words(summary: pl.DataFrame) -> str | None:
    """None where room enough would save no job and less than half a failure."""
    short = summary.filter(
        (pl.col("expected_failures") - pl.col("expected_failures_with_room") >= 0.5) | (pl.col("jobs_without_room") > 0)
    )
    if short.is_empty():
        return None
    enough = ", ".join(
        f"{needed:,.0f}" + (f" at {site}" if site else "")
        for site, needed in short["site", "capacity_needed"][:8].rows()
    )
    failures, with_room, left = (
        summary["expected_failures", "expected_failures_with_room", "jobs_without_room"].sum().row(0)
    )
    return (
        f"The workshop is short of room: {failures:,.1f} failures are expected under this plan, against "
        f"{with_room:,.1f} with room enough. A capacity of {enough} would be enough. Jobs without a slot: {left:,}."
    )
