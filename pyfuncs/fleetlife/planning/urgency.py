"""Gives each part in service its call tonight, by the run's policy, and what its readings can be counted on for."""

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import quantile_at
from fleetlife.planning import policies
from fleetlife.planning.backtest import Paths
from fleetlife.planning.calls import NEAR_FUTURE, Signs
from fleetlife.planning.lookahead import STOPPING_LEVELS, Notice, Trials, on_terms
from fleetlife.planning.situation import Situation
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.terms import SCHEDULE, STOP

# The status of a part that has failed and is not yet replaced.
FAILED_PART = "failed_part"
NOTICE = pl.Schema(dict.fromkeys(Notice.__dataclass_fields__, pl.Float64))


def with_calls(parts: pl.DataFrame, quantiles: Floats, situation: Situation) -> pl.DataFrame:
    """`parts` have the columns of `Stakes` and of `cases.remembered`, `usual_lead`, `next_lead` and `chain_call`."""
    calendar, parts = situation.calendar, _with_notices(parts, situation)
    stakes = Stakes.of(parts, quantiles)
    near_future = NEAR_FUTURE * situation.terms.typical_life / calendar.age_rate
    signs = Signs.of(stakes, calendar.interval, parts["next_lead"].to_numpy(), near_future)
    if situation.policy == "lookahead":
        calls = signs.calls(stakes.lead_time, *(parts[name].to_numpy() for name in ("booking_level", "stopping_level")))
        parts = parts.with_columns(call=pl.Series(calls), policy=pl.lit("lookahead"))
    else:
        by_chain = pl.col("chain_call")
        parts = parts.with_columns(
            call=by_chain.fill_null(pl.Series(policies.by_thresholds(quantiles, situation.terms))),
            policy=pl.when(by_chain.is_null()).then(pl.lit("thresholds")).otherwise(pl.lit("optimal")),
        )
    marks = {"sound_for": 0.05, "lower_quartile": 0.25, "rul_p50": 0.5}
    parts = parts.with_columns(
        **{name: pl.Series(getattr(signs, name)) for name in ("lead_time_risk", "near_risk", "is_failing", "safe_for")},
        **{name: pl.Series(quantile_at(quantiles, np.full(len(parts), level))) for name, level in marks.items()},
    )
    return parts.with_columns(call=_GIVEN_ITS_BOOKING)


_BOOKED_IN = pl.when("was_firm").then("standing_in")
# A booking that will be kept in time is no emergency. One that was not kept is, if a new one would come too late.
_GIVEN_ITS_BOOKING = (
    pl.when((pl.col("status") == FAILED_PART) | ((_BOOKED_IN < 0) & (pl.col("lead_time") > pl.col("safe_for"))))
    .then(STOP)
    .when(_BOOKED_IN.is_between(0, pl.min_horizontal("safe_for", "lead_time")))
    .then(pl.col("call").clip(upper_bound=SCHEDULE))
    .otherwise("call")
    .cast(pl.Int64)
)


def _with_notices(parts: pl.DataFrame, situation: Situation) -> pl.DataFrame:
    """Parts of one kind whose terms are within a factor of two share a notice. With none, the forecast is final.

    A repairable part has none, since a notice is learned on lives that each end in a renewal.
    """
    planned = pl.col("planned_cost")
    terms = [pl.col("stop_cost") / planned, pl.col("failure_cost") / planned, pl.col("usual_lead")]
    keys = parts.select("part", "is_repairable", *(term.log(2).round() for term in terms))
    group = keys.select(pl.struct(pl.all()).rank("dense")).to_series()
    renewed = parts.with_columns(group=group).remove("is_repairable")
    usual = renewed.group_by("group").agg(pl.col("part").first(), *(term.median() for term in terms))
    paths, notices = dict[str | None, Paths](), []
    for number, part, stop_ratio, failure_ratio, lead_time in usual.rows():
        if (cases := situation.held_out.get(part, situation.held_out.get(None))) is None:
            continue
        paths[part] = paths.get(part) or Paths.of(cases)
        own = on_terms(situation.terms, stop_ratio, failure_ratio, lead_time * situation.calendar.age_rate)
        if notice := Trials(paths[part], own).notice():
            notices.append({"group": number} | vars(notice))
    learned = pl.DataFrame(notices, {"group": group.dtype, **NOTICE})
    return (
        parts.with_columns(group=group)
        .join(learned, on="group", how="left", maintain_order="left")
        .with_columns(
            pl.col("booking_level").fill_null(pl.col("cost_rate") / planned),
            pl.col("stopping_level").fill_null(STOPPING_LEVELS[0]),
            pl.col("missed_share").fill_null(1),
            pl.col("margin").fill_null(0),
            cost_rate=pl.min_horizontal("cost_rate", pl.col("renewal_rate") * planned),
        )
        .drop("group", "renewal_rate")
    )
