import polars as pl

from fleetlife.bridge.methods import forecast_on_paths
from fleetlife.methods import similarity

DETAILS = {
    "similar_life_id": pl.List(pl.Int32),
    "similarity_score": pl.List(pl.Float64),
    "similar_remaining_life": pl.List(pl.Float64),
}


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    options, signals = dbt.ref("intake_options"), dbt.ref("intake_signals")
    paths = dbt.ref("cutoff_paths").filter("purpose != 'training'")
    return forecast_on_paths(similarity, options, signals, dbt.ref("similarity_model"), paths, DETAILS)
