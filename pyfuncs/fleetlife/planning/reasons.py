"""Says in a planner's words why each job has its date, or has none."""

from datetime import datetime, timedelta

import polars as pl

from fleetlife.planning.calendar import LAST_DAY, PERIODS, Calendar
from fleetlife.planning.schedule import KEEPS_DATE


def reason(calendar: Calendar) -> pl.Expr:
    """For the rows of a `WorkPlan`."""
    if calendar.today is None:
        by_then = f"within {PERIODS} periods"
    else:
        by_then = f"by {datetime(1970, 1, 1) + timedelta(min(calendar.today + calendar.horizon, LAST_DAY)):%Y-%m-%d}"
    period, wanted, advice = pl.col("period"), pl.col("wanted_period"), pl.col("advice")
    companions = pl.len().over("unit_id", "period") - 1
    hurry = (
        pl.when(KEEPS_DATE)
        .then(pl.lit("It is still to be stopped."))
        .otherwise(pl.format("Its chance of failing before a booking could be kept is {}.", _chance("lead_time_risk")))
    )
    sentences = [
        (advice == "stop_now", hurry),
        (advice == "expedite", pl.lit("It falls within the lead time, so it is costed as an emergency.")),
        (advice == "too_late", pl.lit("It will probably fail within the lead time, and a stop costs no less.")),
        (advice == "no_room", pl.format("There is no room in period {}, or in another that would help.", wanted)),
        ((advice == "no_room") & pl.col("is_failing"), pl.lit("It is about to fail: take it out of service.")),
        (KEEPS_DATE & (pl.col("earlier_due_time") < pl.col("now")), pl.lit("It is overdue.")),
        (period < wanted, pl.format("Brought forward from period {}, which is full.", wanted)),
        (period > wanted, pl.format("Put off from period {}, which is full.", wanted)),
        (pl.col("due_in") == pl.col("stop_in"), pl.lit("It falls in the machine's planned stop.")),
        (period.is_not_null() & (companions == 1), pl.lit("It shares a visit with another part.")),
        (period.is_not_null() & (companions > 1), pl.format("It shares a visit with {} other parts.", companions)),
        (pl.lit(True), pl.format("If left, its chance of failing {} is {}.", pl.lit(by_then), _chance("risk_if_left"))),
        (pl.col("status") != "ok", pl.format("The forecast is weaker ({}).", "status")),
    ]
    return pl.concat_str((pl.when(holds).then(words) for holds, words in sentences), separator=" ", ignore_nulls=True)


def _chance(column: str) -> pl.Expr:
    chance = pl.col(column)
    return (
        pl.when(chance < 0.01)
        .then(pl.lit("under 1%"))
        .when(chance > 0.99)
        .then(pl.lit("over 99%"))
        .otherwise(pl.format("{}%", (100 * chance).round().cast(pl.Int32)))
    )
