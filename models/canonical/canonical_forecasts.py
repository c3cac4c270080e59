from fleetlife.bridge.methods import forecast_on_paths
from fleetlife.methods import canonical


def model(dbt, session):
    dbt.config(materialized="fleetlife_table")
    options, signals = dbt.ref("intake_options"), dbt.ref("intake_signals")
    paths = dbt.ref("cutoff_paths").filter("purpose != 'training'")
    return forecast_on_paths(canonical, options, signals, dbt.ref("canonical_model"), paths)
