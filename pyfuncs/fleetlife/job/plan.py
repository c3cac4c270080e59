"""Publishes what is coming and what to do about it: the outlook, the plan, its cases and the spares."""

import json

import numpy as np
import polars as pl

from fleetlife.database import read_frame
from fleetlife.decisions import cases, spares
from fleetlife.decisions.calendar import Calendar
from fleetlife.decisions.outlook import failure_outlook
from fleetlife.decisions.planning import WorkPlan, machines_of, plan_work
from fleetlife.decisions.reasons import reason
from fleetlife.decisions.stakes import Stakes
from fleetlife.job import plan_parts
from fleetlife.job.plan_capacity import Workshops, with_workshops
from fleetlife.job.plan_parts import NewLives
from fleetlife.lifecycle.memory import fleet_since
from fleetlife.methods.survival import failure_count_table
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# The chance of failing before a planned stop from which each verdict holds.
VERDICTS = {"will_not_last": 0.5, "at_risk": 0.1, "will_last": 0.0}


def publish_plan(run: Run) -> None:
    """Call it once a night, after the forecasts and `units` are final."""
    model = run.needed_model()
    calendar, recorded = plan_parts.calendar_of(run, model), run.read("fleet_lives")
    in_service, forecasts = plan_parts.parts_in_service(run, model)
    book = _open_book(run, in_service, recorded)
    parts = plan_parts.on_calendar(run, model, in_service, calendar)
    parts = parts.filter(pl.col("forecast").is_not_null(), pl.col("status") != "stale")
    quantiles, lives = plan_parts.quantiles_of(parts, forecasts), plan_parts.new_lives(model, parts)
    del forecasts
    parts, workshops = with_workshops(run, plan_parts.with_terms(run, parts, calendar, lives), calendar)
    parts = book.remembered(cases.with_beginnings(parts, recorded))

    plan = plan_work(parts, quantiles, calendar, workshops.slots, model.typical_life)
    jobs = book.record(parts, plan.jobs.with_columns(reason=reason(calendar)))
    _publish_work(run, jobs, plan, workshops, calendar)
    run.write(book.cases, run.state / "cases.parquet")
    run.put(
        "maintenance_cases", book.cases.with_columns(is_open=cases.IS_OPEN, due_at=calendar.date_of(pl.col("due_time")))
    )

    planned = jobs.select("row", "due_in", "risk_until_due")
    parts = parts.with_row_index("row").join(planned, on="row", how="left", maintain_order="left")
    stakes = Stakes.of(parts, quantiles)
    _publish_stops(run, parts, stakes, calendar)
    _publish_outlooks(run, model, parts, stakes, calendar, lives)
    _publish_failure_counts(run, model, in_service, calendar)


def _open_book(run: Run, in_service: pl.DataFrame, lives: pl.DataFrame) -> cases.Book:
    """The cases as the last run left them, less those that tonight's readings and events have closed."""
    path = run.state / "cases.parquet"
    stored = [read_frame(path)] if path.exists() else []
    book = cases.Book(pl.concat([cases.SCHEMA.to_frame(), *stored], how="diagonal"), run.id, run.moment)
    book.withdraw(pl.col("opened_run_id") < fleet_since(run))
    book.close_ended(in_service, lives)
    return book


def _publish_work(run: Run, jobs: pl.DataFrame, plan: WorkPlan, workshops: Workshops, calendar: Calendar) -> None:
    due = pl.col("due_in")
    jobs = jobs.with_columns(due_in=due * calendar.age_rate, due_at=calendar.date_of(pl.col("now") + due))
    run.put(
        "work_plan",
        jobs.sort("due_in", "expected_cost_avoided", descending=[False, True], nulls_last=True, maintain_order=True),
    )
    load = workshops.cells.with_columns(
        capacity=pl.Series(workshops.slots.ravel()).replace(np.inf, None),
        jobs=plan.booked.ravel(),
        jobs_without_room=plan.without_room.ravel(),
        one_more_slot_saves=plan.one_more_slot_saves.ravel(),
    )
    run.put("work_periods", load.join(calendar.periods(), on="period", maintain_order="left"))
    if len(left_out := jobs.filter(advice="no_room", is_needed=True)):
        run.progress.note(
            f"{len(left_out):,} of {len(jobs):,} jobs do not fit the capacity, at an expected cost of "
            f"{left_out['expected_cost_forgone'].sum():,.1f}. One more slot would save up to "
            f"{plan.one_more_slot_saves.max():,.1f}. See work_plan and work_periods."
        )


def _publish_stops(run: Run, parts: pl.DataFrame, stakes: Stakes, calendar: Calendar) -> None:
    parts = parts.drop_nulls("stop_in")
    risk = pl.Series(stakes[parts["row"].to_numpy()].risks(parts["stop_in"].to_numpy()[:, None])[:, 0])
    parts = parts.with_columns(
        failure_probability=risk,
        verdict=pl.coalesce(pl.when(risk >= least).then(pl.lit(word)) for word, least in VERDICTS.items()),
        stop_at=calendar.date_of(pl.col("stop_time")),
        has_earlier_job=(pl.col("due_in") < pl.col("stop_in")).fill_null(False),
    )
    run.put("stop_risks", parts)
    if count := parts.filter(verdict="will_not_last")["unit_id"].n_unique():
        run.progress.note(f"{count:,} units will probably not last until their planned stop. See stop_risks.")


def _publish_outlooks(
    run: Run, model: StoredModel, parts: pl.DataFrame, stakes: Stakes, calendar: Calendar, lives: NewLives
) -> None:
    scale, periods = model.read("time_scale").row(0, named=True), calendar.periods()
    learned, level = scale["failure_count"] or scale["life_count"], run.config.service_level
    steps = spares.steps_for(calendar, list(lives.values()))
    risks = stakes.risks(calendar.ends(steps))
    np.maximum.accumulate(risks, axis=1, out=risks)
    machine = machines_of(parts)
    run.put("fleet_outlook", periods.hstack(failure_outlook(risks[:, steps - 1 :: steps], machine, learned)))
    demands = []
    for part, life in lives.items():
        alike = parts.select("row", "usage", "due_in", "risk_until_due").filter(parts["part"].eq_missing(part))
        demand = spares.spares_outlook(alike, risks[alike["row"].to_numpy()], life, calendar, level, learned)
        demands.append(periods.hstack(demand).with_columns(part=pl.lit(part, pl.String), service_level=level))
    run.put("spares_outlook", pl.concat(demands) if demands else pl.DataFrame())


def _publish_failure_counts(run: Run, model: StoredModel, in_service: pl.DataFrame, calendar: Calendar) -> None:
    by_age, life = json.loads(model.read("survival_model")["model"].item()), model.typical_life
    ages, period = in_service.remove(status="stale")["age"].to_numpy(), calendar.length * calendar.age_rate
    run.put("failure_counts", pl.DataFrame(failure_count_table(by_age, ages / life, period / life)))
