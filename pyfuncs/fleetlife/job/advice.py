"""Hands the night's forecasts to `planning`, and publishes what it makes of them."""

import json

import numpy as np
import polars as pl

from fleetlife.database import read_frame
from fleetlife.errors import InputError
from fleetlife.intake.names import find_name
from fleetlife.job.planner_tables import read_tables
from fleetlife.lifecycle.memory import fleet_since
from fleetlife.methods.survival import failure_count_table
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.planning import cases
from fleetlife.planning.batches import batches
from fleetlife.planning.calendar import LAST_DAY, Calendar
from fleetlife.planning.lookup import ATTRIBUTE
from fleetlife.planning.night import plan_night
from fleetlife.planning.parts import on_calendar, with_given_usage
from fleetlife.planning.situation import Situation
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.parts import new_part_lives, part_distributions
from fleetlife.warehouse.run import Run

SITE_NAMES = ("site", "site_id", "site_name", "plant", "depot", "location", "workshop", "region", "area")
IS_PLANNED = pl.col("forecast").is_not_null() & (pl.col("status") != "stale")


def publish_plan(run: Run) -> None:
    """Call it once a night, after the forecasts and `units` are final."""
    model, lives = run.needed_model(), run.read("fleet_lives")
    in_service, quantiles = _parts_in_service(run, model)
    situation = _situation(run, model, in_service.filter(IS_PLANNED))
    book = _open_book(run, in_service, lives)
    if run.config.usage is not None:
        _publish_usage(run, model, with_given_usage(run.read("unit_usage"), in_service, situation))
    parts = on_calendar(in_service, run.read("unit_usage"), situation).filter(IS_PLANNED)
    for table, rows in plan_night(parts, quantiles, lives, book, situation).items():
        run.put(table, rows)
    run.write(book.cases, run.state / "cases.parquet")
    _publish_failure_counts(run, model, in_service, situation.calendar)


def _parts_in_service(run: Run, model: StoredModel) -> tuple[pl.DataFrame, Floats]:
    """Each part's `age`, `status`, `last_reading_time` and attributes, in order; and the planned ones' quantiles."""
    by_part = model.recipe.layout.by_part
    table, part = ("part_forecasts", pl.col("part")) if by_part else ("rul_forecasts", pl.lit(None, pl.String))
    readings = run.read(table).select("unit_id", "last_reading_time", part=part)
    parts = part_distributions(run.state).with_row_index("forecast")
    quantiles = parts.drop_in_place("quantiles")
    parts = parts.with_columns(pl.when(quantiles.is_not_null()).then("forecast"))
    ids, *others = run.read("units").iter_columns()
    units = pl.DataFrame([ids, *(column.cast(pl.String).alias(ATTRIBUTE + column.name) for column in others)])
    parts = parts.join(readings, on=cases.KEY, nulls_equal=True).join(units, on="unit_id", how="left").sort(cases.KEY)
    return parts, _quantiles_of(parts.filter(IS_PLANNED), quantiles)


def _quantiles_of(parts: pl.DataFrame, forecasts: pl.Series) -> Floats:
    """A row for each of the `parts`."""
    matrix, places = np.empty((len(parts), len(LEVELS))), np.full(len(forecasts), -1)
    places[parts["forecast"].to_numpy()] = np.arange(len(parts))
    for rows in batches(len(forecasts)):
        is_wanted = places[rows] >= 0
        matrix[places[rows][is_wanted]] = quantile_matrix(forecasts[rows])[is_wanted]
    return matrix


def _situation(run: Run, model: StoredModel, parts: pl.DataFrame) -> Situation:
    layout, latest = model.recipe.layout, run.manifest["latest_time"]
    if run.config.usage is not None and not (layout.time_is_date and layout.age_column):
        raise InputError("--usage turns a meter's hours or cycles into dates, so it needs dates and --age-column.")
    settings, tables = run.read("decision_settings").row(0, named=True), read_tables(run)
    age_rate, scale = model.read("clock")["age_rate"].item(), model.read("time_scale").row(0, named=True)
    fitted = new_part_lives(model)
    lives = dict(zip(fitted["part"], quantile_matrix(fitted["quantiles"]), strict=True))
    keys = tables["capacity"].keys if "capacity" in tables else []
    site = next(filter(None, (*keys, *(find_name(ATTRIBUTE + name, parts.columns) for name in SITE_NAMES))), None)
    run.manifest["site_column"] = site and site.removeprefix(ATTRIBUTE)
    return Situation(
        run.config,
        settings,
        tables,
        Calendar(settings["outlook_period"] / age_rate, age_rate, latest if layout.time_is_date else None),
        latest_time=latest,
        site_column=site,
        typical_life=model.typical_life,
        lives_learned=scale["failure_count"] or scale["life_count"],
        new_lives={part: lives[part if part in lives else None] for part in parts["part"].unique().sort()},
        note=run.progress.note,
    )


def _open_book(run: Run, in_service: pl.DataFrame, lives: pl.DataFrame) -> cases.CaseBook:
    """The cases as the last run left them, less those that tonight's readings and events have closed."""
    path = run.state / "cases.parquet"
    stored = [read_frame(path)] if path.exists() else []
    book = cases.CaseBook(pl.concat([cases.SCHEMA.to_frame(), *stored], how="diagonal"), run.id, run.moment)
    book.withdraw(pl.col("opened_run_id") < fleet_since(run))
    book.close_ended(in_service, lives)
    return book


def _publish_usage(run: Run, model: StoredModel, usage: pl.DataFrame) -> None:
    """It moves the published dates of failure too."""
    run.put("unit_usage", usage)
    day = f"least(last_reading_time + rul_mean / usage, {LAST_DAY})"
    date = f"if(rul_mean is null or usage = 0, null, make_timestamp(round({day} * 86400)::bigint * 1000000))"
    for table in ("rul_forecasts", "part_forecasts")[: 1 + model.recipe.layout.by_part]:
        redated = f"forecasts.* replace ({date} as expected_failure_at)"
        run.rewrite(table, f"select {redated} from {table} as forecasts join unit_usage using (unit_id)")


def _publish_failure_counts(run: Run, model: StoredModel, in_service: pl.DataFrame, calendar: Calendar) -> None:
    by_age, life = json.loads(model.read("survival_model")["model"].item()), model.typical_life
    ages, period = in_service.remove(status="stale")["age"].to_numpy(), calendar.length * calendar.age_rate
    run.put("failure_counts", pl.DataFrame(failure_count_table(by_age, ages / life, period / life)))
