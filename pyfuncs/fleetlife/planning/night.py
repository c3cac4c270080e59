"""One night's tables of what is coming and what to do about it: the plan, and all that is a view of it."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np
import polars as pl

from fleetlife.catalogue import published_tables
from fleetlife.planning import cases, notes, spares
from fleetlife.planning.actions import PART_COLUMNS, maintenance_actions
from fleetlife.planning.batches import in_words
from fleetlife.planning.fleet import Fleet
from fleetlife.planning.offers import machines_of
from fleetlife.planning.outlook import failure_outlook
from fleetlife.planning.parts import COSTS, on_working_days, with_terms
from fleetlife.planning.reasons import reason
from fleetlife.planning.replacing import with_repairs
from fleetlife.planning.schedule import WorkPlan, plan_work
from fleetlife.planning.shortage import plan_summary
from fleetlife.planning.situation import Situation
from fleetlife.planning.stakes import Stakes
from fleetlife.planning.urgency import FAILED_PART, with_calls
from fleetlife.planning.workshops import Workshops, with_workshops
from fleetlife.processes import release_memory
from fleetlife.wording import few

# The chance of failing before a planned stop from which each verdict holds.
VERDICTS = {"will_not_last": 0.5, "at_risk": 0.1, "will_last": 0.0}

# What the cases, the outlooks and the actions read of the parts once the jobs are planned.
_STILL_NEEDED = {*PART_COLUMNS, *COSTS, *(field.name for field in fields(Stakes)[1:])}
_STILL_NEEDED |= {"status", "site", "case_id", "comment", "is_dismissed", "stop_in", "stop_time", "usual_lead"}

Tables = dict[str, pl.DataFrame]


class Night(NamedTuple):
    tables: Tables
    # The notes to remember, and the costs for which some part has only a placeholder.
    notes: pl.DataFrame
    placeholders: list[str]
    # Each part's costs and lead time.
    terms: pl.DataFrame


def plan_night(fleet: Fleet, book: cases.CaseBook, kept_notes: pl.DataFrame, situation: Situation) -> Night:
    """The `book` is changed."""
    calendar, quantiles = situation.calendar, fleet.quantiles
    parts, repair_records = with_repairs(with_terms(fleet.parts.with_row_index("row"), situation), fleet.repairs)
    parts, workshops = _ready_to_plan(parts, fleet, book, situation)
    given = situation.tables.get("notes")
    kept_notes = notes.updated(kept_notes, given.rows if given else None, parts, book, situation.note)
    parts = on_working_days(notes.heeded(parts, kept_notes), workshops.rotas, "not_before")
    placeholders = [name for name in COSTS if parts[f"lacks_{name}"].any()]
    plan = plan_work(parts, quantiles, calendar, workshops)
    tables = {"repair_records": repair_records, "plan_summary": plan_summary(parts, plan, workshops, calendar)}
    jobs = plan.jobs.with_columns(due_time=cases.DUE_TIME)
    jobs = jobs.with_columns(reason=in_words(jobs, reason(situation)).rechunk())
    tables["work_periods"] = _load(plan, workshops, situation)
    # A large fleet's parts and jobs are let go of as soon as they have served.
    del plan
    parts = parts.select(pl.selectors.by_name(_STILL_NEEDED))
    jobs = book.record(parts, jobs.with_columns(call="own_call"))

    if len(doomed := jobs.filter(pl.col("risk_accepted") >= 0.5)):
        situation.note(f"These will probably fail before the date that --notes gave them: {few(doomed['case_id'])}.")
    kept_notes, tables["work_plan"] = notes.with_cases(kept_notes, jobs), _work(jobs, situation)
    jobs = jobs.select("row", "advice", "is_firm", "due_in", "risk_accepted", "risk_until_due")
    due_at = calendar.date_of(pl.col("due_time"))
    tables["maintenance_cases"] = book.cases.with_columns(is_open=cases.IS_OPEN, due_at=due_at)
    dates = parts.select("row").join(jobs, on="row", how="left", maintain_order="left")
    dated, stakes = parts.hstack(dates.select("due_in", "risk_until_due")), Stakes.of(parts, quantiles)
    tables |= {"stop_risks": _stop_risks(dated, stakes, situation), **_outlooks(dated, stakes, situation)}
    release_memory()
    tables["maintenance_actions"] = maintenance_actions(fleet.units, parts, jobs, situation)
    return Night(tables, kept_notes, placeholders, parts.select(*cases.KEY, *COSTS, lead_time="usual_lead"))


def _ready_to_plan(
    parts: pl.DataFrame, fleet: Fleet, book: cases.CaseBook, situation: Situation
) -> tuple[pl.DataFrame, Workshops]:
    """The parts with their workshop, their case as it stood, and their call."""
    calendar = situation.calendar
    parts, workshops = with_workshops(parts, book.absent(parts, situation.latest_time), situation)
    parts = parts.with_columns(usual_lead="lead_time", next_lead=pl.col("lead_time") + calendar.interval)
    parts = on_working_days(parts, workshops.rotas, "lead_time")
    parts = parts.with_columns(next_lead=pl.max_horizontal("next_lead", pl.col("lead_time") + calendar.interval))
    parts = book.remembered(cases.with_beginnings(on_working_days(parts, workshops.rotas, "next_lead"), fleet.lives))
    risks = Stakes.of(parts, fleet.quantiles).risks(np.array([calendar.horizon]))
    return with_calls(parts.with_columns(risk_if_left=risks[:, 0]), fleet.quantiles, situation), workshops


def _work(jobs: pl.DataFrame, situation: Situation) -> pl.DataFrame:
    calendar, due = situation.calendar, pl.col("due_in")
    jobs = jobs.with_columns(due_in=due * calendar.age_rate, due_at=calendar.date_of(pl.col("now") + due))
    published = pl.selectors.by_name([each.name for each in published_tables()["work_plan"].columns], require_all=False)
    order = "due_in", "expected_cost_avoided"
    return jobs.select(published).sort(order, descending=[False, True], nulls_last=True, maintain_order=True)


def _load(plan: WorkPlan, workshops: Workshops, situation: Situation) -> pl.DataFrame:
    load = workshops.cells.with_columns(
        capacity=pl.Series(workshops.slots.ravel()).replace(np.inf, None),
        jobs=plan.booked.ravel(),
        jobs_without_room=plan.without_room.ravel(),
        one_more_slot_saves=plan.one_more_slot_saves.ravel(),
    )
    return load.join(situation.calendar.periods(), on="period", maintain_order="left")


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
    new_lives = {part: situation.new_life(part) for part in parts["part"].unique().sort()}
    periods, steps = calendar.periods(), spares.steps_for(calendar, list(new_lives.values()))
    risks = stakes.risks(calendar.ends(steps))
    np.maximum.accumulate(risks, axis=1, out=risks)
    # A part that has already failed needs its spare, but is no failure to come.
    is_running = (parts["status"] != FAILED_PART).to_numpy()[:, None]
    failures = failure_outlook(risks[:, steps - 1 :: steps] * is_running, machines_of(parts), learned)
    demands = []
    for part, life in new_lives.items():
        alike = parts.select("row", "usage", "due_in", "risk_until_due").filter(parts["part"].eq_missing(part))
        own = risks if len(alike) == len(parts) else risks[alike["row"].to_numpy()]
        demand = spares.spares_outlook(alike, own, life, calendar, level, learned)
        demands.append(periods.hstack(demand).with_columns(part=pl.lit(part, pl.String), service_level=level))
    return {
        "fleet_outlook": periods.hstack(failures),
        "spares_outlook": pl.concat(demands) if demands else pl.DataFrame(),
    }
