import polars as pl

from fleetlife.bridge.methods import forecast_on_paths
from fleetlife.methods import trend

DETAILS = {"limiting_signal": pl.String, "curve": pl.String}


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    options, signals = dbt.ref("intake_options"), dbt.ref("intake_signals")
    paths = dbt.ref("cutoff_paths").filter("purpose != 'training'")
    return forecast_on_paths(trend, options, signals, dbt.ref("trend_model"), paths, DETAILS)
