"""The options for decisions, as the graph reads them."""

import polars as pl

from fleetlife.config import Config

AMOUNTS = (
    "planned_cost",
    "stop_cost",
    "failure_cost",
    "lead_time",
    "schedule_within",
    "stop_within",
    "inspection_risk",
    "discount_rate",
    "outlook_period",
)


def decision_options(config: Config) -> pl.DataFrame:
    """The one row of `intake_decision_options`."""
    schema = {"policy": pl.String, **dict.fromkeys(AMOUNTS, pl.Float64)}
    row = pl.DataFrame({name: [getattr(config, name)] for name in schema}, schema=schema)
    return row.with_columns(spans_in_days=pl.Series([config.spans_in_days], dtype=pl.List(pl.String)))
