"""Hands the night's forecasts to `planning`, and publishes what it makes of them."""

import json
from dataclasses import replace
from pathlib import Path

import polars as pl

from fleetlife.database import read_frame
from fleetlife.errors import InputError
from fleetlife.intake.names import find_name
from fleetlife.job.planner_tables import read_tables
from fleetlife.job.terms import warn_of_terms
from fleetlife.lifecycle.memory import fleet_since
from fleetlife.methods.survival import failure_count_table
from fleetlife.planning import cases, notes
from fleetlife.planning.calendar import LAST_DAY, Calendar
from fleetlife.planning.fleet import Fleet, with_failed_parts
from fleetlife.planning.lookup import ATTRIBUTE
from fleetlife.planning.night import plan_night
from fleetlife.planning.parts import with_given_usage
from fleetlife.planning.shortage import shortage_in_words
from fleetlife.planning.situation import Clock, Situation
from fleetlife.planning.urgency import FAILED_PART
from fleetlife.processes import release_memory
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.parts import part_distributions
from fleetlife.warehouse.run import Run
from fleetlife.wording import few

SITE_NAMES = ("site", "site_id", "site_name", "plant", "depot", "location", "workshop", "region", "area")
# In the work folder: each part's costs and lead time tonight, which price the ledger.
PART_TERMS = "part_terms.parquet"
_OF_LIVES = ("outcome", "start_time", "end_time", "end_age")
# Each published date of failure, and the remaining life that it is the date of.
FAILURE_DATES = {"expected_failure_at": "rul_mean"} | {f"failure_{p}_at": f"rul_{p}" for p in ("p05", "p50", "p95")}


def publish_plan(
    run: Run, unit_risks: pl.DataFrame, chain_calls: pl.DataFrame, repairs: pl.LazyFrame | None = None
) -> None:
    """Call it once a night, after the forecasts and `units` are final, with the rows of those three models."""
    model, lives = run.needed_model(), run.read("fleet_lives").select(*cases.KEY, *_OF_LIVES)
    parts = _parts_in_service(run, model, lives)
    situation = _situation(run, model, parts.columns)
    book = _open_book(run, parts, lives)
    if run.config.usage is not None:
        _publish_usage(run, model, with_given_usage(run.read("unit_usage"), parts.drop("quantiles"), situation))
    _publish_failure_counts(run, model, parts, situation.calendar)
    units = run.read("rul_forecasts").select("unit_id", "status").join(unit_risks, on="unit_id", maintain_order="left")
    fleet = replace(Fleet.of(parts, units, lives, run.read("unit_usage"), chain_calls, situation), repairs=repairs)
    del parts
    release_memory()
    night = plan_night(fleet, book, _stored(run.state / "notes.parquet", notes.SCHEMA), situation)
    del fleet, lives, units
    for table, rows in night.tables.items():
        run.put(table, rows.with_columns(run_id=pl.lit(run.id)))
    run.write(book.cases, run.state / "cases.parquet")
    run.write(night.notes, run.state / "notes.parquet")
    run.write(night.terms, run.warehouse.work / PART_TERMS)
    _note_repairs(run, night.tables["repair_records"])
    warn_of_terms(run, shortage_in_words(night.tables["plan_summary"]), night.placeholders)


def _note_repairs(run: Run, records: pl.DataFrame) -> None:
    verdicts = {
        "fails_more": "fail more than their like",
        "is_cheaper_to_replace": "are cheaper to replace than to repair",
    }
    for column, words in verdicts.items() if len(records) else ():
        if len(units := records.filter(column)["unit_id"].unique(maintain_order=True)):
            run.progress.note(f"{len(units):,} units {words}: {few(units)}. See repair_records.")


def _parts_in_service(run: Run, model: StoredModel, lives: pl.DataFrame) -> pl.DataFrame:
    """Each part's `age`, `status`, `last_reading_time`, `quantiles` and attributes."""
    by_part = model.recipe.layout.by_part
    table, part = ("part_forecasts", pl.col("part")) if by_part else ("rul_forecasts", pl.lit(None, pl.String))
    published = run.read(table).select("unit_id", "last_reading_time", "status", part=part)
    parts = part_distributions(run.state)
    quantiles = parts.drop_in_place("quantiles")
    parts = parts.drop("status").join(published, on=cases.KEY, how="left", nulls_equal=True, maintain_order="left")
    parts = with_failed_parts(parts.with_columns(quantiles), lives)
    ids, *others = run.read("units").iter_columns()
    units = pl.DataFrame([ids, *(column.cast(pl.String).alias(ATTRIBUTE + column.name) for column in others)])
    return parts.hstack(
        parts.select("unit_id").join(units, on="unit_id", how="left", maintain_order="left").drop("unit_id")
    )


def _situation(run: Run, model: StoredModel, columns: list[str]) -> Situation:
    layout, latest = model.recipe.layout, run.manifest["latest_time"]
    if run.config.usage is not None and not (layout.time_is_date and layout.age_column):
        raise InputError("--usage turns a meter's hours or cycles into dates, so it needs dates and --age-column.")
    tables = read_tables(run)
    keys = {key for option in ("capacity", "days_off") if option in tables for key in tables[option].keys}
    if len(keys) > 1:
        raise InputError(
            "--capacity and --days-off go by different columns of --units. Use one, such as site, in both."
        )
    site = next(filter(None, (*keys, *(find_name(ATTRIBUTE + name, columns) for name in SITE_NAMES))), None)
    run.manifest["site_column"] = site and site.removeprefix(ATTRIBUTE)
    clock = Clock(latest, layout.time_is_date, layout.age_column is not None, _since_last_plan(run, latest))
    situation = Situation.of(run.config, run.read("decision_settings"), model.read, clock, run.progress.note)
    return replace(situation, tables=tables, site_column=site)


def _since_last_plan(run: Run, latest: float | None) -> float | None:
    """By the fleet's clock. A second run on the same readings is no later plan."""
    earlier = [time for time in run.manifest.get("planned_at", []) if latest is not None and time < latest][-1:]
    run.manifest["planned_at"] = [] if latest is None else [*earlier, latest]
    return latest - earlier[0] if latest is not None and earlier else None


def _stored(path: Path, schema: pl.Schema) -> pl.DataFrame:
    """With the columns that an earlier release did not keep."""
    return pl.concat([schema.to_frame(), *([read_frame(path)] if path.exists() else [])], how="diagonal")


def _open_book(run: Run, in_service: pl.DataFrame, lives: pl.DataFrame) -> cases.CaseBook:
    """The cases as the last run left them, less those that tonight's readings and events have closed."""
    book = cases.CaseBook(_stored(run.state / "cases.parquet", cases.SCHEMA), run.id, run.moment)
    if run.manifest.get("fleet_since") == run.id:
        (run.state / "notes.parquet").unlink(missing_ok=True)
    book.withdraw(pl.col("opened_run_id") < fleet_since(run))
    book.close_ended(in_service, lives)
    return book


def _publish_usage(run: Run, model: StoredModel, usage: pl.DataFrame) -> None:
    """It moves the published dates of failure too."""
    run.put("unit_usage", usage)
    dates = ", ".join(
        f"if({life} is null or usage = 0, null, make_timestamp("
        f"round(least(last_reading_time + {life} / usage, {LAST_DAY}) * 86400)::bigint * 1000000)) as {name}"
        for name, life in FAILURE_DATES.items()
    )
    for table in ("rul_forecasts", "part_forecasts")[: 1 + model.recipe.layout.by_part]:
        redated = f"forecasts.* replace ({dates})"
        run.rewrite(table, f"select {redated} from {table} as forecasts join unit_usage using (unit_id)")


def _publish_failure_counts(run: Run, model: StoredModel, in_service: pl.DataFrame, calendar: Calendar) -> None:
    by_age, life = json.loads(model.read("survival_model")["model"].item()), model.typical_life
    running = in_service.select(pl.col("age").filter(~pl.col("status").is_in(["stale", FAILED_PART])))
    ages, period = running.to_series().to_numpy(), calendar.length * calendar.age_rate
    run.put("failure_counts", pl.DataFrame(failure_count_table(by_age, ages / life, period / life)))
