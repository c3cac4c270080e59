"""Gathers what the plan must know of each part in service: its forecast, its place on the calendar, and its terms."""

import numpy as np
import polars as pl

from fleetlife.address import Place
from fleetlife.config.decisions import VISIT_SHARE
from fleetlife.decisions.batches import batches
from fleetlife.decisions.calendar import LAST_DAY, Calendar
from fleetlife.decisions.cases import KEY
from fleetlife.decisions.stakes import renewal_rate
from fleetlife.errors import InputError
from fleetlife.job.plan_tables import TERMS, next_stops, own_amounts, with_attributes
from fleetlife.numerics.arrays import Floats
from fleetlife.numerics.distribution import LEVELS
from fleetlife.numerics.lists import quantile_matrix
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.parts import new_part_lives, part_distributions
from fleetlife.warehouse.run import Run

NewLives = dict[str | None, Floats]


def calendar_of(run: Run, model: StoredModel) -> Calendar:
    age_rate = model.read("clock")["age_rate"].item()
    today = run.manifest["latest_time"] if model.recipe.layout.time_is_date else None
    return Calendar(run.read("decision_settings")["outlook_period"].item() / age_rate, age_rate, today)


def parts_in_service(run: Run, model: StoredModel) -> tuple[pl.DataFrame, pl.Series]:
    """Each part's `age`, `status` and `last_reading_time`, in order of unit and part; and quantiles, by `forecast`."""
    by_part = model.recipe.layout.by_part
    table, part = ("part_forecasts", pl.col("part")) if by_part else ("rul_forecasts", pl.lit(None, pl.String))
    readings = run.read(table).select("unit_id", "last_reading_time", part=part)
    parts = part_distributions(run.state).with_row_index("forecast")
    quantiles = parts.drop_in_place("quantiles")
    parts = parts.with_columns(pl.when(quantiles.is_not_null()).then("forecast"))
    return with_attributes(run, parts.join(readings, on=KEY, nulls_equal=True).sort(KEY)), quantiles


def quantiles_of(parts: pl.DataFrame, forecasts: pl.Series) -> Floats:
    """A row for each of the `parts`."""
    matrix, places = np.empty((len(parts), len(LEVELS))), np.full(len(forecasts), -1)
    places[parts["forecast"].to_numpy()] = np.arange(len(parts))
    for rows in batches(len(forecasts)):
        is_wanted = places[rows] >= 0
        matrix[places[rows][is_wanted]] = quantile_matrix(forecasts[rows])[is_wanted]
    return matrix


def new_lives(model: StoredModel, parts: pl.DataFrame) -> NewLives:
    """The quantiles of the life of a new part of each kind that is in service."""
    fitted = new_part_lives(model)
    lives: NewLives = dict(zip(fitted["part"], quantile_matrix(fitted["quantiles"]), strict=True))
    return {part: lives[part if part in lives else None] for part in parts["part"].unique().sort()}


def on_calendar(run: Run, model: StoredModel, parts: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Adds `now`, `usage`, `delay`, `stop_time` and `stop_in`. Without a shared clock, `now` is each part's own."""
    latest, read = run.manifest["latest_time"], pl.col("last_reading_time")
    parts = parts.join(_usage(run, model, parts).select("unit_id", "usage"), on="unit_id", maintain_order="left")
    if latest is None:
        parts = parts.with_columns(now=read, usage=pl.lit(calendar.age_rate), delay=0.0)
    else:
        parts = parts.with_columns(now=pl.lit(latest), delay=(latest - read).clip(0) * pl.col("usage"))
    return parts.with_columns(next_stops(run, parts)).with_columns(stop_in=pl.col("stop_time") - pl.col("now"))


def with_terms(run: Run, parts: pl.DataFrame, calendar: Calendar, lives: NewLives) -> pl.DataFrame:
    """Adds the costs and the lead time: each part's own, or else the run's."""
    config, settings = run.config, run.read("decision_settings").row(0, named=True)
    planned = pl.col("planned_cost").fill_null(settings["planned_cost"])

    def cost(name: str, default: float) -> pl.Expr:
        """One that is given nowhere keeps its proportion to the part's own planned cost."""
        given = getattr(config, name)
        return pl.col(name).fill_null(planned * default / settings["planned_cost"] if given is None else given)

    terms = own_amounts(run, "costs", parts, TERMS).select(
        planned_cost=planned,
        stop_cost=cost("stop_cost", settings["stop_cost"]),
        failure_cost=cost("failure_cost", settings["failure_cost"]) * pl.col("criticality").fill_null(1),
        visit_cost=cost("visit_cost", VISIT_SHARE * settings["planned_cost"]),
        lead_time=pl.col("lead_time").fill_null(settings["lead_time"]) / calendar.age_rate,
    )
    parts = parts.hstack(terms)
    for unit, visit, whole in parts.filter(pl.col("visit_cost") > planned)[
        "unit_id", "visit_cost", "planned_cost"
    ].rows():
        raise InputError(
            f"A visit to {unit!r} costs {visit:g}, which is more than the planned cost of {whole:g} that includes it. "
            "Lower the visit cost, or raise the planned cost."
        )
    if run.needed_model().recipe.layout.by_part:
        parts = parts.with_columns(pl.col("visit_cost").min().over("unit_id"))
    kinds = parts.select("part", "planned_cost", "failure_cost").unique()
    rates = np.empty(len(kinds))
    for part, life in lives.items():
        is_alike = kinds["part"].eq_missing(part).to_numpy()
        rates[is_alike] = renewal_rate(life, *(kinds[name].to_numpy()[is_alike] for name in kinds.columns[1:]))
    return parts.join(kinds.with_columns(cost_rate=rates), on=kinds.columns, nulls_equal=True, maintain_order="left")


def _usage(run: Run, model: StoredModel, parts: pl.DataFrame) -> pl.DataFrame:
    """The rows of `unit_usage`. What the user gives replaces them, and moves the published dates of failure."""
    given, layout, usage = run.config.usage, model.recipe.layout, run.read("unit_usage")
    if given is not None and not (layout.time_is_date and layout.age_column):
        raise InputError("--usage turns a meter's hours or cycles into dates, so it needs dates and --age-column.")
    units = parts.unique("unit_id")
    own = own_amounts(run, "usage", units, ["usage"])["usage"]
    if given is None:
        return usage
    units = units.select("unit_id", given=own if isinstance(given, Place) else pl.lit(given))
    usage = usage.join(units, on="unit_id", how="left").select(
        "unit_id",
        usage=pl.coalesce("given", "usage"),
        basis=pl.when(pl.col("given").is_null()).then("basis").otherwise(pl.lit("given")),
    )
    run.put("unit_usage", usage)
    day = f"least(last_reading_time + rul_mean / usage, {LAST_DAY})"
    date = f"if(rul_mean is null or usage = 0, null, make_timestamp(round({day} * 86400)::bigint * 1000000))"
    for table in ("rul_forecasts", "part_forecasts")[: 1 + layout.by_part]:
        redated = f"forecasts.* replace ({date} as expected_failure_at)"
        run.rewrite(table, f"select {redated} from {table} as forecasts join unit_usage using (unit_id)")
    return usage
