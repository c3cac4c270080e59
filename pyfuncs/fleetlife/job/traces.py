"""Publishes `sensor_traces`: the most urgent units' own readings, thinned, in the user's names and units."""

import polars as pl

from fleetlife.database import literal, parquet
from fleetlife.intake.layout import signal_columns
from fleetlife.job.levels import counts_of_events, publish_levels, with_regimes
from fleetlife.report.urgency import DETAILED, RANKED
from fleetlife.warehouse.fleet_store import FleetStore
from fleetlife.warehouse.model import StoredModel
from fleetlife.warehouse.run import Run

# Up to so many signals are all traced. Of more, a unit gets the best few and those that its forecast names.
ALL_SIGNALS, BEST_SIGNALS = 10, 4
# The last tenth of a trace is kept more finely than the rest.
RECENT_SHARE, RECENT_POINTS, EARLIER_POINTS = 0.1, 40, 80
# A trace reaches back over the present life, and over so many typical lives, so that it shows the last repairs.
TYPICAL_LIVES = 2


def publish_traces(run: Run, model: StoredModel) -> None:
    publish_levels(run, model)
    if not model.recipe.layout.signals or run.read("units").is_empty():
        run.put("sensor_traces", pl.DataFrame())
        return
    for table in ("rul_forecasts", "maintenance_actions", "work_plan", "units", "fleet_lives"):
        run.connection.execute(f"create or replace temp view {table} as from {parquet(run.path_of(table))}")
    reach = TYPICAL_LIVES * model.typical_life / model.read("clock")["age_rate"].item()
    spans = run.connection.sql(f"""
        select
            unit_id,
            max(end_time) as until,
            greatest(min(start_time), least(min(start_time) filter (outcome = 'running'), until - {reach})) as since
        from fleet_lives semi join (from ({RANKED}) where turn <= {DETAILED}) using (unit_id) group by unit_id
    """).pl()
    wanted = _signals_of(run, model, spans.select("unit_id"))
    thinned = _thinned(run, model, run.scratch(spans), set(wanted["signal"]))
    dated = "make_timestamp(round(time * 86400)::bigint * 1000000)" if model.recipe.layout.time_is_date else "null"
    run.rewrite(
        "sensor_traces",
        f"""
        select
            unit_id, signal, time, {dated}::timestamp as read_at, value, measure, regime::int as regime,
            null::varchar as run_id
        from ({thinned}) join {run.scratch(wanted)} using (unit_id, signal)
        where isfinite(value) order by unit_id, signal, time
        """,
    )


def _signals_of(run: Run, model: StoredModel, units: pl.DataFrame) -> pl.DataFrame:
    """Each unit's signals to trace, with the `measure` that their cells stated."""
    layout, shown = model.recipe.layout, list(model.recipe.layout.signals)
    if len(shown) > ALL_SIGNALS:
        best = model.read("signal_ranking").sort("signal_rank")["signal"][:BEST_SIGNALS]
        shown = [*best, *(limit.signal for limit in layout.limits)]
    named = f"""
        select unit_id, signal from {parquet(run.path_of("forecast_drivers"))}
        union all select unit_id, subject from {parquet(run.path_of("data_findings"))} where origin = 'fleet'
        union all select unit_id, signal from {parquet(run.path_of("data_quality"))}
        where origin = 'fleet' and is_ongoing
    """
    own = run.connection.sql(f"from ({named}) semi join {run.scratch(units)} using (unit_id)").pl()
    wanted = pl.concat([units.join(pl.DataFrame({"signal": shown}, {"signal": pl.String}), how="cross"), own]).unique()
    measure = pl.col("signal").replace_strict(layout.measures, default=None, return_dtype=pl.String)
    return wanted.filter(pl.col("signal").is_in(layout.signals)).with_columns(measure=measure)


def _thinned(run: Run, model: StoredModel, spans: str, signals: set[str]) -> str:
    """A query for one real reading of each signal in each stretch of a span: the last, or of a count the highest.

    They are as they were given, before any finding set them aside, so that they can be held against the gauge.
    """
    counts = counts_of_events(model)
    columns = {column: name for column, name in signal_columns(model.recipe.layout).items() if name in signals}
    picks = [
        f"max({{value: {column}::double, time: time}}) filter ({column} is not null) as {column}"
        if name in counts
        else f"{{value: arg_max({column}, time)::double, time: max(time) filter ({column} is not null)}} as {column}"
        for column, name in columns.items()
    ]
    readings = (
        f"from ({FleetStore(run).given_readings()}) join {spans} using (unit_id) where time between since and until"
    )
    return f"""
        with placed as (
            select *, (until - time) / nullif(until - since, 0) as back from ({with_regimes(readings, model)})
        ),
        stretches as (
            select unit_id, regime, {", ".join(picks)}
            from placed
            group by unit_id, regime, floor(
                least(back / {RECENT_SHARE}, 1) * {RECENT_POINTS}
                + greatest(back - {RECENT_SHARE}, 0) * {EARLIER_POINTS}
            )
        )
        select
            unit_id, regime, unnest([{", ".join(map(literal, columns.values()))}]::varchar[]) as signal,
            unnest([{", ".join(f"{column}.time" for column in columns)}]::double[]) as time,
            unnest([{", ".join(f"{column}.value" for column in columns)}]::double[]) as value
        from stretches
    """
