"""Says in a planner's words why each job has its date, or has none."""

import polars as pl

from fleetlife.planning.offers import IS_CALLED
from fleetlife.planning.schedule import KEEPS_DATE
from fleetlife.planning.situation import Situation
from fleetlife.planning.terms import STOP
from fleetlife.planning.urgency import FAILED_PART


def reason(situation: Situation) -> pl.Expr:
    """For the rows of a `WorkPlan`."""
    calendar, period, wanted, advice = situation.calendar, pl.col("period"), pl.col("wanted_period"), pl.col("advice")
    by_then = pl.lit("within the plan's periods")
    if calendar.today is not None:
        by_then = pl.format("by {}", calendar.local_date_of(pl.lit(calendar.today + calendar.horizon)))
    companions, has_failed = pl.len().over("unit_id", "due_in") - 1, pl.col("status") == FAILED_PART
    hurry = (
        pl.when(has_failed)
        .then(pl.lit("It has failed, and is not yet replaced."))
        .when(KEEPS_DATE & (pl.col("standing_advice") == "stop_now"))
        .then(pl.lit("It is still to be stopped."))
        .when(pl.col("call") != STOP)
        .then(pl.lit("Today is its cheapest date, though it is not booked and so is costed as an emergency."))
        .otherwise(pl.format("Its chance of failing before a booking could be kept is {}.", chance("lead_time_risk")))
    )
    accepted = pl.format("which accepts a chance of {} that it fails first.", chance("risk_accepted"))
    is_provisional = ~pl.col("is_firm") & pl.col("due_in").is_not_null()
    sentences = [
        (advice == "stop_now", hurry),
        (advice == "expedite", pl.lit("It falls within the lead time, so it is costed as an emergency.")),
        (advice == "too_late", pl.lit("It will probably fail within the lead time, and a stop costs no less.")),
        (advice == "no_room", pl.format("There is no room in period {}, or in another that would help.", wanted)),
        ((advice == "no_room") & pl.col("is_failing"), pl.lit("It is about to fail: take it out of service.")),
        ((advice == "watch") & ~pl.col("is_quiet"), pl.lit("It needs no job on tonight's readings.")),
        (pl.col("is_quiet"), pl.lit("It was inspected and found sound, and has not got worse since.")),
        (pl.col("pinned_in").is_not_null(), pl.format("A planner pinned its date, {}", accepted)),
        (pl.col("not_before") > 0, pl.format("A planner deferred it, {}", accepted)),
        (is_provisional, pl.lit("It need not be booked yet, and later readings may move it.")),
        (pl.col("due_time") < pl.col("now"), pl.lit("It is overdue.")),
        (period < wanted, pl.format("Brought forward from period {}, which is full.", wanted)),
        (period > wanted, pl.format("Put off from period {}, which is full.", wanted)),
        (pl.col("due_in") == pl.col("stop_in"), pl.lit("It falls in the machine's planned stop.")),
        (period.is_not_null() & (companions == 1), pl.lit("It shares a visit with another part.")),
        (period.is_not_null() & (companions > 1), pl.format("It shares a visit with {} other parts.", companions)),
        (IS_CALLED & (advice == "schedule_maintenance"), pl.lit("Waiting longer to book is not worth the risk.")),
        (~has_failed, pl.format("If left, its chance of failing {} is {}.", by_then, chance("risk_if_left"))),
        ((pl.col("status") != "ok") & ~has_failed, pl.format("The forecast is weaker ({}).", "status")),
    ]
    return pl.concat_str((pl.when(holds).then(words) for holds, words in sentences), separator=" ", ignore_nulls=True)


def chance(column: str) -> pl.Expr:
    value = pl.col(column)
    return (
        pl.when(value < 0.01)
        .then(pl.lit("under 1%"))
        .when(value > 0.99)
        .then(pl.lit("over 99%"))
        .otherwise(pl.format("{}%", (100 * value).round().cast(pl.Int32)))
    )


def span(age: pl.Expr, situation: Situation) -> pl.Expr:
    """An age or a remaining life, to three figures."""
    rounded = pl.when(age >= 100).then(age.round()).otherwise(age.round_sig_figs(3).round(4))
    figure = rounded.cast(pl.String).str.strip_suffix(".0")
    return (figure + " days").replace("1 days", "1 day") if situation.ages_are_days else figure


def date_of(due_in: pl.Expr, situation: Situation) -> pl.Expr:
    calendar = situation.calendar
    if calendar.today is None:
        return pl.when(due_in == 0).then(pl.lit("now")).otherwise("in " + span(due_in * calendar.age_rate, situation))
    return pl.format("on {}", calendar.local_date_of(calendar.today + due_in))
