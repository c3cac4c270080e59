"""One night's tables of what is coming and what to do about it: the plan, its cases, the outlook and the spares."""

import numpy as np
import polars as pl

from fleetlife.numerics.arrays import Floats
from fleetlife.planning import cases, spares
from fleetlife.planning.outlook import failure_outlook
from fleetlife.planning.parts import with_terms
from fleetlife.planning.reasons import reason
from fleetlife.planning.schedule import WorkPlan, machines_of, plan_work
from fleetlife.planning.situation import Situation
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.workshops import Workshops, with_workshops

# The chance of failing before a planned stop from which each verdict holds.
VERDICTS = {"will_not_last": 0.5, "at_risk": 0.1, "will_last": 0.0}

Tables = dict[str, pl.DataFrame]


def plan_night(
    parts: pl.DataFrame, quantiles: Floats, lives: pl.DataFrame, book: cases.CaseBook, situation: Situation
) -> Tables:
    """`parts` are on the calendar, with a row of `quantiles` each. `lives` is `fleet_lives`. The `book` is changed."""
    calendar = situation.calendar
    parts, workshops = with_workshops(with_terms(parts, situation), situation)
    parts = book.remembered(cases.with_beginnings(parts, lives))
    plan = plan_work(parts, quantiles, calendar, workshops.slots, situation.typical_life)
    jobs = book.record(parts, plan.jobs.with_columns(reason=reason(calendar)))

    planned = jobs.select("row", "due_in", "risk_until_due")
    parts = parts.with_row_index("row").join(planned, on="row", how="left", maintain_order="left")
    stakes, due_at = Stakes.of(parts, quantiles), calendar.date_of(pl.col("due_time"))
    return {
        "maintenance_cases": book.cases.with_columns(is_open=cases.IS_OPEN, due_at=due_at),
        **_work(jobs, plan, workshops, situation),
        "stop_risks": _stop_risks(parts, stakes, situation),
        **_outlooks(parts, stakes, situation),
    }


def _work(jobs: pl.DataFrame, plan: WorkPlan, workshops: Workshops, situation: Situation) -> Tables:
    calendar, due = situation.calendar, pl.col("due_in")
    jobs = jobs.with_columns(due_in=due * calendar.age_rate, due_at=calendar.date_of(pl.col("now") + due))
    jobs = jobs.sort("due_in", "expected_cost_avoided", descending=[False, True], nulls_last=True, maintain_order=True)
    load = workshops.cells.with_columns(
        capacity=pl.Series(workshops.slots.ravel()).replace(np.inf, None),
        jobs=plan.booked.ravel(),
        jobs_without_room=plan.without_room.ravel(),
        one_more_slot_saves=plan.one_more_slot_saves.ravel(),
    )
    if len(left_out := jobs.filter(advice="no_room", is_needed=True)):
        situation.note(
            f"{len(left_out):,} of {len(jobs):,} jobs do not fit the capacity, at an expected cost of "
            f"{left_out['expected_cost_forgone'].sum():,.1f}. One more slot would save up to "
            f"{plan.one_more_slot_saves.max():,.1f}. See work_plan and work_periods."
        )
    return {"work_plan": jobs, "work_periods": load.join(calendar.periods(), on="period", maintain_order="left")}


def _stop_risks(parts: pl.DataFrame, stakes: Stakes, situation: Situation) -> pl.DataFrame:
    parts = parts.drop_nulls("stop_in")
    risk = pl.Series(stakes[parts["row"].to_numpy()].risks(parts["stop_in"].to_numpy()[:, None])[:, 0])
    parts = parts.with_columns(
        failure_probability=risk,
        verdict=pl.coalesce(pl.when(risk >= least).then(pl.lit(word)) for word, least in VERDICTS.items()),
        stop_at=situation.calendar.date_of(pl.col("stop_time")),
        has_earlier_job=(pl.col("due_in") < pl.col("stop_in")).fill_null(False),
    )
    if count := parts.filter(verdict="will_not_last")["unit_id"].n_unique():
        situation.note(f"{count:,} units will probably not last until their planned stop. See stop_risks.")
    return parts


def _outlooks(parts: pl.DataFrame, stakes: Stakes, situation: Situation) -> Tables:
    calendar, learned, level = situation.calendar, situation.lives_learned, situation.config.service_level
    periods, steps = calendar.periods(), spares.steps_for(calendar, list(situation.new_lives.values()))
    risks = stakes.risks(calendar.ends(steps))
    np.maximum.accumulate(risks, axis=1, out=risks)
    failures = failure_outlook(risks[:, steps - 1 :: steps], machines_of(parts), learned)
    demands = []
    for part, life in situation.new_lives.items():
        alike = parts.select("row", "usage", "due_in", "risk_until_due").filter(parts["part"].eq_missing(part))
        demand = spares.spares_outlook(alike, risks[alike["row"].to_numpy()], life, calendar, level, learned)
        demands.append(periods.hstack(demand).with_columns(part=pl.lit(part, pl.String), service_level=level))
    return {
        "fleet_outlook": periods.hstack(failures),
        "spares_outlook": pl.concat(demands) if demands else pl.DataFrame(),
    }
