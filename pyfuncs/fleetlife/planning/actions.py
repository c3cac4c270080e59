"""Reads each machine's action off the plan, and says why in a planner's words."""

import numpy as np
import polars as pl

from fleetlife.planning.batches import in_words
from fleetlife.planning.doubts import doubt
from fleetlife.planning.reasons import chance, date_of, span
from fleetlife.planning.situation import Situation
from fleetlife.planning.terms import ACTIONS, CONTINUE, SCHEDULE, STOP
from fleetlife.planning.urgency import FAILED_PART

ACTION, ADVICE, STATUS = pl.col("action"), pl.col("advice"), pl.col("status")
# A part that should be stopped is stopped even if the workshop has no room to mend it.
_ACTION = (
    pl.when((ADVICE == "stop_now") | ((ADVICE == "no_room") & ((pl.col("call") == STOP) | pl.col("is_failing"))))
    .then(STOP)
    .when(pl.col("part_status") == FAILED_PART)
    .then(STOP)
    .when("is_firm")
    .then(SCHEDULE)
    .otherwise(CONTINUE)
)
PART_COLUMNS = (
    *("row", "unit_id", "part", "call", "policy", "rul_p50", "now", "note", "is_failing"),
    *("lead_time_risk", "planned_cost", "stop_cost", "failure_cost"),
)


def maintenance_actions(
    units: pl.DataFrame, parts: pl.DataFrame, jobs: pl.DataFrame, situation: Situation
) -> pl.DataFrame:
    """One row for each of the `units`, which are as in `unit_risks`. A machine has its most urgent part's action."""
    failing = pl.col("lead_time_risk") * pl.col("failure_cost")
    cost = (
        pl.when(action=STOP)
        .then("stop_cost")
        .otherwise(failing + (ACTION == SCHEDULE) * (1 - pl.col("lead_time_risk")) * pl.col("planned_cost"))
    )
    most_urgent = (
        parts.select(*PART_COLUMNS, part_status="status")
        .join(jobs.select("row", "advice", "is_firm", "due_in", "risk_accepted"), on="row", how="left")
        .with_columns(action=_ACTION)
        .with_columns(expected_cost=cost.sum().over("unit_id"))
        .sort("action", "lead_time_risk", "part")
        .unique("unit_id", keep="last")
        .drop("lead_time_risk")
    )
    rows = units.join(most_urgent, on="unit_id", how="left", maintain_order="left")
    is_unknown = ACTION.is_null()
    return rows.select(
        "unit_id",
        action=ACTION.fill_null(CONTINUE).replace_strict(dict(enumerate(ACTIONS)), return_dtype=pl.String),
        reason=in_words(rows, _reason(situation)),
        policy=pl.col("policy").fill_null(situation.policy),
        lead_time_risk=pl.when(~is_unknown).then("lead_time_risk"),
        expected_cost="expected_cost",
        next_inspection_in=pl.when(is_unknown | (ACTION == STOP)).then(0.0).otherwise("next_inspection_in"),
    )


def _reason(situation: Situation) -> pl.Expr:
    def given(time: float) -> pl.Expr:
        return span(pl.lit(np.float64(time)), situation)

    terms, due = situation.terms, date_of(pl.col("due_in"), situation)
    grounds = {
        ("thresholds", CONTINUE): pl.format(", above the {} at which to schedule.", given(terms.schedule_within)),
        ("thresholds", SCHEDULE): pl.format(", within the {} at which to schedule.", given(terms.schedule_within)),
        ("thresholds", STOP): pl.format(", within the {} at which to stop.", given(terms.stop_within)),
        (None, CONTINUE): pl.lit(", and at these costs it pays to wait for more readings before booking."),
        (None, SCHEDULE): pl.lit(", and waiting any longer to book is not worth the risk."),
        (None, STOP): pl.lit(", and stopping is expected to cost less than waiting for a booking."),
    }
    ground = pl.coalesce(
        *(
            pl.when(pl.col("policy") == policy if policy else True, action=action, call=action).then(words)
            for (policy, action), words in grounds.items()
        ),
        pl.lit("."),
    )
    life = pl.format(
        "Median remaining life{} is {}{}",
        pl.format(" of {}", "part").fill_null(""),
        span(pl.col("rul_p50"), situation),
        ground,
    )
    sentences = [
        (pl.lit(True), life),
        (
            pl.lit(True),
            pl.format(
                "The chance of failure within the lead time of {} is {}.",
                given(terms.lead_time),
                chance("lead_time_risk"),
            ),
        ),
        (ADVICE == "no_room", pl.lit("The workshop has no room for its job.")),
        (ADVICE == "too_late", pl.lit("No booking can be kept in time.")),
        (ACTION == SCHEDULE, pl.format("Its job is due {}.", due)),
        (ACTION == CONTINUE, pl.format("A provisional job {} need not be booked yet.", due)),
        (pl.lit(True), pl.format("A planner chose that date, and so accepted a risk of {}.", chance("risk_accepted"))),
        (pl.col("note") == "inspected", pl.lit("It was inspected and found sound, and has not got worse since.")),
        (pl.col("note") == "dismiss", pl.lit("Its case was dismissed, and it has not got worse since.")),
        (pl.col("policy") != situation.policy, pl.lit("The Markov chain cannot place it, so the thresholds decide.")),
        (STATUS != "ok", pl.format("The forecast is weaker ({}): {}.", STATUS, doubt(STATUS))),
    ]
    return (
        pl.when(pl.col("part_status") == FAILED_PART)
        .then(pl.format("Its {} has failed, and no event says that it was replaced. Replace it, or log that.", "part"))
        .when(ACTION.is_null() & (STATUS == "stale"))
        .then(
            pl.lit("It has stopped reporting, so its forecast is out of date. Find out whether it is still in service.")
        )
        .when(ACTION.is_null())
        .then(pl.format("There is no forecast ({}), so nothing shows that it is safe. Inspect it now.", STATUS))
        .otherwise(
            pl.concat_str((pl.when(holds).then(words) for holds, words in sentences), separator=" ", ignore_nulls=True)
        )
    )
