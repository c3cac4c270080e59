"""Gives each part in service its place on the calendar, and its terms."""

import numpy as np
import polars as pl

from fleetlife.config.decisions import VISIT_SHARE
from fleetlife.errors import InputError
from fleetlife.planning.lookup import next_stops, own_amounts
from fleetlife.planning.rota import Rota
from fleetlife.planning.situation import Situation
from fleetlife.planning.stakes import renewal_rate

COSTS = ("planned_cost", "stop_cost", "failure_cost")
TERMS = (*COSTS, "visit_cost", "lead_time", "criticality")


def with_given_usage(usage: pl.DataFrame, parts: pl.DataFrame, situation: Situation) -> pl.DataFrame:
    """The rows of `unit_usage`, where what the user gives replaces what was measured."""
    units, table = parts.unique("unit_id"), situation.tables.get("usage")
    given = own_amounts(table, units, ["usage"], situation.note)["usage"] if table else pl.lit(situation.config.usage)
    return usage.join(units.select("unit_id", given=given), on="unit_id", how="left").select(
        "unit_id",
        usage=pl.coalesce("given", "usage"),
        basis=pl.when(pl.col("given").is_null()).then("basis").otherwise(pl.lit("given")),
    )


def on_calendar(parts: pl.DataFrame, usage: pl.DataFrame, situation: Situation) -> pl.DataFrame:
    """Adds `now`, `usage`, `delay`, `stop_time` and `stop_in`. Without a shared clock, `now` is each part's own."""
    latest, read = situation.latest_time, pl.col("last_reading_time")
    parts = parts.join(usage.select("unit_id", "usage"), on="unit_id", maintain_order="left")
    if latest is None:
        parts = parts.with_columns(now=read, usage=pl.lit(situation.calendar.age_rate), delay=0.0)
    else:
        parts = parts.with_columns(now=pl.lit(latest), delay=(latest - read).clip(0) * pl.col("usage"))
    stops = next_stops(situation.tables.get("planned_stops"), parts, situation.note)
    return parts.with_columns(stops).with_columns(stop_in=pl.col("stop_time") - pl.col("now"))


def with_terms(parts: pl.DataFrame, situation: Situation) -> pl.DataFrame:
    """Adds the costs and the lead time: each part's own, or else the run's. `lacks_` marks each placeholder."""
    config, settings = situation.config, vars(situation.terms)
    planned = pl.col("planned_cost").fill_null(settings["planned_cost"])

    def cost(name: str, default: float) -> pl.Expr:
        """One that is given nowhere keeps its proportion to the part's own planned cost."""
        given = getattr(config, name)
        return pl.col(name).fill_null(planned * default / settings["planned_cost"] if given is None else given)

    terms = own_amounts(situation.tables.get("costs"), parts, TERMS, situation.note).select(
        *((pl.col(name).is_null() & (getattr(config, name) is None)).alias(f"lacks_{name}") for name in COSTS),
        planned_cost=planned,
        stop_cost=cost("stop_cost", settings["stop_cost"]),
        failure_cost=cost("failure_cost", settings["failure_cost"]) * pl.col("criticality").fill_null(1),
        visit_cost=cost("visit_cost", VISIT_SHARE * settings["planned_cost"]),
        lead_time=pl.col("lead_time").fill_null(settings["lead_time"]) / situation.calendar.age_rate,
    )
    parts = parts.hstack(terms)
    for unit, visit, whole in parts.filter(pl.col("visit_cost") > planned)[
        "unit_id", "visit_cost", "planned_cost"
    ].rows():
        raise InputError(
            f"A visit to {unit!r} costs {visit:g}, which is more than the planned cost of {whole:g} that includes it. "
            "Lower the visit cost, or raise the planned cost."
        )
    if parts["part"].count():
        parts = parts.with_columns(pl.col("visit_cost").min().over("unit_id"))
    kinds = parts.select("part", "planned_cost", "failure_cost").unique()
    rates = np.empty(len(kinds))
    for part in kinds["part"].unique():
        is_alike = kinds["part"].eq_missing(part).to_numpy()
        costs = (kinds[name].to_numpy()[is_alike] for name in kinds.columns[1:])
        rates[is_alike] = renewal_rate(situation.new_life(part), *costs)
    return parts.join(kinds.with_columns(cost_rate=rates), on=kinds.columns, nulls_equal=True, maintain_order="left")


def on_working_days(parts: pl.DataFrame, rotas: list[Rota], *times: str) -> pl.DataFrame:
    """Each of these `times`, unless it is the present, moves on to when the part's crew is next at work."""
    moved, rota = parts.select(times).to_numpy(writable=True), parts["rota"].to_numpy()
    for number in np.unique(rota):
        own = moved[rota == number]
        moved[rota == number] = np.where(own > 0, rotas[number].next_open(own), own)
    return parts.with_columns(pl.from_numpy(moved, list(times), orient="row"))
