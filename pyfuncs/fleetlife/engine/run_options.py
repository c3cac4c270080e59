"""A run's options, and what it knows of its readings, as the graph reads them."""

from typing import TYPE_CHECKING, Any

import polars as pl
from duckdb import DuckDBPyConnection

from fleetlife import sizes
from fleetlife.config import DEFAULT_HORIZON
from fleetlife.config.phrases import ALWAYS
from fleetlife.intake.rows.walking import age_ever_falls

if TYPE_CHECKING:
    from fleetlife.engine.sources import Sources


def run_options(sources: "Sources", connection: DuckDBPyConnection) -> pl.DataFrame:
    """The one row of `intake_options`."""
    config, recipe = sources.config, sources.recipe
    has_age = recipe.layout.age_column is not None
    gaps = f"select count(age) < count(*) from ({sources.readings})"
    sides = filter(None, (sources.history, sources.fleet))
    has_falls = has_age and any(age_ever_falls(connection, f"({records.readings})") for records in sides)
    options: dict[str, tuple[Any, Any]] = {
        "run_id": (sources.run_id, pl.String),
        "model_version": (sources.model_version, pl.Int32),
        "methods": (list(sources.methods), pl.List(pl.String)),
        "horizon": (config.horizon or recipe.horizon, pl.Float64),
        "scaled_default_horizon": (DEFAULT_HORIZON, pl.Float64),
        "risk_horizons": (list(config.risk_horizons), pl.List(pl.Float64)),
        "alert_window": (config.alert_window, pl.Int32),
        "health_index": (recipe.health_index, pl.String),
        "clock": (recipe.clock, pl.String),
        "smoothing_spans": (list(recipe.smoothing_spans), pl.List(pl.Float64)),
        "time_is_date": (recipe.layout.time_is_date, pl.Boolean),
        "by_part": (recipe.layout.by_part, pl.Boolean),
        "has_signals": (bool(recipe.layout.signals), pl.Boolean),
        "has_labels": (bool(recipe.layout.labels), pl.Boolean),
        "has_age_column": (has_age, pl.Boolean),
        "has_age_gaps": (has_age and connection.execute(gaps).fetchall()[0][0], pl.Boolean),
        "has_meter_falls": (has_falls, pl.Boolean),
        "has_rests": ((config.running or recipe.layout.running) not in (None, ALWAYS), pl.Boolean),
        "latest_time": (sources.watch.latest_time, pl.Float64),
        "usual_interval": (recipe.layout.cadence, pl.Float64),
        "stale_after": (config.span("stale_after", is_dated=recipe.layout.time_is_date), pl.Float64),
        "max_missing_share": (config.max_missing_share, pl.Float64),
        "few_failures": (sizes.FEW_FAILURES, pl.Int32),
        "component_count": (sizes.COMPONENTS, pl.Int32),
        "sampled_readings": (sizes.SAMPLED_READINGS, pl.Int32),
        "most_sampled_units": (sizes.MOST_SAMPLED_UNITS, pl.Int32),
        "fewest_sampled_units": (sizes.FEWEST_SAMPLED_UNITS, pl.Int32),
        "drift_sample": (sizes.DRIFT_SAMPLE, pl.Int32),
        "validates": (sources.validates, pl.Boolean),
        "backtests": (sources.backtests, pl.Boolean),
        "thins_health_history": (sources.thins_health_history, pl.Boolean),
    }
    return pl.DataFrame([pl.Series(name, [value], kind) for name, (value, kind) in options.items()])
